"""Listing the headsets in reach, without connecting to any."""

import math
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from edgeaffect.errors import EdgeAffectError, LinkError, SettingsError
from edgeaffect.firmware_bridge.links import ble, bluetooth
from edgeaffect.firmware_bridge.links.discovery import HEADSET_NAME, serial_ports
from edgeaffect.firmware_bridge.links.lsl_streams import SIGNAL_TYPES, source_for

_BLUETOOTHCTL_S = 3.0  # Without the Bluetooth service, it waits for ever.
_LEAST_LSL_WAIT_S = 1.0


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
    """List the serial ports and the headsets in reach, likeliest first. Nothing is connected to.

    scan_s: how many seconds to listen for headsets that advertise over BLE. 0 leaves that out.
    lsl: also ask the local network for Lab Streaming Layer streams.
    on_note: gets a sentence for each kind of device that could not be searched, and why.

    A missing radio or extra is a note, never an error. Raises `SettingsError` for a bad `scan_s`.
    """
    if not 0 <= scan_s < math.inf:
        raise SettingsError(f"scan_s must be 0 or more seconds, not {scan_s!r}.")
    searches = [_ports, _paired]
    if scan_s:
        searches.append(lambda: _advertising(scan_s))
    if lsl:
        searches.append(lambda: _streams(max(scan_s, _LEAST_LSL_WAIT_S)))
    devices = []
    with ThreadPoolExecutor(len(searches)) as pool:
        for search in [pool.submit(search) for search in searches]:
            try:
                devices += search.result()
            except EdgeAffectError as error:
                if on_note is not None:
                    on_note(str(error))
    return sorted(devices, key=lambda device: not device.likely)


def _ports() -> list[Device]:
    return [
        Device(port.device, port.description or port.device, "serial", port.reason, port.likely)
        for port in serial_ports()
    ]


def _paired() -> list[Device]:
    """Headsets that BlueZ has paired with. Other systems give each a serial port instead."""
    if sys.platform != "linux" or not shutil.which("bluetoothctl"):
        return []
    listing = _bluetoothctl("devices", "Paired")
    if "Too many arguments" in listing:  # BlueZ before 5.65
        listing = _bluetoothctl("paired-devices")
    devices = []
    for address, name in re.findall(r"(?m)^Device ([0-9A-F:]{17}) (.*)$", listing):
        detail = "a paired headset"
        if not bluetooth.has_bluetooth_sockets():
            route = bluetooth.serial_port_route(address)
            detail += f", but this Python has no Bluetooth sockets. {route}"
        if HEADSET_NAME.search(name):
            devices.append(Device(address, name.strip(), "bluetooth", detail, True))
    return devices


def _bluetoothctl(*words: str) -> str:
    try:
        done = subprocess.run(
            ["bluetoothctl", *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_BLUETOOTHCTL_S,
        )
    except (OSError, subprocess.TimeoutExpired):
        done = None
    if done is None or done.returncode < 0:
        raise LinkError("Cannot list paired headsets: the Bluetooth service does not answer.")
    return done.stdout.decode("utf-8", "replace")


def _advertising(seconds: float) -> list[Device]:
    return [
        Device(
            f"ble://{headset.address}",
            headset.name or headset.address,
            "ble",
            f"advertises over BLE, at {headset.strength_dbm} dBm; this link is unconfirmed",
            True,
        )
        for headset in ble.scan(seconds)
    ]


def _streams(seconds: float) -> list[Device]:
    from edgeaffect.outputs.lsl import import_pylsl

    pylsl = import_pylsl("Listing LSL streams")
    seen = pylsl.resolve_streams(seconds)
    devices = [
        Device(
            source_for(info, seen),
            info.name(),
            "lsl",
            f"an LSL stream of type {info.type()!r} from {info.hostname()}, "
            f"{info.channel_count()} by {info.nominal_srate():g} Hz",
            info.type().upper() in SIGNAL_TYPES,
        )
        for info in seen
        if info.channel_format() != pylsl.cf_string
    ]
    return sorted(devices, key=lambda device: device.source)
