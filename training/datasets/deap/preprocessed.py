"""The preprocessed files: sNN.dat for Python and sNN.mat for MATLAB."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from edgeaffect.errors import RecordingError
from edgeaffect.recording import Recording
from edgeaffect.training.datasets.deap.array_pickle import read_arrays
from edgeaffect.training.datasets.deap.layout import CHANNELS, SCALES, end_to_end

RATE_HZ = 128.0
BASELINE_S = 3.0


def read_preprocessed(path: Path) -> Recording:
    """One person's trials end to end. Raises `RecordingError` if the layout is not DEAP's."""
    arrays = _checked_arrays(path)
    return end_to_end(list(arrays["data"]), RATE_HZ, bool(np.any(arrays.get("simulated", 0))))


def describe_preprocessed(path: Path) -> tuple[list[dict[str, float]], float]:
    """Each trial's ratings in the file's order, and the seconds that follow its baseline."""
    arrays = _checked_arrays(path)
    ratings = [dict(zip(SCALES, map(float, row), strict=True)) for row in arrays["labels"]]
    return ratings, arrays["data"].shape[2] / RATE_HZ - BASELINE_S


def _checked_arrays(path: Path) -> dict[str, Any]:
    arrays = _read_matlab(path) if path.suffix.lower() == ".mat" else read_arrays(path)
    data, labels = (np.asarray(arrays.get(key)) for key in ("data", "labels"))
    if not (
        data.ndim == 3
        and len(data)
        and data.shape[1] == len(CHANNELS)
        and data.shape[2] > BASELINE_S * RATE_HZ
        and labels.shape == (len(data), len(SCALES))
        and {data.dtype.kind, labels.dtype.kind} <= set("fiu")
    ):
        raise RecordingError(
            f"{path} is not laid out as DEAP's files are: data should be trials x 40 x 8064 and "
            f"labels trials x 4, but they are {data.shape or 'missing'} and "
            f"{labels.shape or 'missing'}. Use an unchanged copy of the download."
        )
    return arrays


def _read_matlab(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        try:
            return dict(io.loadmat(file, variable_names=("data", "labels", "simulated")))
        except Exception as error:  # SciPy raises many kinds on a damaged file.
            raise RecordingError(
                f"Cannot read {path} as a DEAP file: {error}. Use an unchanged copy of the "
                "download, or save it from MATLAB with -v7."
            ) from error
