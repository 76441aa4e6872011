"""NeuroSky's ThinkGear Connector, which serves JSON over TCP on Windows and macOS."""

import json
import re
import socket
from collections.abc import Sequence
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge.links.base import (
    Block,
    HeadsetReport,
    Link,
    LinkOptions,
    Opener,
    Problem,
    drain,
)
from edgeaffect.firmware_bridge.links.sockets import receive

# The key is any 40 hex digits that stay the same for a program: here, the SHA-1 of its name.
_APP = {"appName": "edgeaffect", "appKey": "40981649cd1d146d950ce0efd270db30c999057f"}
# One object, since the protocol has no separator between a client's requests.
_REQUEST = json.dumps({**_APP, "enableRawOutput": True, "format": "Json"}).encode()
_LONGEST_LINE_BYTES = 4096


def parse_url(url: str) -> tuple[str, int]:
    """The host and port in a thinkgear:// URL. Raises `SettingsError` if it is malformed."""
    try:
        parts = urlsplit(url)
        host = parts.hostname or "127.0.0.1"
        host.encode("idna")
        return host, parts.port or 13854
    except ValueError as error:
        raise SettingsError(
            f"Cannot read {url}: write it like thinkgear://127.0.0.1:13854."
        ) from error


def opener(source: str, options: LinkOptions) -> Opener:
    """Read thinkgear://[HOST[:PORT]]."""
    options.require_thinkgear(source, "Leave them out")
    return partial(ConnectorLink, *parse_url(source))


class ConnectorLink(Link):
    """One TCP connection to the Connector, which has the headset open itself."""

    def __init__(self, host: str, port: int) -> None:
        self.name = f"the ThinkGear Connector at {host}:{port}"
        self._unfinished = b""
        self._heard_json = False
        self._heard_summary = False
        self._refused = False
        try:
            self._connection = socket.create_connection((host, port), timeout=3)
            self._connection.sendall(_REQUEST)
        except OSError as error:
            raise LinkError(
                f"Cannot reach {self.name}: {error.strerror or error}. "
                "Start it, or give the headset's serial port instead."
            ) from error
        self._connection.setblocking(False)

    def close(self) -> None:
        self._connection.close()

    def read(self) -> Sequence[Block]:
        data = self._unfinished + drain(lambda: receive(self._connection, "The Connector"))
        *lines, unfinished = re.split(rb"[\r\n]", data)
        self._unfinished = unfinished[-_LONGEST_LINE_BYTES:]
        blocks = []
        samples: list[float] = []
        for message in filter(None, map(_parse, lines)):
            self._heard_json = True
            self._heard_summary |= "eegPower" in message
            self._refused |= message.get("isAuthorized") is False
            if "rawEeg" in message:
                samples.append(_number(message["rawEeg"], -32768, 32767))
            if (poor_signal := _number(message.get("poorSignalLevel"), 0, 255)) >= 0:
                blocks.append(Block(np.array(samples, np.float32), _report(poor_signal, message)))
                samples = []
        return [*blocks, Block(np.array(samples, np.float32))] if samples else blocks

    def explain_silence(self) -> Problem:
        if self._refused:
            text = f"Access was refused by {self.name}. Allow edgeaffect in its window."
            return Problem("refused", text)
        if self._heard_summary:
            text = f"No raw samples come from {self.name}, only summaries. Restart or update it."
            return Problem("no_raw", text)
        if self._heard_json:
            text = f"No headset is connected to {self.name}. Switch it on, and check its pairing."
            return Problem("no_headset", text)
        return Problem("no_bytes", f"No JSON comes from {self.name}. Restart it.")


def _parse(line: bytes) -> dict[str, Any] | None:
    """The object that ends the line; binary frames from before our request may precede it."""
    line = line[-_LONGEST_LINE_BYTES:]
    for start in re.finditer(rb'\{\s*"', line):
        try:
            return dict(json.loads(line[start.start() :]))
        except (ValueError, RecursionError):
            continue
    return None


def _report(poor_signal: float, message: dict[str, Any]) -> HeadsetReport:
    if not isinstance(esense := message.get("eSense"), dict):
        return HeadsetReport(int(poor_signal))
    values = [_number(esense.get(name), 0, 100) for name in ("attention", "meditation")]
    return HeadsetReport(*(int(value) for value in np.nan_to_num([poor_signal, *values])))


def _number(value: object, low: int, high: int) -> float:
    return value if isinstance(value, int | float) and low <= value <= high else np.nan
