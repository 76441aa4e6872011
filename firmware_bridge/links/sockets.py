"""Reading a stream socket without waiting."""

import socket

from edgeaffect.errors import LinkError
from edgeaffect.firmware_bridge.links.base import READ_LIMIT_BYTES


def receive(connection: socket.socket, name: str) -> bytes:
    """What a non-blocking socket holds. Raises `LinkError`, naming `name`, if it has hung up."""
    try:
        data = connection.recv(READ_LIMIT_BYTES)
    except BlockingIOError:
        return b""
    except OSError as error:
        raise LinkError(f"{name} hung up: {error.strerror or error}.") from error
    if not data:
        raise LinkError(f"{name} hung up.")
    return data
