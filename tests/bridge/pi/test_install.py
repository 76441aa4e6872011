"""The Pi's install step, really run, into a scratch root."""

import json
import os
import shutil
import stat
import subprocess
import sys

import pytest

from edgeaffect.firmware_bridge.pi.first_boot import first_boot_files
from support.mosquitto import PASSWORD, Mosquitto
from support.pi import ADDRESS, contents, make_card
from support.running import DEMO_MODEL, write_capture
from support.waiting import eventually

pytestmark = pytest.mark.slow

UNITS = [f"edgeaffect{part}.service" for part in ("", "-pair", "-install", "-status")]


def needs(*programs):
    if missing := [name for name in programs if not shutil.which(name)]:
        pytest.skip(f"needs {', '.join(missing)}")


def succeed(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def snapshot(root):
    return {
        path: (found.st_mode, found.st_gid, found.st_size, found.st_mtime_ns)
        for path in root.rglob("*")
        if stat.S_ISREG((found := path.lstat()).st_mode) and path.name != "install.log"
    }


def test_the_scripts_pass_shellcheck(cli, tmp_path):
    needs("shellcheck")
    boot = make_card(tmp_path / "boot", "bare")
    assert "firstrun.sh" in first_boot_files(boot)
    cli("provision", boot, "--headset", ADDRESS)
    assert succeed("shellcheck", boot / "firstrun.sh", *boot.glob("edgeaffect/*.sh")) == ""


def test_from_a_card_to_readings_at_a_broker(cli, tmp_path):
    needs("systemd-sysusers", "systemctl", "systemd-analyze", "cc")
    if os.geteuid() != 0:
        pytest.skip("needs root, to give files to the service's group")
    root = tmp_path / "root"
    boot = make_card(root / "boot" / "firmware", "trixie")
    (root / "etc").mkdir()
    broker = Mosquitto(tmp_path, "password_file passwords")
    flags = ["--model", DEMO_MODEL, "--mqtt", f"mqtt://maker@127.0.0.1:{broker.guarded_port}"]
    environment = os.environ | {"EDGEAFFECT_PYTHON": os.path.realpath(sys.executable)}
    with_password = environment | {"EDGEAFFECT_MQTT_PASSWORD": PASSWORD}
    cli("provision", boot, "--headset", ADDRESS, *flags, env=with_password)
    script = ["sh", boot / "edgeaffect/install.sh", "--root", root]

    def install(*mode):
        return succeed(*script, *mode, env=environment, cwd=tmp_path)

    # The first-boot line takes the password at once, and arranges the rest.
    install("--schedule")
    assert not any(PASSWORD.encode() in data for data in contents(boot).values())
    (account,) = (line.split(":") for line in (root / "etc/passwd").read_text().splitlines())
    secret = (root / "etc/edgeaffect/secrets/mqtt-password").stat()
    assert (account[0], account[-1]) == ("edgeaffect", "/usr/sbin/nologin")
    assert (stat.S_IMODE(secret.st_mode), secret.st_uid, secret.st_gid) == (
        0o640,
        0,
        int(account[3]),
    )

    assert "is installed" in install("--if-changed")
    assert "is installed" in (boot / "edgeaffect/install.log").read_text()
    enabled = {
        path.name for path in (root / "etc/systemd/system/multi-user.target.wants").iterdir()
    }
    assert enabled == set(UNITS) - {"edgeaffect-pair.service"}
    once = snapshot(root)
    assert "is installed" in install()
    assert snapshot(root) == once

    # The unit's own command, with a capture for the headset and nothing from this checkout.
    unit = (root / "etc/systemd/system/edgeaffect.service").read_text()
    start = unit.partition("ExecStart=")[2].splitlines()[0].split()
    start = [f"{root}{word}" if word.startswith("/") else word for word in start]
    with broker, broker.subscribed() as got:
        said = succeed(*start, write_capture(tmp_path / "a.bin", 12), cwd=root)
        eventually(lambda: ("edgeaffect/status", "offline") in got)
    readings = [json.loads(text) for topic, text in got if topic == "edgeaffect/reading"]
    assert len(readings) == 96
    assert readings[-1]["label"] in said

    # Later boots keep what the user changed on the Pi, and a bad model on the card gets no further.
    settings = root / "etc/edgeaffect"
    with (settings / "edgeaffect.toml").open("a") as file:
        file.write("min_confidence = 0.9\n")
    edited = contents(settings)
    assert install("--if-changed") == ""
    (boot / "edgeaffect/settings/model.onnx").write_bytes(DEMO_MODEL.read_bytes()[:-100])
    failed = subprocess.run(
        [*script, "--if-changed"], env=environment, capture_output=True, text=True
    )
    assert (failed.returncode, contents(settings)) == (2, edited)
    assert "stay as they were" in failed.stdout
    assert "model.onnx" in (root / "run/edgeaffect-install/state").read_text()

    # systemd's verifier wants the standard targets and /bin/sh in the root too.
    shutil.copytree("/usr/lib/systemd/system", root / "usr/lib/systemd/system", symlinks=True)
    for program in ("/bin/sh", os.path.realpath(sys.executable)):
        (root / program[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(program, root / program[1:])
    assert succeed("systemd-analyze", "verify", f"--root={root}", "--man=no", *UNITS) == ""
    succeed(
        "systemd-analyze", "security", "--offline=yes", f"--root={root}", "--threshold=30", UNITS[0]
    )
