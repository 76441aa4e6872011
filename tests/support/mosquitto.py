"""A real MQTT broker on loopback, and a subscriber to it."""

import getpass
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from support.running import free_port
from support.waiting import eventually

PASSWORD = "pä55 word/@:"


def make_certificates(folder):
    """ca.pem, and server and client certificates that it signed."""

    def issue(name, *more):
        command = ["openssl", "req", "-x509", "-nodes", "-days", "2", "-subj", f"/CN={name}"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
        command += ["-keyout", f"{name}.key", "-out", f"{name}.pem", *more]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    issue("ca")  # with no keyUsage, as most tutorials make it
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    issue("server", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    issue("client", *signed)


class Mosquitto:
    """`port` is open to all; `guarded_port` has the listener settings given."""

    def __init__(self, folder, guard=""):
        self._program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
        if not self._program:
            pytest.skip("needs mosquitto")
        self._folder = folder
        self.port = self.guarded_port = free_port()
        while self.guarded_port == self.port:
            self.guarded_port = free_port()
        command = ["mosquitto_passwd", "-b", "-c", "passwords", "maker", PASSWORD]
        subprocess.run(command, cwd=folder, check=True)
        (folder / "broker.conf").write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.guarded_port} 127.0.0.1\n{guard}\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n"
        )

    def start(self):
        self.process = subprocess.Popen(
            [self._program, "-c", "broker.conf"], cwd=self._folder, stderr=subprocess.DEVNULL
        )

        def listens():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        eventually(listens)
        return self

    def stop(self, *_exception):
        self.process.kill()
        self.process.wait()

    __enter__, __exit__ = start, stop

    @contextmanager
    def subscribed(self):
        """Yield a growing list of (topic, text)."""
        from paho.mqtt.client import CallbackAPIVersion, Client

        messages, ready = [], []
        client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_subscribe = lambda *_: ready.append(True)
        client.on_message = lambda _c, _d, got: messages.append((got.topic, got.payload.decode()))
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            eventually(lambda: ready)
            yield messages
        finally:
            client.disconnect()
            client.loop_stop()
