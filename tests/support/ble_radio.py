"""A stand-in for BlueZ on a private D-Bus, with Mobile 2 headsets for the real bleak to find.

The headsets follow the same unconfirmed description as the link does, but share no code with it.
"""

import asyncio
import shutil
import struct
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from itertools import cycle, islice
from pathlib import Path

import pytest
from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

HCI = "/org/bluez/hci0"
ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
OBJECTS, PROPERTIES = "org.freedesktop.DBus.ObjectManager", "org.freedesktop.DBus.Properties"
UUID = "039aff{}-2c94-11e3-9e06-0002a5d5c51b".format
START_RAW = bytes.fromhex("770115" + "00" * 16 + "e9")
START_SUMMARIES = bytes.fromhex("770117" + "00" * 16 + "e7")

BUS_CONFIGURATION = """<busconfig>
<listen>unix:path={folder}/bus</listen>
<policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy>
</busconfig>"""


class Mobile2:
    """Sends `samples` over and over, once it has had both subscriptions and the commands."""

    def __init__(self, address, samples, name="MindWave Mobile", speed=1.0, tag_at=0):
        self.address, self.name, self.speed, self.tag_at = address, name, speed, tag_at
        self.path = f"{HCI}/dev_{address.replace(':', '_')}"
        self.characteristics = ["a0", "f4", "f8"]
        self.in_reach, self.paired, self.connected = True, False, False
        self.silent = False
        """While this is set, what is measured is lost."""
        self.report = (0, 61, 47)
        self.packet_samples = 10
        self.commands, self.subscribed = [], set()
        self._samples = [int(sample) for sample in samples]

    def connect(self):
        self.connected, self.commands, self.subscribed = True, [], set()
        self._tape, self._started, self._sent = cycle(self._samples), None, 0

    def packets(self):
        """The notifications that are due, each after the short name of its characteristic."""
        if not (self.connected and START_SUMMARIES in self.commands and START_RAW in self.commands):
            return
        self._started = self._started or time.monotonic()
        count = self.packet_samples
        while self._sent + count <= (time.monotonic() - self._started) * 512 * self.speed:
            yield "f4", struct.pack(f">{count}h", *islice(self._tape, count))
            self._sent += count
            if self._sent % 512 < count:
                for tag in (0xEA, 0xEB, 0xEC):
                    packet = bytearray(20) if tag == 0xEA else bytearray(b"\0" * 5 + b"\xc8" * 15)
                    packet[self.tag_at] = tag
                    if tag == 0xEA:
                        packet[6:11:2] = self.report
                    yield "f8", bytes(packet)


class Radio:
    """BlueZ's objects, methods and signals, as far as bleak and `bluetoothctl devices` use them."""

    def __init__(self, address):
        self.address = address
        self.headsets = []
        self._scanning = 0
        self._objects = {
            HCI: {
                ADAPTER: {
                    "Address": Variant("s", "02:00:00:00:00:FF"),
                    "Powered": Variant("b", True),
                    "Roles": Variant("as", ["central"]),
                }
            }
        }
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._call(self._start())

    def add(self, headset):
        self.headsets.append(headset)
        self._call(self._turn())
        return headset

    def reset(self):
        for headset in self.headsets:
            headset.in_reach = headset.paired = False
        self._call(self._turn())
        self.headsets = []
        self.power(True)

    def power(self, on):
        self._loop.call_soon_threadsafe(lambda: self._set(HCI, ADAPTER, Powered=Variant("b", on)))
        self._call(self._turn())

    def close(self):
        self._call(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _call(self, work):
        asyncio.run_coroutine_threadsafe(work, self._loop).result(60)

    async def _start(self):
        self._bus = await MessageBus(self.address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        self._running = asyncio.create_task(self._run())

    async def _stop(self):
        self._running.cancel()
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    async def _run(self):
        while True:
            await self._turn()
            await asyncio.sleep(0.03)

    async def _turn(self):
        for headset in list(self.headsets):
            if headset.connected and not headset.in_reach:
                self._disconnect(headset)
            if not (headset.in_reach or headset.paired):
                self._remove(headset.path)
            elif headset.path not in self._objects:
                self._add_device(headset)
            elif self._scanning and headset.in_reach and not headset.connected:
                self._set(headset.path, DEVICE, RSSI=Variant("n", -60))
            for short, packet in headset.packets():
                if short in headset.subscribed and not headset.silent:
                    path = f"{headset.path}/service0010/char00{short}"
                    # Awaited, since dbus-fast gives up on a socket that is full.
                    await self._set(path, CHARACTERISTIC, Value=Variant("ay", packet))
                    await asyncio.sleep(0.0005)
                if not headset.connected:
                    break

    def _answer(self, message):
        if message.message_type != MessageType.METHOD_CALL:
            return None
        member, path = message.member, message.path
        if member == "GetManagedObjects":
            return Message.new_method_return(message, "a{oa{sa{sv}}}", [self._objects])
        headset = next((each for each in self.headsets if path.startswith(each.path)), None)
        if member in ("StartDiscovery", "StopDiscovery"):
            self._scanning += 1 if member == "StartDiscovery" else -1
        elif headset is None or not headset.in_reach:
            if path != HCI:
                return Message.new_error(message, "org.bluez.Error.Failed", "Not connected")
        elif member == "Connect":
            self._connect(headset)
        elif member == "Disconnect":
            self._disconnect(headset)
        elif member == "StartNotify":
            headset.subscribed.add(path[-2:])
        elif member == "WriteValue" and message.body[1]["type"].value == "request":
            headset.commands.append(bytes(message.body[0]))
        return Message.new_method_return(message)

    def _add_device(self, headset):
        self._add(
            headset.path,
            DEVICE,
            Address=Variant("s", headset.address),
            AddressType=Variant("s", "public"),
            Alias=Variant("s", headset.name),
            Name=Variant("s", headset.name),
            Adapter=Variant("o", HCI),
            Paired=Variant("b", headset.paired),
            Connected=Variant("b", False),
            ServicesResolved=Variant("b", False),
            UUIDs=Variant("as", []),
        )

    def _connect(self, headset):
        headset.connect()
        self._set(headset.path, DEVICE, Connected=Variant("b", True))
        service = f"{headset.path}/service0010"
        self._add(
            service, SERVICE, UUID=Variant("s", UUID("f0")), Device=Variant("o", headset.path)
        )
        for short in headset.characteristics:
            self._add(
                f"{service}/char00{short}",
                CHARACTERISTIC,
                UUID=Variant("s", UUID(short)),
                Service=Variant("o", service),
                Flags=Variant("as", ["write" if short == "a0" else "notify"]),
            )
        self._set(headset.path, DEVICE, ServicesResolved=Variant("b", True))

    def _disconnect(self, headset):
        headset.connected, no = False, Variant("b", False)
        self._set(headset.path, DEVICE, ServicesResolved=no, Connected=no)
        self._remove(f"{headset.path}/")

    def _add(self, path, interface, **values):
        self._objects[path] = {interface: values}
        body = [path, self._objects[path]]
        self._bus.send(Message.new_signal("/", OBJECTS, "InterfacesAdded", "oa{sa{sv}}", body))

    def _remove(self, prefix):
        for path in sorted(path for path in self._objects if path.startswith(prefix))[::-1]:
            body = [path, list(self._objects.pop(path))]
            self._bus.send(Message.new_signal("/", OBJECTS, "InterfacesRemoved", "oas", body))

    def _set(self, path, interface, **values):
        self._objects[path][interface].update(values)
        body = [interface, values, []]
        signal = Message.new_signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body)
        return self._bus.send(signal)


@contextmanager
def private_radio():
    """Yield a `Radio` on a new bus, which this process and its children take for the system's."""
    if not shutil.which("dbus-daemon"):
        pytest.skip("needs dbus-daemon")
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        configuration = Path(folder, "bus.conf")
        configuration.write_text(BUS_CONFIGURATION.format(folder=folder))
        line = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={configuration}"]
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as daemon:
            try:
                address = daemon.stdout.readline().strip()
                assert folder in address
                patch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
                radio = Radio(address)
                try:
                    yield radio
                finally:
                    radio.close()
            finally:
                daemon.terminate()
