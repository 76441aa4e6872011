"""What a headset's once-a-second values say about the raw samples around them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from edgeaffect.recording import Contact, ESense

Levels = dict[str, list[tuple[int, object]]]
"""For "attention" and "meditation": each logged value, after the number of samples before it."""

# The parts of one summary may be logged a few samples apart.
_TOGETHER_S = 0.1


def contact_reports(reports: Iterable[tuple[int, object]]) -> list[Contact]:
    """From pairs of a sample and a value, leaving out what is no poor-signal value."""
    return [
        Contact(int(sample), int(value))
        for sample, value in reports
        if isinstance(value, int | float) and 0 <= value <= 255
    ]


def esense_reports(levels: Levels, rate_hz: float, length: int) -> Iterator[ESense]:
    """One report a second. Loggers repeat the last value, so it holds until the next is logged."""
    logged = [(int(at), name, value) for name, pairs in levels.items() for at, value in pairs]
    logged.sort(key=lambda entry: entry[0])
    now: dict[str, object] = {}
    second = max(1, round(rate_hz))
    for index, (sample, name, value) in enumerate(logged, 1):
        now[name] = value
        following = logged[index][0] if index < len(logged) else length + second // 2 + 1
        if following - sample > _TOGETHER_S * rate_hz:
            for at in range(sample, max(following - second // 2, sample + 1), second):
                yield ESense.of(at, now.get("attention"), now.get("meditation"))


def changes_in(values: Sequence[object]) -> list[int]:
    """The positions of the values that differ from the one before."""
    return [at for at in range(1, len(values)) if values[at] != values[at - 1]]


def samples_per_summary(arrivals: ArrayLike) -> float | None:
    """The usual spacing of the samples at which summaries came or changed.

    A summary that repeats or is lost lengthens a spacing, so the short ones are the true ones.
    """
    spacings = np.diff(np.unique(arrivals))
    if spacings.size < 3:
        return None
    # The parts of one summary may be logged a sample or two apart.
    spacings = spacings[spacings > 0.02 * np.percentile(spacings, 95)]
    return float(np.percentile(spacings, 25))
