"""Finding the numbers at either end of a row of samples that are not samples.

Loggers add a class, band powers or a counter to each row, with no header to say so. A sample is
near its neighbour and takes many values over the rows; these numbers fail one test or the other.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_EDGE_COLUMNS = 32
_SIGMAS = 4.5


def foreign_columns(ends: NDArray[Any], *, only_gross: bool) -> int:
    """How many of the first columns of `ends` do not belong to the signal in the rest.

    `ends` has a row for each of the table's, from one of its ends inwards, and is some times
    `MOST_EDGE_COLUMNS` wide. With `only_gross`, only a jump that no EEG makes counts.
    """
    steps = np.abs(np.diff(ends))
    inner = np.sort(steps[:, MOST_EDGE_COLUMNS:], axis=None)
    usual = inner[inner.size // 2] or inner.mean()
    count = 0
    for at in range(MOST_EDGE_COLUMNS):
        jumps = steps[:, at]
        is_gross = np.mean(jumps > max(3 * inner[int(0.995 * inner.size)], 20 * usual)) >= 0.6
        # Among samples, a step's rank is uniform: its mean over the rows is a half.
        rank = np.searchsorted(inner, jumps).mean() / inner.size
        is_steady = (
            rank > 0.5 + _SIGMAS / np.sqrt(12 * len(ends)) and np.median(jumps) > 2.5 * usual
        )
        if is_gross or (is_steady and not only_gross):
            count = at + 1
    distinct = [np.unique(column).size for column in ends.T]
    while (
        not only_gross
        and count < MOST_EDGE_COLUMNS
        and distinct[count] <= 0.5 * np.percentile(distinct[MOST_EDGE_COLUMNS:], 10)
        and len(ends) >= 6
    ):
        count += 1
    return count
