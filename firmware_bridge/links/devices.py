"""Listing the headsets in reach, without connecting to any."""

from collections.abc import Callable
from dataclasses import dataclass

from edgeaffect.firmware_bridge.links.discovery import likely_ports


@dataclass(frozen=True)
class Device:
    """Something in reach that may give EEG."""

    source: str
    """What to give `Headset`, or a command, as SOURCE."""
    name: str
    """What the device calls itself. Others chose this text, so show it as text only."""
    kind: str
    """How it is reached: "serial", "bluetooth", "ble" or "lsl"."""
    detail: str
    """Why it is listed, and what else it needs, for people to read."""
    likely: bool
    """Whether it looks like a headset. Other serial ports are listed for boards that print text."""


def find_devices(
    *, scan_s: float = 3.0, lsl: bool = False, on_note: Callable[[str], None] | None = None
) -> list[Device]:
    """List the serial ports and headsets in reach, likeliest first. No port is opened."""
    return [Device(p.device, p.device, "serial", p.reason, True) for p in likely_ports()]
