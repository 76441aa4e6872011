"""A Bluetooth address, through an RFCOMM socket."""

import errno
import re
import socket
import sys

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge.links.base import LinkOptions, Opener, WireLink
from edgeaffect.firmware_bridge.links.sockets import receive

ADDRESS = re.compile(r"((?:[0-9A-Fa-f]{2}[:-]){5}[0-9A-Fa-f]{2})(?:/(\d{1,3}))?")

_CONNECT_TIMEOUT_S = 15.0
_OUT_OF_REACH = "it is off or out of range. Switch it on, and check its battery"
_NO_ADAPTER = "this computer's Bluetooth is off or absent. Run `edgeaffect doctor`"
_ADVICE = {
    errno.EHOSTDOWN: _OUT_OF_REACH,
    errno.ETIMEDOUT: _OUT_OF_REACH,
    errno.ECONNREFUSED: "it refused. Pair and trust it in bluetoothctl (PIN 0000), "
    "or try another channel, as in {address}/3",
    errno.EACCES: "it is not paired. Pair and trust it in bluetoothctl (PIN 0000)",
    errno.EBUSY: "it is in use, and serves one program at a time. Close the other one",
    errno.EHOSTUNREACH: _NO_ADAPTER,
    errno.EAFNOSUPPORT: _NO_ADAPTER,
    errno.ENODEV: _NO_ADAPTER,
}


def has_bluetooth_sockets() -> bool:
    return hasattr(socket, "AF_BLUETOOTH") and hasattr(socket, "BTPROTO_RFCOMM")


def serial_port_route(address: str = "ADDRESS", channel: int = 1) -> str:
    """How to reach a headset from a Python that has no Bluetooth sockets."""
    if sys.platform == "linux":
        return (
            f"Run `sudo rfcomm bind 0 {address} {channel}` and use /dev/rfcomm0, "
            "or install edgeaffect with your distribution's own Python."
        )
    return "Pair the headset in the system's settings, and use the serial port that appears."


def opener(source: str, _options: LinkOptions) -> Opener:
    """Read ADDRESS or ADDRESS/CHANNEL, and check that this Python can reach it at all."""
    address, _, number = source.upper().replace("-", ":").partition("/")
    channel = int(number or 1)
    if not 1 <= channel <= 30:
        raise SettingsError(f"An RFCOMM channel lies between 1 and 30, not {channel}.")
    if not has_bluetooth_sockets():
        route = serial_port_route(address, channel)
        raise LinkError(f"This Python was built without Bluetooth sockets. {route}")
    return lambda: BluetoothLink(address, channel)


def _rfcomm_socket() -> socket.socket:
    # Looked up by name, since type checkers know these on some platforms only.
    family, protocol = (getattr(socket, name) for name in ("AF_BLUETOOTH", "BTPROTO_RFCOMM"))
    return socket.socket(family, socket.SOCK_STREAM, protocol)


class BluetoothLink(WireLink):
    """Has a socket of its own, because one that failed to connect fails ever after."""

    def __init__(self, address: str, channel: int) -> None:
        super().__init__(address)
        connection = None
        try:
            connection = _rfcomm_socket()
            connection.settimeout(_CONNECT_TIMEOUT_S)
            connection.connect((address, channel))
            connection.setblocking(False)
        except OSError as error:
            if connection is not None:
                connection.close()
            code = errno.ETIMEDOUT if isinstance(error, TimeoutError) else error.errno or 0
            advice = _ADVICE.get(code, "").format(address=address) or error.strerror or error
            raise LinkError(f"Cannot connect to {address}: {advice}.") from error
        self._connection = connection

    def close(self) -> None:
        self._connection.close()

    def _descriptor(self) -> int:
        return self._connection.fileno()

    def _read_some(self) -> bytes:
        return receive(self._connection, self.name)
