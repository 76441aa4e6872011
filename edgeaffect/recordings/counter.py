"""What a sample counter says about lost samples.

Counters differ: most step by one, OpenBCI's Daisy steps by two, its Ganglion gives two samples
each number, and many wrap around. So the counter's habit is learned first, and a loss is a
departure from it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recording import Gap

# A rising number that skips more often is an identifier; one that wraps is a counter all the same.
_MOST_SKIPS, _MOST_SKIPS_IF_WRAPPING = 0.1, 0.4
_MOST_SAMPLES_A_COUNT = 32
# A MindWave logger may count the few values of each second's summary as well.
_SUMMARY_SPACING = (500, 530)
_SUMMARY_VALUES = 16


@dataclass(frozen=True)
class Skips:
    """The losses that a counter shows."""

    gaps: tuple[Gap, ...]
    period: int | None = None
    """The samples in one turn of a counter that wraps: it cannot show a loss of whole turns."""


def find_skips(numbers: NDArray[np.float64]) -> Skips:
    """The losses in a counter with one number for each sample. None are found in a non-counter."""
    known = np.flatnonzero(np.abs(numbers) < 1e15)
    starts = known[np.diff(numbers[known], prepend=np.nan) != 0]
    counts = numbers[starts]
    steps = np.diff(counts)
    if steps.size < 8 or not np.array_equal(counts, counts.round()):
        return Skips(())
    step, samples_a_count = np.median(steps), int(np.median(np.diff(starts)))
    if step <= 0 or samples_a_count > _MOST_SAMPLES_A_COUNT:
        return Skips(())
    modulus = _modulus(counts, step)
    ahead = steps % modulus if modulus else steps
    # A row whose own number is missing is still there.
    present = np.maximum(np.diff(starts) // samples_a_count, 1)
    rows = np.diff(np.searchsorted(known, starts))
    lost = ahead / step - np.where(rows < np.diff(starts), present, 1)
    if np.mean(lost != 0) > (_MOST_SKIPS_IF_WRAPPING if modulus else _MOST_SKIPS):
        return Skips(())
    skips = np.flatnonzero((lost >= 1) & ~_is_habit(counts, lost != 0))
    if samples_a_count > 1:
        skips = skips[counts[skips] != 0]  # A Ganglion's packet 0 is followed by 1 or by 101.
    small = skips[lost[skips] <= _SUMMARY_VALUES]
    if small.size > 2 and _SUMMARY_SPACING[0] <= np.median(np.diff(small)) <= _SUMMARY_SPACING[1]:
        return Skips(())
    places, missing = starts[skips + 1].tolist(), (lost[skips] * samples_a_count).tolist()
    return Skips(
        tuple(Gap(at, at, round(count)) for at, count in zip(places, missing, strict=True)),
        round(modulus / step * samples_a_count) if modulus else None,
    )


def keeps_step(rows: NDArray[np.int64], numbers: NDArray[np.float64]) -> bool:
    """Whether a counter's numbers at some of its rows are those of one that never skips."""
    if not numbers.size or not (np.abs(numbers) < 1e15).all():
        return False
    behind = np.diff(numbers) - np.diff(rows)
    return not (behind % (np.ptp(numbers) + 1) if (np.diff(numbers) < 0).any() else behind).any()


def _modulus(counts: NDArray[np.float64], step: float) -> float | None:
    """The length of a turn. None if the counter never wraps, or restarts at no fixed number."""
    falls = np.flatnonzero(np.diff(counts) < 0)
    if not falls.size:
        return None
    low, high = counts.min(), counts.max()
    if np.mean((counts[falls] == high) & (counts[falls + 1] == low)) > 0.5:
        return float(high - low + step)
    # Every wrap of a short file may fall in a loss.
    bits = 2.0 ** np.ceil(np.log2(max(high, 1) + 1))
    return float(bits) if low >= 0 and high > 0.75 * bits and counts[falls + 1].any() else None


def _is_habit(counts: NDArray[np.float64], odd: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each step, whether the counter takes that odd step nearly whenever it gets there."""
    habit = np.zeros(odd.size, bool)
    froms, times = np.unique(counts[:-1][odd], return_counts=True)
    for count, often in zip(froms[times > 2], times[times > 2], strict=True):
        if often > 0.8 * np.count_nonzero(there := counts[:-1] == count):
            habit |= there
    return habit
