"""From a bare array of numbers to channels, for the formats that store one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recordings.columns.roles import is_counter
from edgeaffect.recordings.columns.stamps import numeric_stamps
from edgeaffect.recordings.counter import find_skips
from edgeaffect.recordings.draft import Channel, Draft, wanted_channels
from edgeaffect.recordings.request import MINDWAVE_RATE_HZ, ReadRequest


def read_array(array: NDArray[Any], request: ReadRequest, labels: Sequence[str] = ()) -> Draft:
    """One signal, or channels along the shorter axis, or along the axis that `labels` name."""
    request.check_samples(array.size)
    rows = np.atleast_2d(np.squeeze(array))
    if rows.ndim > 2:
        raise request.error(
            f"its shape is {array.shape}. Save one recording, as samples or channels by samples; "
            "from Python, Dataset.from_arrays takes trials by channels by samples."
        )
    if rows.shape[1] == MINDWAVE_RATE_HZ and len(rows) > 1 and not (request.channel or labels):
        raise request.error(
            f"its {len(rows)} rows of 512 could be channels or seconds. Save seconds as one flat "
            "array, or pick a row with --channel."
        )
    rows = rows.T if (len(rows) != len(labels) if labels else len(rows) > rows.shape[1]) else rows
    if not labels:
        labels = [f"channel{at + 1}" for at in range(len(rows))] if len(rows) > 1 else ["raw"]
    wanted = wanted_channels(labels, request) if rows.size else []
    draft = Draft([Channel(labels[at], np.array(rows[at], np.float64)) for at in wanted])
    draft.electrodes = len(rows)
    if len(rows) > 1 and rows.shape[1] > 8 and wanted != [0]:
        first = np.array(rows[0], np.float64)
        rises = (first[1:] >= first[:-1]).all() and first[-1] > first[0]
        if rises or is_counter(first):
            request.notify(
                "its first channel only rises; taking it as the time."
                if rises
                else "its first channel only counts; taking it as the sample number."
            )
            draft.channels = draft.channels[-max(1, len(wanted) - 1) :]
            draft.electrodes -= 1
            if is_counter(first):
                draft.skips = find_skips(first)
            else:
                draft.stamps = numeric_stamps(np.arange(first.size), first, "")
    return draft
