"""status.sh in a scratch root, told by `run`'s own supervisor. The LED is a folder of files."""

import os
import subprocess
import sys
from importlib import resources

import pytest

from edgeaffect.cli.live.running.systemd import Supervisor
from support.running import reading
from support.waiting import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="status.sh needs Linux")


class Pi:
    def __init__(self, root):
        self.root = root
        self.led, self.card = root / "sys/class/leds/ACT", root / "boot/firmware/edgeaffect"
        for folder in ("run/edgeaffect", "run/edgeaffect-install", "bin", self.led, self.card):
            (root / folder).mkdir(parents=True)
        for name in ("systemctl", "sync"):
            (root / "bin" / name).write_text(f'#!/bin/sh\necho "$*" >>{root}/{name}.log\n')
            (root / "bin" / name).chmod(0o755)

    def text(self, path):
        return (self.root / path).read_text() if (self.root / path).exists() else ""

    def await_status(self, start):
        return eventually(
            lambda: (text := self.text(self.card / "status.txt")).startswith(start) and text
        )

    def pattern(self):
        return [self.text(self.led / name).strip() for name in ("trigger", "delay_on", "delay_off")]


@pytest.fixture
def pi(tmp_path, monkeypatch):
    pi = Pi(tmp_path)
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path / "run/edgeaffect"))
    script = resources.files("edgeaffect.firmware_bridge.pi") / "files" / "status.sh"
    environment = {"EDGEAFFECT_ROOT": str(tmp_path), "EDGEAFFECT_TICK_S": "0.01"}
    environment["PATH"] = f"{tmp_path}/bin:{os.environ['PATH']}"
    with subprocess.Popen(["sh", str(script)], env=environment) as process:
        yield pi
        process.kill()


def test_each_state_shows_on_the_led_and_the_card(pi):
    service = Supervisor()
    pi.await_status("Not running")
    assert pi.pattern()[0] == "default-on"
    (pi.root / "run/edgeaffect-install/state").write_text("installing\n\n")
    pi.await_status("Installing")
    assert pi.pattern() == ["timer", "80", "80"]
    (pi.root / "run/edgeaffect-install/state").write_text("failed\nme.onnx is damaged.\n")
    service.show(reading(state="disconnected"), "It is off, or $(reboot) `is` %s.")
    assert pi.await_status("Seeking").splitlines() == [
        "Seeking the headset. It is off, or $(reboot) `is` %s.",
        "What is on the card was not installed: me.onnx is damaged.",
    ]
    assert pi.pattern() == ["timer", "1000", "1000"]
    eventually(lambda: "start --no-block edgeaffect-pair" in pi.text("systemctl.log"))
    service.show(reading(state="no_contact"), None)
    pi.await_status("No contact")
    assert pi.pattern() == ["timer", "100", "900"]
    service.show(reading(state="blink"), None)
    pi.await_status("Running")
    assert pi.pattern()[0] == "heartbeat"


def test_a_state_that_keeps_changing_spares_the_card(pi):
    service = Supervisor()
    for attempt in range(19):
        service.show(reading(state="disconnected"), f"Attempt {attempt}.")
        pi.await_status(f"Seeking the headset. Attempt {attempt}.")
    for _ in range(20):
        for state, trigger in (("ok", "heartbeat"), ("no_contact", "timer")):
            service.show(reading(state=state), None)
            eventually(lambda trigger=trigger: pi.pattern()[0] == trigger)
    assert len(pi.text("sync.log").splitlines()) <= 23
    pi.await_status("No contact")
