"""A Bluetooth address, through an RFCOMM socket."""

import errno
import re
import socket
import sys

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge.links.base import LinkOptions, Opener, WireLink
from edgeaffect.firmware_bridge.links.sockets import receive
from edgeaffect.firmware_bridge.links.text import or_text

ADDRESS = re.compile(r"((?:[0-9A-Fa-f]{2}[:-]){5}[0-9A-Fa-f]{2})(?:/(\d{1,3}))?")

FORGOTTEN_KEY = "it has forgotten this computer's key"
"""A Pi pairs again when it sees this phrase in `Headset.problem`."""

_CONNECT_TIMEOUT_S = 15.0
_OUT_OF_REACH = "it is off or out of range. Switch it on, and check its battery"
_NO_ADAPTER = "this computer's Bluetooth is off or absent. Run `edgeaffect doctor`"
_PAIR = (
    "Pair and trust it in bluetoothctl (PIN 0000)"
    if sys.platform == "linux"
    else "Pair it in the system's Bluetooth settings (PIN 0000)"
)
# By name, since the numbers differ between systems, and only Linux has EBADE.
_ADVICE = {
    "EHOSTDOWN": _OUT_OF_REACH,
    "ETIMEDOUT": _OUT_OF_REACH,
    "ENETUNREACH": _OUT_OF_REACH,
    "ECONNREFUSED": f"it refused. {_PAIR}, or try another channel, as in {{address}}/3",
    "EACCES": f"it is not paired. {_PAIR}",
    "EBADE": f"{FORGOTTEN_KEY}. Run `bluetoothctl remove {{address}}`, and pair it again",
    "EBUSY": "this computer's last connection to it is still closing. Try again. "
    "If that persists, close what else uses it, as it serves one program at a time",
    "EHOSTUNREACH": _NO_ADAPTER,
    "EAFNOSUPPORT": _NO_ADAPTER,
    "ENETDOWN": _NO_ADAPTER,
    "ENODEV": _NO_ADAPTER,
}


def has_bluetooth_sockets() -> bool:
    """Whether this Python can connect to an address. macOS's, conda's and many others cannot."""
    return hasattr(socket, "AF_BLUETOOTH") and hasattr(socket, "BTPROTO_RFCOMM")


def serial_port_route(address: str = "ADDRESS", channel: int = 1) -> str:
    """How to reach a headset from a Python that has no Bluetooth sockets."""
    if sys.platform == "linux":
        return (
            f"Run `sudo rfcomm bind 0 {address} {channel}` and use /dev/rfcomm0, "
            "or install edgeaffect with your distribution's own Python."
        )
    return "Pair the headset in the system's settings, and use the serial port that appears."


def opener(source: str, options: LinkOptions) -> Opener:
    """Read ADDRESS or ADDRESS/CHANNEL, and check that this Python can reach it at all."""
    address, _, number = source.upper().replace("-", ":").partition("/")
    channel = int(number or 1)
    if not 1 <= channel <= 30:
        raise SettingsError(f"An RFCOMM channel lies between 1 and 30, not {channel}.")
    if not has_bluetooth_sockets():
        route = serial_port_route(address, channel)
        raise LinkError(f"This Python was built without Bluetooth sockets. {route}")
    return or_text(lambda: BluetoothLink(address, channel), options, address)


def _rfcomm_socket() -> socket.socket:
    # Looked up by name, since type checkers know these on some platforms only.
    family, protocol = (getattr(socket, name) for name in ("AF_BLUETOOTH", "BTPROTO_RFCOMM"))
    return socket.socket(family, socket.SOCK_STREAM, protocol)


class BluetoothLink(WireLink):
    """One RFCOMM connection, on a new socket: one that failed to connect fails ever after."""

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
            name = errno.errorcode.get(code, "").removeprefix("WSA")  # Windows' own prefix
            advice = _ADVICE.get(name, "").format(address=address) or error.strerror or error
            raise LinkError(f"Cannot connect to {address}: {advice}.") from error
        self._connection = connection

    def close(self) -> None:
        self._connection.close()

    def _descriptor(self) -> int:
        return self._connection.fileno()

    def _read_some(self) -> bytes:
        return receive(self._connection, self.name)
