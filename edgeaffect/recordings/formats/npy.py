"""NumPy arrays: one signal, or channels along the shorter axis."""

import numpy as np

from edgeaffect.recordings.columns.roles import is_counter
from edgeaffect.recordings.columns.stamps import numeric_stamps
from edgeaffect.recordings.draft import Channel, Draft, wanted_channels
from edgeaffect.recordings.request import MINDWAVE_RATE_HZ, ReadRequest


def read_npy(request: ReadRequest) -> Draft:
    # Mapping the file checks its size against its header, and never unpickles.
    with request.reporting_damage(".npy"):
        array = np.load(request.path, mmap_mode="r")
    if array.dtype.kind not in "iuf":
        raise request.error(f"it holds {array.dtype}, not real numbers. Save a numeric array.")
    request.check_samples(array.size)
    rows = np.atleast_2d(np.squeeze(array))
    if rows.ndim > 2:
        raise request.error(
            f"its shape is {array.shape}. Save one recording, as samples or channels by samples."
        )
    if rows.shape[1] == MINDWAVE_RATE_HZ and len(rows) > 1 and request.channel is None:
        raise request.error(
            f"its {len(rows)} rows of 512 could be channels or seconds. Save seconds as one flat "
            "array, or pick a row with --channel."
        )
    rows = rows.T if rows.shape[0] > rows.shape[1] else rows
    labels = [f"channel{at + 1}" for at in range(len(rows))] if len(rows) > 1 else ["raw"]
    wanted = wanted_channels(labels, request) if rows.size else []
    draft = Draft([Channel(labels[at], np.array(rows[at], np.float64)) for at in wanted])
    if len(rows) > 1 and rows.shape[1] > 8 and wanted != [0]:
        first = np.array(rows[0], np.float64)
        if (first[1:] >= first[:-1]).all() and first[-1] > first[0]:
            request.notify("its first channel only rises; taking it as the time.")
            draft.channels = draft.channels[-max(1, len(wanted) - 1) :]
            if not is_counter(first):
                draft.stamps = numeric_stamps(np.arange(first.size), first, "")
    return draft
