"""The user's choice of channel and device, for sources that leave them open."""

import os
from collections.abc import Sequence

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.links.base import LinkOptions, notify
from edgeaffect.recording import Amplifier
from edgeaffect.recordings import names
from edgeaffect.recordings.devices import DEVICES, UNKNOWN_DEVICE
from edgeaffect.recordings.read import DEVICE_VARIABLE


def choose_channel(labels: Sequence[str], wanted: str | None, source: str) -> int:
    """The index of the `wanted` name or number, or else of the channel most like a MindWave's.

    Raises `SettingsError`, with the names to choose from, if there is no such channel.
    """
    if wanted is not None:
        index = names.find_channel(labels, str(wanted))
        if index is None:
            raise SettingsError(f"In {source} {names.no_such_channel(labels, wanted)}")
        return index
    if len(labels) == 1:
        return 0
    index = names.forehead_channel(labels)
    if index is None:
        raise SettingsError(
            f"No channel of {source} is named as a forehead electrode. "
            f"Give --channel one of: {names.listed(labels)}."
        )
    notify(f"Using {labels[index]}, of {len(labels)} channels. --channel picks another.")
    return index


def choose_device(options: LinkOptions, guess: Amplifier | None, unknown: Amplifier) -> Amplifier:
    """The device that the user named, or else the `guess`, or else `unknown`."""
    name = options.device or os.environ.get(DEVICE_VARIABLE)  # As --device hands it to readers
    if not name:
        return guess or unknown
    if name not in (*DEVICES, UNKNOWN_DEVICE):
        raise SettingsError(f"Unknown device {name!r}: use one of {', '.join(DEVICES)}.")
    return DEVICES[name].amplifier if name in DEVICES else unknown
