"""The MindWave Mobile 2 over Bluetooth Low Energy (BLE), through bleak."""

import asyncio
import concurrent.futures
import functools
import re
import sys
import threading
from collections import Counter, deque
from collections.abc import Coroutine, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np

from edgeaffect._extras import needs_extra
from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge.links import ble_packets
from edgeaffect.firmware_bridge.links.base import (
    Block,
    Link,
    LinkOptions,
    Opener,
    Problem,
    WhichSourceError,
)
from edgeaffect.firmware_bridge.links.ble_packets import COMMANDS, PACKET_BYTES, RAW, SUMMARIES
from edgeaffect.firmware_bridge.links.discovery import HEADSET_NAME

SCAN_S = 4.0
"""How long a scan lasts. Without an address it runs to its end, to see any second headset."""

_CONNECT_S, _DISCONNECT_S = 20.0, 2.0
_MOST_PACKETS = 4096  # Over a minute of signal
# macOS hides addresses, and names each device by a UUID of its own making.
_ADDRESS = re.compile(r"([0-9A-F]{2}[:-]){5}[0-9A-F]{2}|[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}")
_UNCONFIRMED = (
    "The BLE protocol is unconfirmed: use the headset's Bluetooth address or serial port "
    "instead, and please report what `edgeaffect doctor` shows."
)

_Result = TypeVar("_Result")


class Advertisement(NamedTuple):
    """A headset that a scan has seen."""

    address: str
    name: str
    strength_dbm: int
    handle: Any
    """bleak's own object, with which it connects."""


def opener(source: str, options: LinkOptions) -> Opener:
    """Read ble://[ADDRESS]. Without one it takes the only headset in reach, and then no other."""
    options.require_thinkgear(source, "Leave them out")
    address = source.partition("://")[2].strip("/").upper()
    if address and not _ADDRESS.fullmatch(address):
        raise SettingsError(
            f"Cannot read {source}: write it like ble://9C:B7:0D:12:34:56, or ble:// alone. "
            "`edgeaffect devices` lists the addresses."
        )
    address = address.replace("-", ":") if len(address) == 17 else address
    _import_bleak()

    def open_link() -> BleLink:
        nonlocal address
        headset = _find(address) if address else _find_the_only_one()
        address = headset.address.upper()
        return BleLink(headset)

    return open_link


def scan(seconds: float) -> list[Advertisement]:
    """The headsets that advertise within `seconds`, nearest first.

    Raises `LinkError` if Bluetooth cannot be used, and `MissingExtraError` without bleak.
    """
    scanning = _import_bleak().BleakScanner.discover(seconds, return_adv=True)
    found = []
    for device, advertised in _run(scanning, seconds + _CONNECT_S, "Cannot scan for BLE").values():
        name = advertised.local_name or device.name or ""
        if HEADSET_NAME.search(name) or ble_packets.SERVICE in advertised.service_uuids:
            found.append(Advertisement(device.address, name, advertised.rssi, device))
    return sorted(found, key=lambda headset: -headset.strength_dbm)


class BleLink(Link):
    """One connection. Notifications arrive in bleak's thread, and wait in a queue for `read`."""

    def __init__(self, headset: Advertisement) -> None:
        self.name = f"ble://{headset.address}"
        self._packets: deque[tuple[str, bytes]] = deque(maxlen=_MOST_PACKETS)
        self._counts: Counter[tuple[str, int]] = Counter()
        self._examples: dict[tuple[str, int], bytes] = {}
        self._hung_up = False
        self._client: Any = None
        try:
            _run(self._connect(headset), _CONNECT_S, f"Cannot connect to {self.name}")
        except BaseException:
            self.close()
            raise

    def read(self) -> Sequence[Block]:
        hung_up, waiting = self._hung_up, len(self._packets)  # In this order, to lose no packet.
        if hung_up and not waiting:
            raise LinkError(f"{self.name} hung up.")
        blocks = [Block(np.empty(0, np.float32), after_gap=True)] * (waiting == _MOST_PACKETS)
        for characteristic, packet in (self._packets.popleft() for _ in range(waiting)):
            self._counts[characteristic, len(packet)] += 1
            self._examples[characteristic, len(packet)] = packet
            if block := ble_packets.decode(characteristic, packet):
                blocks.append(block)
        return blocks

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            # BlueZ would keep the connection after we exit, and the headset would not advertise.
            with suppress(LinkError):
                _run(client.disconnect(), _DISCONNECT_S, "Cannot disconnect")

    def explain_silence(self) -> Problem:
        if any(characteristic == RAW for characteristic, _ in self._counts):
            text = f"{self.name} sends raw packets that are not {PACKET_BYTES} bytes long."
            return Problem("unknown_packets", f"{text} {_UNCONFIRMED}")
        if self._counts:
            return Problem("no_raw", f"{self.name} sends only summaries. {_UNCONFIRMED}")
        text = f"{self.name} is connected, but sends nothing. Switch it off and on."
        return Problem("no_bytes", f"{text} {_UNCONFIRMED}")

    def describe_traffic(self) -> Sequence[str]:
        lines = [
            f"{'raw' if characteristic == RAW else 'summaries'} ({characteristic[:8]}): {count} "
            f"packets of {length} bytes, lately {self._examples[characteristic, length].hex(' ')}"
            for (characteristic, length), count in self._counts.most_common(8)
        ]
        return [*(lines or ["no BLE notifications"]), "the BLE protocol is unconfirmed"]

    async def _connect(self, headset: Advertisement) -> None:
        def note_hang_up(_client: object) -> None:
            self._hung_up = True

        def note_packet(sender: Any, packet: bytearray) -> None:
            self._packets.append((sender.uuid, bytes(packet)))

        client = self._client = _import_bleak().BleakClient(
            headset.handle, note_hang_up, timeout=_CONNECT_S
        )
        await client.connect()
        self._hung_up = False  # bleak tells of the failed attempts that it has made up for, too.
        offered = sorted(each.uuid for each in client.services.characteristics.values())
        if not {COMMANDS, RAW, SUMMARIES} <= set(offered):
            listed = ", ".join(uuid[:8] for uuid in offered) or "none"
            raise LinkError(
                f"{self.name} lacks a Mobile 2's characteristics; it has {listed}. {_UNCONFIRMED}"
            )
        for characteristic in (SUMMARIES, RAW):
            await client.start_notify(characteristic, note_packet)
        for operation in (ble_packets.START_SUMMARIES, ble_packets.START_RAW):
            await client.write_gatt_char(COMMANDS, ble_packets.command(operation), response=True)


def _find(address: str) -> Advertisement:
    scanning = _import_bleak().BleakScanner.find_device_by_address(address, SCAN_S)
    device = _run(scanning, SCAN_S + _CONNECT_S, "Cannot scan for BLE")
    if device is None:
        release = f" (`bluetoothctl disconnect {address}`)" if sys.platform == "linux" else ""
        raise LinkError(
            f"ble://{address} is not in reach. Switch it on, and disconnect it from phones and "
            f"other programs{release}."
        )
    return Advertisement(device.address, device.name or "", 0, device)


def _find_the_only_one() -> Advertisement:
    found = scan(SCAN_S)
    if not found:
        raise LinkError(
            "No headset advertises over BLE. Switch it on, and disconnect it from phones. "
            "Only the Mobile 2 speaks BLE; `edgeaffect devices` lists the other ways."
        )
    if len(found) > 1:
        listed = ", ".join(f"ble://{headset.address}" for headset in found)
        raise WhichSourceError(f"Several headsets are in reach. Give one as SOURCE: {listed}.")
    return found[0]


def _import_bleak() -> Any:
    with needs_extra("ble", "Bluetooth Low Energy"):
        import bleak
    return bleak


@functools.cache
def _event_loop() -> asyncio.AbstractEventLoop:
    """The loop that runs all of bleak, in its own thread, as the caller may have a loop too."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="ble", daemon=True).start()
    return loop


def _run(work: Coroutine[Any, Any, _Result], timeout_s: float, action: str) -> _Result:
    """Wait for `work`, and turn its failure into a `LinkError` that begins with `action`."""
    future = asyncio.run_coroutine_threadsafe(asyncio.wait_for(work, timeout_s), _event_loop())
    try:
        # In slices, because on Windows a wait on a lock sleeps through Ctrl-C.
        while not concurrent.futures.wait([future], 0.25).done:
            pass
        return future.result()
    except LinkError:
        raise
    except Exception as error:  # Each system's back end has errors of its own.
        raise LinkError(f"{action}: {_advice_for(error)}.") from error
    finally:
        future.cancel()


def _advice_for(error: Exception) -> str:
    reason = getattr(getattr(error, "reason", None), "name", "")
    if reason.startswith("DENIED"):
        return "this program may not use Bluetooth. Allow it in the system's privacy settings"
    if reason:
        return "this computer's Bluetooth is off or absent. Switch it on, or plug in an adapter"
    if isinstance(error, TimeoutError):
        return "no answer came. Switch the headset off and on, and bring it near"
    has_no_bus = isinstance(error, FileNotFoundError | ConnectionRefusedError)
    if sys.platform == "linux" and (has_no_bus or "ServiceUnknown" in str(error)):
        return "the Bluetooth service does not run. Try `sudo systemctl start bluetooth`"
    return f"{str(error).rstrip('.') or type(error).__name__}. Switch the headset off and on"
