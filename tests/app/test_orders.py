"""The app through its stream and routes, with no browser. Every request goes to 127.0.0.1."""

import csv
import http.client
import signal
import socket
from contextlib import closing
from urllib.parse import quote, urlsplit

import numpy as np
import psutil
import pytest

from edgeaffect import read_recording
from support.app import Remote, app
from support.calibration import manifest
from support.waiting import eventually

FAST = "simulated?speed=30&seed=1"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("app") / "my work"


@pytest.fixture(scope="module")
def url(folder):
    with app(folder) as command:
        yield command.page_url()
        assert command.finish(signal.SIGINT) == 0


@pytest.fixture
def page(url):
    with closing(Remote(url)) as page:
        yield page
        page.do("disconnect")
        page.until(lambda view: not view["connection"])


def ask(url, path, body=None, *, token=True, **headers):
    parts = urlsplit(url)
    query = f"{'&' if '?' in path else '?'}{parts.query}" * token
    with closing(http.client.HTTPConnection("127.0.0.1", parts.port, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", path + query, body, headers)
        return connection.getresponse().status


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "how",
    [
        {"token": False},
        {"token": False, "Cookie": "edgeaffect-1=a-long-enough-token"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:9"},
        {"Origin": "null"},
        {"Host": "other.example"},
    ],
)
def test_every_route_needs_the_token_and_refuses_other_sites(url, folder, how):
    before = files_in(folder)
    assert ask(url, "/stream", **UPGRADE) == 101
    assert ask(url, "/stream", **UPGRADE, **how) == 403
    assert ask(url, "/recordings?name=a.csv", b"1", **how) == 403
    for path in ("/", "/model.onnx", "/report.html", "/library.zip"):
        assert ask(url, path, **how) == 403
    assert files_in(folder) == before


def test_an_upload_stays_in_the_folder_and_replaces_nothing(url, folder):
    names = ["../../a.csv", "..\\..\\a.csv", "/a.csv", "..", "NUL.csv", "a\0b", "é" * 400, "a.csv"]
    before = files_in(folder.parent)
    for number, name in enumerate([*names, "a.csv"]):
        assert ask(url, f"/recordings?name={quote(name, safe='')}", b"%d" % number) == 200
    new = files_in(folder.parent) - before
    assert {path.parent for path in new} == {folder / "recordings"}
    assert sorted(int(path.read_text()) for path in new) == list(range(len(names) + 1))


def test_nonsense_is_ignored_and_mistakes_are_explained(page):
    page.until(dict)
    for message in (
        *([], "do", 7, {"do": None}, {"do": "fly"}, {"do": "connect"}, {"action": "start"}),
        *({"do": "connect", "source": value} for value in (7, None, "\ud800")),
        {"do": "train", "self": 1},
    ):
        page.send(message)
    page.do("record", on=True)
    page.told("Connect a headset first")
    assert (page.view["connection"], page.view["training"]) == (None, None)
    for source, options, words in [
        ("no-such-port", {}, "no such port or file"),
        ("-", {}, "standard input"),
        ("a\0b", {}, "cannot be"),
        ("simulated?speed=x", {}, "speed"),
        ("simulated", {"rate_hz": "fast"}, "must be a number"),
    ]:
        connection = page.connect(source, **options)
        assert connection["status"] == "failed"
        assert words in connection["problem"]
        assert "--wait" not in connection["problem"]
    page.connect("simulated")
    page.do("calibrate", preset="custom", classes="only one")
    page.told("two")
    page.do("output", kind="osc", on=True, target="nowhere")
    page.told("not an OSC target")
    assert page.view["outputs"] == {}


def test_a_recording_keeps_its_markers_and_plays_again(page, folder):
    page.connect("simulated?speed=8")
    page.until(lambda _: len(page.readings) > 16)
    page.do("record", on=True)
    name = page.until(lambda view: view["connection"]["recording"])["name"]
    page.do("calibrate", preset="eyes")
    page.told("A recording is under way")
    page.until(lambda view: view["connection"]["recording"]["seconds"] >= 1)
    page.do("mark", label="=door <b>")
    page.until(lambda view: view["connection"]["recording"]["markers"])
    page.do("record", on=False)
    page.until(lambda view: not view["connection"]["recording"])
    recording = read_recording(folder / name)
    assert recording.simulated
    assert [event.label for event in recording.events] == ["=door <b>"]
    assert 1 <= recording.events[0].onset_s <= recording.samples.shape[1] / 512 + 2

    assert not page.connect(page.view["recordings"][0]["source"])["live"]
    page.do("calibrate", preset="eyes")
    page.told("cannot follow prompts")


def test_a_file_that_lacks_its_rate_takes_one_and_ends(page, tmp_path):
    path = tmp_path / "plain.txt"
    np.savetxt(path, np.random.default_rng(0).normal(0, 20, 500))
    assert "rate" in page.connect(path)["problem"]
    page.connect(path, rate_hz="250", units="uV")
    page.until(lambda view: view["connection"]["status"] == "ended")
    assert page.view["rate_hz"] == 250
    assert page.view["commands"]["fit"] == [f"edgeaffect doctor {path} --rate 250 --units uV"]


def test_outputs_switch_on_and_off(page, folder):
    page.connect("simulated?speed=4")
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(90)
        page.do("output", kind="osc", on=True, target=str(receiver.getsockname()[1]))
        page.do("output", kind="csv", on=True, target="../elsewhere.csv")
        assert b"/edgeaffect/state" in receiver.recv(2000)
        path = folder.parent / page.until(lambda view: view["outputs"].get("csv"))
        eventually(lambda: path.read_text().count("\n") > 2)
        page.do("disconnect")
        page.until(lambda view: not view["outputs"])
    assert path.parent == folder / "readings"
    assert {row["simulated"] for row in csv.DictReader(path.read_text().splitlines())} == {"1"}


def test_leaving_pauses_and_a_kill_loses_no_trial(tmp_path):
    folder = tmp_path / "work"
    with app(folder) as command:
        with closing(Remote(command.page_url())) as page:
            page.connect(FAST)
            page.sit(trials=3, preset="eyes")
        with closing(Remote(command.page_url())) as page:
            kept = page.until(lambda view: view["sitting"]["phase"] == "ready" and view["sitting"])
        command.process.kill()
    assert len(manifest(folder)) == kept["kept"] >= 3

    with app(folder) as command, closing(Remote(command.page_url())) as page:
        assert page.until(dict)["trials"]["missing"] == 20 - kept["kept"]
        page.connect(FAST)
        page.sit()
        page.until(lambda view: view["trials"]["counts"] == {"eyes-closed": 10, "eyes-open": 10})
        saved = {path.name: path.read_bytes() for path in folder.glob("[!.]*")}
        page.do("start_over")
        page.until(lambda view: not view["trials"])
    assert {path.name: path.read_bytes() for path in folder.glob("earlier/*/*")} == saved


def test_a_folder_that_cannot_serve_is_refused(cli, tmp_path):
    (tmp_path / "manifest.csv").write_text("path,label\n")
    for folder, words in [(tmp_path, "not a calibration"), (tmp_path / "manifest.csv", "a file")]:
        assert words in cli("app", folder, "--no-browser", status=2).stderr


@pytest.mark.slow
def test_training_can_fail_be_cancelled_and_dies_with_the_app(tmp_path):
    folder = tmp_path / "work"
    folder.mkdir()
    (folder / "model.onnx").write_bytes(b"damaged")
    with app(folder) as command, closing(Remote(command.page_url())) as page:
        page.told("Train again")
        page.connect(FAST)
        page.sit(trials=1, preset="eyes")
        page.send({"action": "quit", "turn": 0})
        page.until(lambda view: view["trials"] and not view["sitting"])
        assert [path.read_bytes() for path in folder.glob("earlier/*/*")] == [b"damaged"]
        page.do("train")
        assert "class" in page.until(lambda view: (view["training"] or {}).get("error"))

        def train_until_reading():
            page.do("train")
            page.until(lambda view: view["training"]["status"] == "running")
            page.readings.clear()
            page.until(lambda view: len(view["training"]["stages"]) > 1)
            assert page.readings, "the live view went on"
            return psutil.Process(command.process.pid).children(recursive=True)

        def alive(processes):
            return [each for each in processes if each.is_running() and each.status() != "zombie"]

        page.sit()
        children = train_until_reading()
        page.do("cancel")
        page.until(lambda view: view["training"]["status"] == "cancelled")
        assert len(alive(children)) == len(children) - 1
        children = train_until_reading()
        command.process.kill()
        eventually(lambda: not alive(children))
    assert not list(folder.rglob("report.html")), "it did not merely finish"
