"""What a signal's own values show about where it came from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recordings import names
from edgeaffect.recordings.draft import Channel
from edgeaffect.recordings.request import ReadRequest

_ENOUGH_TO_JUDGE = 500_000
_ENOUGH_RUNS = 10
_UNCLIPPED_COUNTS = 2000
_RAIL_COUNTS = 2050  # 2048, as NeuroView rounds it to three digits.


def known_values(signal: NDArray[Any]) -> NDArray[np.float64]:
    """The finite values at the start of a signal: enough to judge it by."""
    start = signal[:_ENOUGH_TO_JUDGE]
    return np.asarray(start[np.isfinite(start)], np.float64)


def counts_in(channels: list[Channel], request: ReadRequest) -> NDArray[np.float64] | None:
    """The EEG's values, if they are whole numbers in a MindWave's 12 bits, glitches aside."""
    at = 0 if len(channels) == 1 else names.forehead_channel([each.name for each in channels])
    if at is None or not names.may_be_eeg(channels[at].name):
        return None
    values = known_values(channels[at].signal)
    whole = values.size and np.array_equal(values, values.round())
    may_be_counts = whole and (channels[at].units or request.units) in (None, "counts")
    return values if may_be_counts and np.mean(np.abs(values) <= _RAIL_COUNTS) > 0.95 else None


def is_smooth(counts: NDArray[np.float64]) -> bool:
    """Whether the signal swings about zero with each sample near the last, as sampled EEG does.

    Scores never go below zero, and values polled once a second are unrelated to each other.
    """
    centred = counts.clip(-2048, 2047) - counts.clip(-2048, 2047).mean()
    related = (centred[1:] * centred[:-1]).sum() > 0.2 * (centred * centred).sum()
    return bool(related and counts.min() < 0 < counts.max())


def refuse_repeats(counts: NDArray[np.float64], rate_hz: float, request: ReadRequest) -> None:
    """Refuse a signal whose values mostly repeat, as when a loop logs the headset's latest."""
    ends = np.flatnonzero(counts[1:] != counts[:-1])
    runs = np.diff(ends)[np.abs(counts[ends[1:]]) < _UNCLIPPED_COUNTS]
    if runs.size >= _ENOUGH_RUNS and np.mean(runs > 1) > 0.75:
        raise request.error(
            f"its values repeat, with only about {rate_hz / runs.mean():.3g} new ones a second: "
            "most samples are missing, as when a program polls the headset. Record with "
            f"`edgeaffect record`, or pass --rate {rate_hz:g} to read it as it is."
        )
