"""RFCOMM against a mock of the socket module: no adapter is touched."""

import errno
import os
import socket
import threading
from types import SimpleNamespace

import pytest

from edgeaffect.errors import LinkError
from edgeaffect.firmware_bridge import Headset
from edgeaffect.firmware_bridge.links import bluetooth
from support.wire import is_disconnected, is_ok, read_until, wearer_bytes

ADDRESS = "02:00:00:00:00:01"


class MockSocket:
    """Like the kernel's, it gives errno 77 for ever after one failure."""

    def __init__(self, radio):
        self._radio = radio
        self._near, self.far = socket.socketpair()
        self.used = self.closed = False
        radio.sockets.append(self)

    def connect(self, address):
        self._radio.dialled.append(address)
        self._radio.in_range.wait()
        code = 77 if self.used else self._radio.errors and self._radio.errors.pop(0)
        self.used = True
        if code:
            raise OSError(code, os.strerror(code))
        self.far.sendall(wearer_bytes(4))

    def close(self):
        self.closed = True
        self._near.close()
        self.far.close()

    def __getattr__(self, name):
        return getattr(self._near, name)


@pytest.fixture
def radio(monkeypatch):
    radio = SimpleNamespace(errors=[], sockets=[], dialled=[], in_range=threading.Event())
    radio.in_range.set()

    def make_socket(*kind):
        assert kind == ("bluetooth", "stream", "rfcomm")
        return MockSocket(radio)

    module = SimpleNamespace(
        AF_BLUETOOTH="bluetooth", SOCK_STREAM="stream", BTPROTO_RFCOMM="rfcomm", socket=make_socket
    )
    monkeypatch.setattr(bluetooth, "socket", module)
    return radio


def test_each_retry_after_a_refusal_gets_a_new_socket(radio):
    radio.errors += [errno.ECONNREFUSED, errno.EHOSTDOWN]
    statuses = []
    with Headset(f"{ADDRESS}/3", wait=True, on_status=statuses.append) as headset:
        assert is_disconnected(read_until(headset, is_ok)[0])
    assert radio.dialled == [(ADDRESS, 3)] * 3
    assert [mock.closed for mock in radio.sockets] == [True] * 3
    assert statuses[-1] == f"Reading {ADDRESS}."


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        (errno.EHOSTDOWN, "off or out of range"),
        (errno.ECONNREFUSED, "Pair and trust"),
        (errno.EBUSY, "still closing.*one program at a time"),
        (errno.EBADE, f"{bluetooth.FORGOTTEN_KEY}.*remove {ADDRESS}"),
        (errno.EHOSTUNREACH, "Bluetooth is off"),
        (errno.EIO, os.strerror(errno.EIO)),
    ],
)
def test_an_errno_becomes_a_next_step(radio, code, advice):
    radio.errors.append(code)
    with pytest.raises(LinkError, match=advice):
        Headset(ADDRESS.replace(":", "-"))
    assert radio.dialled == [(ADDRESS, 1)]


def test_readings_go_on_while_a_connection_attempt_hangs(radio):
    with Headset(ADDRESS, on_status=lambda _status: None) as headset:
        read_until(headset, is_ok)
        radio.in_range.clear()
        radio.sockets[0].far.close()
        read_until(headset, lambda _: len(radio.dialled) == 2)
        assert all(is_disconnected(next(headset)) for _ in range(2))
        radio.in_range.set()
        read_until(headset, is_ok)


def test_a_python_without_bluetooth_sockets_gets_a_way_out(monkeypatch):
    monkeypatch.setattr(bluetooth, "socket", SimpleNamespace())
    monkeypatch.setattr(bluetooth, "sys", SimpleNamespace(platform="linux"))
    with pytest.raises(LinkError, match=f"rfcomm bind 0 {ADDRESS} 1"):
        Headset(ADDRESS, wait=True)
