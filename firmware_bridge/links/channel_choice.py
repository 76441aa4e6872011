"""Picking one channel of a source that has several."""

from collections.abc import Sequence

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.links.base import notify
from edgeaffect.recordings import names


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
