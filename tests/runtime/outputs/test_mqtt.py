import json
import signal
import socket
import ssl
from contextlib import closing, suppress
from itertools import groupby
from urllib.parse import quote

import pytest

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge import Emulator
from edgeaffect.outputs import Mqtt, mqtt
from edgeaffect.outputs.mqtt import Broker
from support.commands import running
from support.mosquitto import PASSWORD, Mosquitto, make_certificates
from support.running import DEMO_MODEL, WITHOUT_A_MODEL, reading, write_capture
from support.waiting import eventually

TLS = "cafile ca.pem\ncertfile server.pem\nkeyfile server.key\n"


def texts(messages, subtopic):
    return [text for topic, text in list(messages) if topic.endswith(f"/{subtopic}")]


def statuses(messages):
    """Each change of status. A young connection repeats its own."""
    return [status for status, _ in groupby(texts(messages, "status"))]


def test_a_url_gives_its_parts_and_never_shows_its_password():
    broker = Broker.parse(f"mqtts://a%40b:{quote(PASSWORD, safe='')}@[::1]/home/eeg/")
    assert (broker.host, broker.port, broker.topic) == ("::1", 8883, "home/eeg")
    assert (broker.username, broker.password) == ("a@b", PASSWORD)
    assert str(broker) == "mqtts://a%40b@[::1]:8883/home/eeg"
    assert "55" not in repr(broker)


@pytest.mark.parametrize(
    "url",
    [
        "",
        "http://h",
        "mqtt://h:x",
        "mqtt://h/a/+",
        "mqtt://h/#",
        "mqtt://u:1/hunter2@h",
        "[::1",
        "a..b",
    ],
)
def test_bad_urls(url):
    with pytest.raises(SettingsError, match="mqtt://HOST") as caught:
        Broker.parse(url)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("url", "options", "cause"),
    [
        ("mqtt://127.0.0.1", {"password": "x"}, "user name"),
        ("mqtt://127.0.0.1", {"ca_file": "ca.pem"}, "mqtts://"),
        ("mqtts://127.0.0.1", {"key_file": "a.key"}, "certificate too"),
        ("mqtts://127.0.0.1", {"ca_file": "absent.pem"}, "absent.pem"),
    ],
)
def test_credentials_that_cannot_work_are_refused_before_connecting(url, options, cause):
    with pytest.raises((SettingsError, LinkError), match=cause):
        Mqtt(url, **options)


@pytest.mark.slow
def test_a_file_arrives_whole_over_tls_with_a_password(cli, tmp_path):
    make_certificates(tmp_path)
    (tmp_path / "password").write_bytes(f"{PASSWORD}\r\n".encode())
    capture = write_capture(tmp_path / "a.bin", 60)
    with Mosquitto(tmp_path, f"{TLS}password_file passwords") as broker, broker.subscribed() as got:
        url = f"mqtts://maker@127.0.0.1:{broker.guarded_port}/home/eeg"
        flags = ["--mqtt", url, "--mqtt-ca", "ca.pem", "--mqtt-password-file", "password"]
        done = cli("run", capture, "--model", DEMO_MODEL, "--json", *flags, cwd=tmp_path)
        eventually(lambda: statuses(got) == ["online", "offline"])
    assert texts(got, "reading") == done.stdout.splitlines()
    assert len(texts(got, "reading")) == 480
    assert texts(got, "label")[-1] == json.loads(texts(got, "reading")[-1])["label"]
    assert {topic.rpartition("/")[0] for topic, _ in got} == {"home/eeg"}


@pytest.mark.slow
def test_each_refusal_is_named_and_a_client_certificate_gets_in(tmp_path):
    make_certificates(tmp_path)
    guard = f"{TLS}require_certificate true\npassword_file passwords"
    good = {
        "password": PASSWORD,
        "ca_file": tmp_path / "ca.pem",
        "cert_file": tmp_path / "client.pem",
        "key_file": tmp_path / "client.key",
    }
    with Mosquitto(tmp_path, guard) as broker, broker.subscribed() as got:
        url = f"mqtts://maker@127.0.0.1:{broker.guarded_port}"
        for address, change, cause in [
            (url, {"password": "wrong"}, "user name and password"),
            (url, {"ca_file": None}, "certificate is not trusted"),
            (url, {"cert_file": None, "key_file": None}, "client certificate"),
            (url.replace("mqtts", "mqtt"), dict.fromkeys(good), "wants TLS"),
        ]:
            with closing(Mqtt(address, **good | change)) as output:  # noqa: SIM117
                with pytest.raises(LinkError, match=cause):
                    output.send(reading(1))
        with closing(Mqtt(url, **good)) as output:
            output.send(reading(2))
        eventually(lambda: texts(got, "reading"))
    assert [json.loads(text)["t"] for text in texts(got, "reading")] == [2]


@pytest.mark.slow
def test_a_run_outlives_its_broker_and_leaves_a_will(tmp_path):
    broker = Mosquitto(tmp_path)
    flags = ["--json", "--mqtt", f"mqtt://127.0.0.1:{broker.port}"]
    with Emulator(speed=2) as emulator, running("run", emulator.port, *flags) as run:
        eventually(lambda: "Check that the broker runs" in run.errors)
        with broker, broker.subscribed() as got:
            eventually(lambda: texts(got, "reading"))
        printed = len(run.lines)
        eventually(lambda: len(run.lines) > printed + 24)
        outage_end_s = run.readings[-1]["t"]
        with broker, broker.subscribed() as got:
            eventually(lambda: texts(got, "reading"))
            assert json.loads(texts(got, "reading")[0])["t"] >= outage_end_s - 1
            assert statuses(got) == ["online"]
            run.finish(signal.SIGKILL)
            eventually(lambda: statuses(got) == ["online", "offline"])
    times = [each["t"] for each in run.readings]
    assert times == [0.125 * (index + 1) for index in range(len(times))]


@pytest.mark.slow
def test_each_value_has_a_topic_and_a_gesture_comes_once(tmp_path):
    with Mosquitto(tmp_path) as broker, broker.subscribed() as got:
        with closing(Mqtt(f"127.0.0.1:{broker.port}")) as output:
            output.send(reading(label=None, withheld="unfamiliar", **WITHOUT_A_MODEL))
            output.send(reading())
        eventually(lambda: statuses(got) == ["online", "offline"])
    names = ("withheld", "attention", "meditation", "alpha_index", "gesture")
    assert [texts(got, name) for name in names] == [
        *(["unfamiliar", ""], ["61", ""], ["38", ""], ["0.25", ""], ["double_blink"])
    ]


@pytest.mark.slow
def test_the_status_is_online_again_after_a_one_sided_drop(tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        broker.subscribed() as got,
        closing(Mqtt(f"127.0.0.1:{broker.port}")) as output,
    ):
        output.send(reading())
        eventually(lambda: texts(got, "reading"))
        # The broker's end stays open through the copy, while ours sees only its end of file.
        ours = output._client.socket()
        with ours.dup():
            ours.shutdown(socket.SHUT_RD)
            eventually(lambda: texts(got, "status").count("online") == 2)
        output.send(reading(2))
        eventually(lambda: len(texts(got, "reading")) == 2)
        assert statuses(got)[-1] == "online"


@pytest.mark.slow
def test_the_will_of_an_earlier_run_does_not_stand(tmp_path, monkeypatch):
    monkeypatch.setattr(mqtt, "STATUS_REPEAT_S", 0.0)
    with Mosquitto(tmp_path) as broker, broker.subscribed() as got:
        earlier = Mqtt(f"127.0.0.1:{broker.port}")
        earlier.send(reading())
        with closing(Mqtt(f"127.0.0.1:{broker.port}")) as output:
            output.send(reading(2))
            eventually(lambda: len(texts(got, "reading")) == 2)
            earlier.close()
            eventually(lambda: statuses(got) == ["online", "offline"])
            output.send(reading(3))
            eventually(lambda: statuses(got) == ["online", "offline", "online"])


@pytest.mark.slow
def test_a_home_made_ca_passes_where_python_is_strict(tmp_path, monkeypatch):
    def as_in_python_3_13(make=ssl.create_default_context, **options):
        context = make(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    make_certificates(tmp_path)
    with Mosquitto(tmp_path, f"{TLS}allow_anonymous true") as broker, broker.subscribed() as got:
        url = f"mqtts://127.0.0.1:{broker.guarded_port}"
        with closing(Mqtt(url, ca_file=tmp_path / "ca.pem")) as output:
            output.send(reading())
            eventually(lambda: texts(got, "reading"))
        wrong_ca = closing(Mqtt(url, ca_file=tmp_path / "client.pem"))
        with wrong_ca as output, pytest.raises(LinkError, match="that the CA file signed it"):
            output.send(reading())


@pytest.mark.slow
def test_a_frozen_broker_does_not_fill_memory(tmp_path, monkeypatch):
    large = reading(features={f"feature{index}": 0.1 for index in range(5000)})
    with Mosquitto(tmp_path) as broker, closing(Mqtt(f"127.0.0.1:{broker.port}")) as output:
        output.send(large)
        monkeypatch.setattr(mqtt, "PATIENCE_S", 0.02)
        broker.process.send_signal(signal.SIGSTOP)
        for _ in range(250):
            with suppress(LinkError):
                output.send(large)
        with pytest.raises(LinkError, match="takes no data"):
            output.send(large)
        assert len(output._client._out_packet) <= 3
