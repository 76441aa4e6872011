"""What differs on Windows, with its errors and names imitated. None of this ran there."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial

from edgeaffect.cli.live.demo import MODEL
from edgeaffect.errors import LinkError
from edgeaffect.firmware_bridge import Headset
from edgeaffect.firmware_bridge.diagnosis import machine
from edgeaffect.firmware_bridge.links import sources
from support.wire import wearer_bytes


@pytest.mark.parametrize("port", ["COM5", "com12:", r"\\.\COM17", "//./CNCA0"])
def test_a_port_is_not_looked_up_on_disk_since_that_opens_it(monkeypatch, port):
    looked_up, stat = [], os.stat
    for module in (sources, machine):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(
        os, "stat", lambda path, **k: looked_up.append(Path(path)) or stat(path, **k)
    )
    assert not sources.is_file(port)
    list(machine.check_all(port, MODEL))
    assert not sources.is_file("COM5.csv")
    assert Path("COM5.csv") in looked_up
    assert Path(port) not in looked_up


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (
            "FileNotFoundError(2, 'Das System kann die Datei nicht finden.', None, 2)",
            "no such port",
        ),
        ("PermissionError(13, 'Access is denied.', None, 5)", "another program has it open"),
        ("PermissionError(13, 'A device is not functioning.', None, 31)", "check its driver"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "Switch it on"),
        ('OSError(22, "L\'appel est incorrect.", None, 87)', "COM5: L'appel est incorrect. Check"),
    ],
)
def test_an_error_without_an_errno_gets_advice(monkeypatch, error, advice):
    def refuse(*_arguments, **_options):
        raise serial.SerialException(f"could not open port 'COM5': {error}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(LinkError, match=advice):
        Headset("COM5")


WITHOUT_POSIX = """
import signal, sys
sys.modules.update(dict.fromkeys(["pty", "termios", "fcntl", "tty"]))
del signal.SIGHUP
from edgeaffect.cli import main
main()
"""


@pytest.mark.parametrize(
    ("words", "output"),
    [(["doctor", "-"], "good"), (["record", "-", "-o", "脳.eaj"], "Saved 8.0 s")],
)
def test_commands_need_nothing_of_posix_and_print_in_cp1252(tmp_path, words, output):
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_POSIX, *words],
        input=wearer_bytes(8),
        capture_output=True,
        cwd=tmp_path,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
    )
    assert done.returncode == 0, done.stderr
    assert output in done.stdout.decode("cp1252")
