"""Hardware: headset links, the emulator, Pi provisioning and microcontroller export.

Start at `headset.py`: `Headset` opens a link (`links/`) and turns what arrives into readings
(`feeds/`). `find_devices` lists what there is to open, and `diagnosis/` is what `doctor` runs.
"""

from typing import TYPE_CHECKING

from edgeaffect._lazy import lazy_names

if TYPE_CHECKING:
    from edgeaffect.firmware_bridge.emulator.dataset import write_simulated_dataset
    from edgeaffect.firmware_bridge.emulator.faults import Fault
    from edgeaffect.firmware_bridge.emulator.player import Emulator
    from edgeaffect.firmware_bridge.emulator.wearer import MOODS, Wearer
    from edgeaffect.firmware_bridge.headset import Headset
    from edgeaffect.firmware_bridge.links.base import SourceInfo
    from edgeaffect.firmware_bridge.links.devices import Device, find_devices

__all__ = [
    "MOODS",
    "Device",
    "Emulator",
    "Fault",
    "Headset",
    "SourceInfo",
    "Wearer",
    "find_devices",
    "write_simulated_dataset",
]

# Imported on first use, so that a Pi that reads a headset carries no emulator in memory.
_MODULES = {
    "MOODS": "emulator.wearer",
    "Device": "links.devices",
    "Emulator": "emulator.player",
    "Fault": "emulator.faults",
    "Headset": "headset",
    "SourceInfo": "links.base",
    "Wearer": "emulator.wearer",
    "find_devices": "links.devices",
    "write_simulated_dataset": "emulator.dataset",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _MODULES)
