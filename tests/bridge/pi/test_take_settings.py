"""What a Pi takes from its card at a boot, and what it keeps."""

import pytest

from edgeaffect.cli.device import service_check
from edgeaffect.cli.device.take_settings import take_settings
from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.pi import card
from edgeaffect.running import RunSettings
from support.pi import ADDRESS, contents, make_card
from support.running import DEMO_MODEL, model_bytes

SETTINGS = f'source = "{ADDRESS}"\nmodel = "model.onnx"\n'
FILES = {"edgeaffect.toml": SETTINGS.encode(), "model.onnx": DEMO_MODEL.read_bytes()}


class Pi:
    def __init__(self, folder):
        self.card = make_card(folder / "card", "bare")
        self.settings, self.records = folder / "etc", folder / "records"
        self.provision(FILES)

    def provision(self, files):
        card.plan(self.card, card.Bundle(files, {}, {}), {}).apply()

    def boot(self):
        take_settings(self.card / "edgeaffect", self.settings, self.records)
        return contents(self.settings)


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path)


@pytest.fixture
def other_model(tmp_path):
    return model_bytes(tmp_path / "other.onnx", classes=tuple("abcd"), targets={})


@pytest.mark.parametrize(
    "place", ["me.onnx", "edgeaffect/me.onnx", "edgeaffect/settings/model.onnx"]
)
def test_a_dropped_model_is_taken_and_what_was_edited_on_the_pi_stays(pi, other_model, place):
    assert pi.boot() == FILES
    edited = f"{SETTINGS}min_confidence = 0.7\n".encode()
    (pi.settings / "edgeaffect.toml").write_bytes(edited)
    (pi.card / place).write_bytes(other_model)
    (pi.card / "._me.onnx").write_bytes(b"what macOS leaves")
    taken = pi.boot()
    assert (taken["model.onnx"], taken["edgeaffect.toml"]) == (other_model, edited)


def test_a_model_dropped_on_a_card_without_one_is_used(pi, other_model):
    pi.provision({"edgeaffect.toml": f'source = "{ADDRESS}"'.encode("utf-16")})
    pi.boot()
    (pi.card / "me.onnx").write_bytes(other_model)
    pi.boot()
    model = RunSettings.read(pi.settings / "edgeaffect.toml").headset["model"]
    assert model == str(pi.settings / "model.onnx")


def test_dropped_settings_may_name_the_dropped_model(pi, other_model):
    pi.boot()
    (pi.card / "me.onnx").write_bytes(other_model)
    (pi.card / "edgeaffect.toml").write_text('source = "/dev/ttyUSB0"\nmodel = "me.onnx"\n')
    taken = pi.boot()
    assert b"ttyUSB0" in taken["edgeaffect.toml"]
    assert (taken["me.onnx"], taken["edgeaffect.toml.old"]) == (other_model, SETTINGS.encode())


@pytest.mark.parametrize(
    ("dropped", "cause"),
    [
        ({"me.onnx": "half a file"}, "model.onnx"),
        ({"a.onnx": "", "b.onnx": ""}, "both .*a.onnx and .*b.onnx"),
        ({"edgeaffect.toml": "source = 9C:B7"}, "^edgeaffect.toml is not TOML"),
        ({"edgeaffect.toml": f"{SETTINGS}min_confidense = 0.6"}, "Did you mean min_confidence"),
        ({"edgeaffect.toml": 'source = "COM5"'}, "not a headset that a Pi can reach"),
        ({"edgeaffect.toml": 'model = "absent.onnx"'}, "absent.onnx"),
        ({"edgeaffect.toml": f"{SETTINGS}web_address = 80"}, "1024"),
        ({"edgeaffect.toml": f"{SETTINGS}osc = 9000"}, "osc extra"),
        (
            {"edgeaffect.toml": 'mqtt = "a@127.0.0.1"\nmqtt_password_file = "secrets/a"'},
            "secrets/a",
        ),
    ],
)
def test_a_bad_file_leaves_everything_as_it_was(pi, monkeypatch, dropped, cause):
    monkeypatch.setitem(service_check._MODULES_OF_EXTRAS, "osc", "not_installed")
    pi.boot()
    for name, text in dropped.items():
        (pi.card / name).write_text(text)
    with pytest.raises(SettingsError, match=cause):
        pi.boot()
    assert contents(pi.settings) == FILES


def test_settings_edited_under_the_first_release_outlast_an_upgrade(pi):
    (pi.card / "edgeaffect/status.sh").unlink()  # as that release left its cards
    pi.settings.mkdir()
    edited = FILES | {"edgeaffect.toml": f"{SETTINGS}min_confidence = 0.7\n".encode()}
    for name, content in edited.items():
        (pi.settings / name).write_bytes(content)
    pi.provision(FILES)
    assert pi.boot() == pi.boot() == edited
