"""The system that .ci/boot/system builds, under qemu, with a card and no network."""

import json
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

SYSTEM = Path(__file__).parents[2] / "build" / "boot"
# Under software emulation, which works everywhere, an installation takes minutes.
PATIENCE_S = 900


def _tool(*command):
    return subprocess.run(command, check=True, capture_output=True).stdout


class VirtualPi:
    """`card` is a folder that becomes the boot partition. The root's changes last between boots."""

    def __init__(self, folder, card):
        self._folder = folder
        self._card, self._root = folder / "card.img", folder / "root.qcow2"
        self._qemu = None
        self.radio = folder / "radio.sock"
        _tool("qemu-img", "create", "-fqcow2", "-Fraw", "-b", SYSTEM / "root.img", self._root)
        self._write_card(card)

    def _write_card(self, files):
        self._card.unlink(missing_ok=True)
        _tool("mkfs.vfat", "-C", "-F32", "-n", "BOOTFS", self._card, str(512 * 1024))
        _tool("mcopy", "-s", "-i", self._card, *files.iterdir(), "::")

    @contextmanager
    def card_in_workstation(self):
        """Yield the card's files as a folder, and take back what was changed."""
        files = self._folder / "mounted"
        files.mkdir()
        _tool("mcopy", "-s", "-i", self._card, "::*", files)
        yield files
        self._write_card(files)
        shutil.rmtree(files)

    def read_card(self, name):
        return _tool("mtype", "-i", self._card, f"::{name}").decode()

    def power_on(self):
        # The firmware's part: it hands cmdline.txt to the kernel.
        cmdline = re.sub(r"\broot=\S+", "root=/dev/vda", self.read_card("cmdline.txt").strip())
        cmdline += " console=ttyS0 quiet panic=-1 mitigations=off"
        # A busy host must not make the guest give up on its disks.
        cmdline += f" systemd.default_device_timeout_sec={PATIENCE_S}"
        cmdline += f" systemd.default_timeout_start_sec={PATIENCE_S}"
        cmdline += " systemd.journald.forward_to_console=1"  # so console.log shows a failure
        command = ["qemu-system-x86_64", "-accel", "tcg", "-cpu", "Nehalem"]
        command += ["-m", "1024", "-smp", "1", "-nic", "none", "-display", "none", "-no-reboot"]
        command += ["-kernel", SYSTEM / "kernel", "-initrd", SYSTEM / "initramfs"]
        command += ["-append", cmdline, "-serial", f"file:{self._folder}/console.log"]
        command += ["-drive", f"file={self._root},if=virtio"]
        command += ["-drive", f"file={self._card},if=virtio,format=raw", "-device", "virtio-serial"]
        shell = self._folder / "shell.sock"
        for name, path in (("headset", self.radio), ("shell", shell)):
            path.unlink(missing_ok=True)
            command += ["-chardev", f"socket,id={name},path={path},server=on,wait=off"]
            command += ["-device", f"virtserialport,chardev={name},name={name}"]
        self._qemu = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        self._socket = socket.socket(socket.AF_UNIX)
        while self._socket.connect_ex(str(shell)):
            assert self._qemu.poll() is None, "qemu did not start"
            time.sleep(0.05)
        self._socket.settimeout(PATIENCE_S)
        self._answers = self._socket.makefile("rb")

    def await_shell(self):
        assert json.loads(self._answers.readline()) == "ready"

    def await_power_off(self):
        """A restart ends qemu too."""
        try:
            self._qemu.wait(PATIENCE_S)
        finally:
            self.cut_power()

    def shut_down(self):
        self._socket.sendall(b'"systemctl poweroff"\n')
        self.await_power_off()

    def cut_power(self):
        """What the guest has not yet written to its disks is lost."""
        if self._qemu is not None:
            self._qemu.kill()
            self._qemu.wait()
            self._answers.close()
            self._socket.close()
            self._qemu = None

    def attempt(self, command):
        """The exit status and output of a shell command, run as root."""
        self._socket.sendall(json.dumps(command).encode() + b"\n")
        return json.loads(self._answers.readline())

    def run(self, command):
        status, output = self.attempt(command)
        assert status == 0, f"{command}\n{output}"
        return output

    def until(self, command):
        """Repeat the command until it succeeds, and return its output."""
        print(time.strftime("%X"), "awaiting", command, flush=True)
        deadline = time.monotonic() + PATIENCE_S
        while (answer := self.attempt(command))[0]:
            assert time.monotonic() < deadline, f"{command}\n{answer[1]}\n{self.journal()[-6000:]}"
            time.sleep(2)  # each try takes time from the guest
        return answer[1]

    def journal(self):
        """What our units have logged since this boot."""
        return self.run("journalctl -b -u 'edgeaffect*' -o cat")
