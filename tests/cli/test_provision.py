import os
import shutil
import tarfile
import tomllib

import pytest
from click.testing import CliRunner

from edgeaffect import Settings, __version__
from edgeaffect.cli.device.provision import command
from edgeaffect.cli.live.running.config import read_config
from edgeaffect.errors import EdgeAffectError, EdgeAffectWarning
from edgeaffect.firmware_bridge.pi import packages
from support.mosquitto import PASSWORD, make_certificates
from support.pi import ADDRESS, CMDLINE, contents, make_card
from support.running import DEMO_MODEL
from support.tiny_model import write_tiny_model

WHEEL = f"edgeaffect-{__version__}-cp311-abi3-manylinux2014_aarch64.whl"


@pytest.fixture
def boot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # One fixed archive: packing the checkout each time is slow, and it may be edited meanwhile.
    (tmp_path / "dist").mkdir()
    (tmp_path / "dist" / f"edgeaffect-{__version__}.tar.gz").write_bytes(b"source")
    (tmp_path / "dist" / WHEEL).write_bytes(b"wheel")
    return make_card(tmp_path / "boot", "trixie")


def provision(
    folder, *flags, defaults=("--headset", ADDRESS, "--model", DEMO_MODEL, "--dist", "dist")
):
    arguments = [str(each) for each in (folder, *defaults, *flags)]
    return CliRunner().invoke(command, arguments, catch_exceptions=False, standalone_mode=False)


def settings_of(boot):
    return tomllib.loads((boot / "edgeaffect/settings/edgeaffect.toml").read_text("utf-8"))


def test_a_dry_run_foretells_the_run_and_a_second_run_changes_nothing(boot):
    before = contents(boot)
    foretold = provision(boot, "--dry-run").stdout
    assert contents(boot) == before
    assert not (boot / "edgeaffect").exists()
    assert provision(boot).stdout.startswith(foretold.replace("Would write", "Wrote"))
    after = contents(boot)
    assert [name for name in before if before[name] != after[name]] == ["user-data"]
    assert after["edgeaffect/settings/model.onnx"] == DEMO_MODEL.read_bytes()
    assert after[f"edgeaffect/packages/{WHEEL}"] == b"wheel"
    assert "up to date" in provision(boot).stdout
    assert contents(boot) == after


def test_flags_and_a_settings_file_become_settings_that_run_reads(boot, tmp_path):
    (tmp_path / "mine.toml").write_text('baud = 9600\nenable_raw = true\nosc = 1\nlsl_name = "a"')
    name = 'é "\\ $(x)'
    flags = ["--osc", "9000", "--osc", "9001", "--csv", "some/walk.csv", "--lsl-name", name]
    provision(boot, "--config", "mine.toml", "--min-confidence", "0.6", *flags)
    folder = boot / "edgeaffect" / "settings"
    assert read_config(folder / "edgeaffect.toml") == {
        "source": ADDRESS,
        "model": str(folder / "model.onnx"),
        "wait": True,
        "baud": 9600,
        "enable_raw": True,
        "min_confidence": 0.6,
        "osc": ["9000", "9001"],
        "csv": "/var/lib/edgeaffect/walk.csv",
        "lsl_name": name,
        "changes": True,
    }
    everywhere = (boot / "edgeaffect/packages/requirements.txt").read_text()
    assert all(library in everywhere for library in ("numpy", "python-osc", "pylsl"))
    assert not any(library in everywhere for library in ("onnxruntime", "paho", "scipy", ";"))
    assert (
        (boot / "edgeaffect/packages/requirements-64bit.txt").read_text().startswith("onnxruntime")
    )


def test_an_lsl_source_brings_its_library_and_may_have_any_rate(boot, tmp_path):
    model = write_tiny_model(tmp_path / "250.onnx", settings=Settings(rate_hz=250))
    provision(boot, "--headset", "lsl://EEG", "--model", model)
    assert "pylsl" in (boot / "edgeaffect/packages/requirements.txt").read_text()


def test_a_bundle_is_not_said_to_erase_the_secrets_that_stay_here(boot):
    said = provision("new", "--bundle-only", "--mqtt", "mqtt://maker:hunter2@127.0.0.1").stdout
    assert "Delete this computer's" in said


def test_secrets_are_only_in_the_folder_that_the_pi_erases(boot, tmp_path):
    make_certificates(tmp_path)
    key = (tmp_path / "client.key").read_bytes()
    (tmp_path / "both.pem").write_bytes((tmp_path / "client.pem").read_bytes() + key)
    flags = ["--mqtt", "mqtts://maker:hunter2@127.0.0.1", "--mqtt-cert", "both.pem"]
    assert "hunter2" not in provision(boot, *flags, "--mqtt-ca", "ca.pem").output
    holders = [name for name, data in contents(boot).items() if b"hunter2" in data or key in data]
    assert sorted(holders) == [
        "edgeaffect/secrets/mqtt-cert.pem",
        "edgeaffect/secrets/mqtt-password",
    ]
    assert settings_of(boot)["mqtt"] == "mqtts://maker@127.0.0.1:8883/edgeaffect"
    assert settings_of(boot)["mqtt_password_file"] == "secrets/mqtt-password"
    provision(boot)
    assert not [name for name in contents(boot) if "mqtt" in name]


def test_a_password_comes_from_the_environment_too(boot, monkeypatch):
    monkeypatch.setenv("EDGEAFFECT_MQTT_PASSWORD", PASSWORD)
    provision(boot, "--mqtt", "mqtt://maker@127.0.0.1")
    assert contents(boot)["edgeaffect/secrets/mqtt-password"] == PASSWORD.encode()


def test_a_page_for_other_devices_gets_one_lasting_token(boot):
    said = provision(boot, "--web-address", "0.0.0.0:8765").stdout
    assert f"?token={(boot / 'edgeaffect/secrets/web-token').read_text()}\n" in said
    assert "up to date" in provision(boot, "--web-address", "0.0.0.0:8765").stdout


@pytest.mark.filterwarnings("ignore:The wheels in dist")
def test_without_built_packages_the_card_gets_the_source(boot):
    provision(boot, defaults=("--headset", "/dev/ttyUSB0"))
    (source,) = (boot / "edgeaffect/packages").glob("*.tar.gz")
    with tarfile.open(source) as archive:
        names = {name.removeprefix("edgeaffect/") for name in archive.getnames()}
    assert {
        "setup.py",
        "edgeaffect/_native/_core.pyx",
        "firmware_bridge/pi/files/install.sh",
    } <= names
    assert not [name for name in names if name.endswith((".so", ".pyc", "_core.c"))]


def test_a_checkouts_wheels_are_taken_with_a_warning_once_stale(boot, tmp_path, monkeypatch):
    monkeypatch.setattr(packages, "_find_checkout", lambda: tmp_path)
    (tmp_path / "setup.py").touch()
    os.utime(tmp_path / "dist" / WHEEL, (0, 0))
    with pytest.warns(EdgeAffectWarning, match="older than the source"):
        provision(boot, defaults=("--headset", ADDRESS))
    assert (boot / "edgeaffect/packages" / WHEEL).is_file()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--headset", "9C:B7:0D:12:34"], "Bluetooth address"),
        (["--headset", f"{ADDRESS}/31"], "between 1 and 30"),
        (["--headset", "sockit://studio:1"], "Unknown kind of source"),
        (["--config", "baud.toml"], "baud must be"),
        (["--model", "250.onnx"], "512 samples a second"),
        (["--web-address", "0.0.0.0:80"], "1024"),
        (["--model", "boot/config.txt"], "config.txt"),
        (["--osc", "nowhere"], "OSC target"),
        (["--mqtt", "mqtts://127.0.0.1", "--mqtt-ca", "boot/config.txt"], "PEM"),
        (["--web-address", "a b"], "address for the page"),
        (["--dist", "boot"], "make wheels"),
        (["--headset", "/dev/rfcomm0"], "Nothing on a new card creates /dev/rfcomm0"),
        (["--upgrade"], "takes no others"),
    ],
)
def test_a_mistake_leaves_the_card_alone(boot, tmp_path, flags, cause):
    (tmp_path / "baud.toml").write_text("baud = 5")
    write_tiny_model(tmp_path / "250.onnx", settings=Settings(rate_hz=250))
    before = contents(boot)
    with pytest.raises(EdgeAffectError, match=cause):
        provision(boot, *flags)
    assert contents(boot) == before


def test_a_port_that_the_user_may_have_bound_is_only_warned_of(boot):
    assert (
        "does not create" in provision("new", "--bundle-only", "--headset", "/dev/rfcomm0").stderr
    )


def test_a_wired_headset_gets_the_serial_pins_from_the_console(boot):
    (boot / "cmdline.txt").write_text(f"console=serial0,115200 {CMDLINE}\n")
    provision(boot)
    assert "console=serial0" in (boot / "cmdline.txt").read_text()
    provision(boot, "--headset", "/dev/serial0")
    assert (boot / "cmdline.txt").read_text() == f"{CMDLINE}\n"
    assert "[all]\nenable_uart=1\n" in (boot / "config.txt").read_text()
    assert "up to date" in provision(boot, "--headset", "/dev/serial0").stdout


def test_the_gate_and_a_board_that_prints_numbers_reach_the_pi(boot, tmp_path):
    (tmp_path / "a.toml").write_text(
        "rate = 250\nunits = 'uV'\nconditioning = false\nclip_counts = 0"
    )
    provision(boot, "--config", "a.toml", defaults=("--headset", "/dev/ttyACM0", "--dist", "dist"))
    wanted = {"rate": 250, "units": "uV", "conditioning": False, "clip_counts": 0}
    assert wanted.items() <= settings_of(boot).items()


def test_secrets_that_the_pi_has_taken_stay_in_use(boot):
    flags = ["--web-address", "0.0.0.0:8765", "--mqtt"]
    provision(boot, *flags, "mqtt://maker:hunter2@127.0.0.1")
    before = settings_of(boot)
    shutil.rmtree(boot / "edgeaffect/secrets")
    provision(boot, *flags, "mqtt://maker@127.0.0.1")
    assert (settings_of(boot), (boot / "edgeaffect/secrets").exists()) == (before, False)
    provision(boot, *flags, "mqtt://somebody@127.0.0.1")
    assert "mqtt_password_file" not in settings_of(boot)


def test_an_upgrade_renews_only_the_program(boot, tmp_path):
    with pytest.raises(EdgeAffectError, match="never provisioned"):
        provision(boot, "--upgrade", defaults=())
    provision(boot, "--osc", "9000", "--mqtt", "mqtt://maker:hunter2@127.0.0.1")
    before = contents(boot)
    (tmp_path / "dist" / WHEEL).write_bytes(b"newer")
    provision(boot, "--upgrade", defaults=("--dist", "dist"))
    after = contents(boot)
    assert sorted(name for name in before | after if before.get(name) != after.get(name)) == [
        "edgeaffect/packages/checksums.txt",
        f"edgeaffect/packages/{WHEEL}",
    ]


def test_offline_needs_our_own_wheel(boot, tmp_path):
    (tmp_path / "dist" / WHEEL).unlink()
    with pytest.raises(EdgeAffectError, match="aarch64 wheel"):
        provision(boot, "--offline")


def test_another_folder_takes_only_a_bundle_and_never_over_the_users_files(boot, tmp_path):
    with pytest.raises(EdgeAffectError, match="not a Raspberry Pi's boot partition"):
        provision(tmp_path)
    assert "sudo sh edgeaffect/install.sh" in provision("new", "--bundle-only").stdout
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["edgeaffect"]
    (tmp_path / "edgeaffect").mkdir()
    (tmp_path / "edgeaffect" / "engine.py").touch()
    with pytest.raises(EdgeAffectError, match="holds something else"):
        provision(tmp_path, "--bundle-only")


def test_a_simulated_model_is_called_simulated_and_not_a_guesser(boot):
    warned = provision(boot, "--dry-run").stderr
    assert "trained on simulated signals" in warned
    assert "guesses" not in warned
