"""What install.sh asks of apt and pip on each kind of Pi. They and Python are mocks."""

import os
import re
import subprocess
import sys

import pytest

from edgeaffect.firmware_bridge.pi import card, packages
from support.pi import contents

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="install.sh needs Linux and root"
)

SOURCE = "edgeaffect-2.tar.gz"
WHEELS = {
    machine: f"edgeaffect-2-cp311-abi3-linux_{machine}.whl"
    for machine in ("aarch64", "armv6l", "armv7l")
}
LOGGED = 'echo "${0##*/} $*" >>"$LOG"\n'
MOCKS = {
    "apt-get": LOGGED,
    "dpkg": LOGGED,
    "dpkg-query": 'echo "$APT_STATUS"',
    "sync": "",
    "findmnt": 'case $* in *FSTYPE*) echo "${ROOT_TYPE:-ext4}" ;; *) echo "${CARD:-rw}" ;; esac',
    "mount": "exit 32",
    "systemctl": LOGGED,
    "systemd-sysusers": 'echo "edgeaffect:x:990:" >"${1#--root=}/etc/group"',
    "python": LOGGED
    + """case $* in
*calcsize*) echo "$BITS" ;;
*platform.machine*) echo "$MACHINE" ;;
*"venv --clear"*) rm -rf "$4" && mkdir -p "$4/bin" && eval "$AT_VENV" && cp "$0" "$4/bin/python" ;;
*take_settings*) eval "$AT_SETTINGS" ;;
*"pip install"*-r*txt) eval "$AT_PIP" ;;
*"import edgeaffect"*) eval "$AT_IMPORT" ;;
esac""",
}


class Pi:
    def __init__(self, folder):
        self.folder = folder
        (folder / "root").mkdir()
        (folder / "bin").mkdir()
        for name, script in MOCKS.items():
            (folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
            (folder / "bin" / name).chmod(0o755)
        self.receive(SOURCE, *WHEELS.values())

    def receive(self, *names):
        """As scp does it: over what is there."""
        own = {name: name.encode() for name in names}
        bundle = card.Bundle({"edgeaffect.toml": b""}, {}, own | packages.listings(own, ()))
        for name, content in bundle.files().items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            # --root leaves apt and the mounts alone, but here they are mocks.
            (self.folder / name).write_bytes(
                re.sub(rb'\[ -z "\$root" \] \|\| return .', b"", content)
            )

    def install(self, status=0, **changes):
        """What it printed, and the mocks' calls."""
        log = self.folder / "log"
        log.write_text("")
        environment = {
            "PATH": f"{self.folder}/bin:/usr/bin:/bin",
            "EDGEAFFECT_PYTHON": f"{self.folder}/bin/python",
            "LOG": str(log),
            "APT_STATUS": "unknown ok not-installed",
            "BITS": "32",
            "MACHINE": "armv7l",
        }
        done = subprocess.run(
            ["sh", "edgeaffect/install.sh", "--root", "root"],
            cwd=self.folder,
            env=environment | changes,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr, log.read_text()


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path)


@pytest.mark.parametrize(
    ("bits", "kernel", "wheel"),
    [
        ("64", "aarch64", "aarch64"),
        ("32", "aarch64", "armv7l"),
        ("32", "armv7l", "armv7l"),
        ("32", "armv6l", "armv6l"),
    ],
)
def test_each_system_gets_its_own_wheel_and_libraries(pi, bits, kernel, wheel):
    _, calls = pi.install(BITS=bits, MACHINE=kernel)
    assert [name for name in (SOURCE, *WHEELS.values()) if name in calls] == [WHEELS[wheel]]
    assert ("requirements-64bit.txt" in calls) == (bits == "64")
    assert ("libopenblas0-pthread" in calls) == (bits == "32")
    assert ("python3-numpy" in calls) == ("--system-site-packages" in calls) == (bits == "32")
    assert "--only-binary numpy" in calls
    assert "gcc" not in calls
    _, again = pi.install(BITS=bits, MACHINE=kernel, APT_STATUS="install ok installed")
    assert not [word for word in ("apt-get", ".whl", "venv --clear") if word in again]


def test_what_an_earlier_copy_left_is_passed_over(pi):
    pi.receive("edgeaffect-3.tar.gz")
    _, calls = pi.install()
    assert ".whl" not in calls
    assert calls.index("gcc") < calls.index("edgeaffect-3.tar.gz")


def test_a_missing_or_damaged_package_is_named_before_any_work(pi):
    (pi.folder / "edgeaffect/packages" / WHEELS["armv7l"]).write_bytes(b"half")
    said, calls = pi.install(status=2)
    assert f"{WHEELS['armv7l']} is damaged" in said
    assert "apt-get" not in calls
    pi.receive(WHEELS["aarch64"])
    assert "no package for armv7l" in pi.install(status=2)[0]


def test_it_starts_afresh_after_a_power_cut_but_not_after_a_network_failure(pi):
    assert "Check the network" in pi.install(status=2, AT_PIP="exit 1")[0]
    assert "venv --clear" not in pi.install(status=-9, AT_PIP='kill -9 "$PPID"')[1]
    _, calls = pi.install()
    assert "venv --clear" in calls
    assert calls.index("dpkg --configure -a") < calls.index("apt-get install")


def test_a_power_cut_while_the_environment_is_made_is_recovered_from(pi):
    pi.install(status=-9, AT_VENV='kill -9 "$PPID"')
    assert "venv --clear" in pi.install()[1]
    assert (pi.folder / "root/opt/edgeaffect/bin/python").is_file()


def test_no_service_is_set_up_for_a_package_that_does_not_start(pi):
    said, calls = pi.install(status=2, AT_IMPORT="exit 1")
    assert "does not start" in said
    assert "edgeaffect.service" not in calls
    assert not (pi.folder / "root/opt/edgeaffect").exists()


@pytest.mark.parametrize("step", ["AT_PIP", "AT_IMPORT", "AT_SETTINGS"])
def test_the_running_version_stays_until_the_new_one_works(pi, step):
    current = pi.folder / "root/opt/edgeaffect"
    pi.install()
    old = current.resolve()
    files = contents(old)
    pi.receive("edgeaffect-3.tar.gz")
    pi.install(status=2, **{step: "exit 2"})
    assert (current.resolve(), contents(old)) == (old, files)
    pi.install()
    assert list(old.parent.iterdir()) == [current.resolve()] != [old]


@pytest.mark.parametrize(
    ("system", "notice"),
    [({}, None), ({"ROOT_TYPE": "overlay"}, "has to stay"), ({"CARD": "ro"}, "Erase it yourself")],
)
def test_a_secret_is_erased_unless_it_would_be_lost_or_cannot_be(pi, system, notice):
    secret = pi.folder / "edgeaffect/secrets/web-token"
    secret.parent.mkdir()
    secret.write_text("hunter2")
    said, _ = pi.install(**system)
    assert (pi.folder / "root/etc/edgeaffect/secrets/web-token").read_text() == "hunter2"
    assert list(secret.parent.iterdir()) == ([secret] if notice else [])
    assert (notice or "is installed") in said


def test_the_first_releases_environment_gives_way(pi):
    (pi.folder / "root/opt/edgeaffect/bin").mkdir(parents=True)
    pi.install()
    assert (pi.folder / "root/opt/edgeaffect/complete").is_file()
    assert len(list((pi.folder / "root/opt/edgeaffect-versions").iterdir())) == 1
