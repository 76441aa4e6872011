"""NumPy arrays: one signal, or channels along the shorter axis."""

import numpy as np

from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.formats.arrays import read_array
from edgeaffect.recordings.request import ReadRequest


def read_npy(request: ReadRequest) -> Draft:
    """Read an .npy file. It gives no rate, unless its first channel is the time."""
    # Mapping the file checks its size against its header, and never unpickles.
    with request.reporting_damage(".npy"):
        array = np.load(request.path, mmap_mode="r")
    if array.dtype.kind not in "iuf":
        raise request.error(f"it holds {array.dtype}, not real numbers. Save a numeric array.")
    return read_array(array, request)
