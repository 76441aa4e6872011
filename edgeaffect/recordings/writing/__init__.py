"""Writing: a recording as CSV or EDF+, its features as CSV, and its picture.

Start at `write_recording`. A new format is one module and one line in `_WRITERS`.
"""

import os
from dataclasses import replace
from pathlib import Path

from edgeaffect._atomic import replacing
from edgeaffect.errors import RecordingError
from edgeaffect.recording import Recording
from edgeaffect.recordings.writing.csv_file import write_csv
from edgeaffect.recordings.writing.edf_file import write_edf

_WRITERS = {".csv": write_csv, ".edf": write_edf}


def write_recording(
    recording: Recording, path: str | os.PathLike[str], *, annotate_esense: bool = False
) -> None:
    """Write a recording as CSV or EDF+, as the suffix of `path` says, replacing any file there.

    Both keep events, gaps, contact, the start time and the device. CSV always keeps attention and
    meditation. EDF+ keeps them only with `annotate_esense`, since they take an annotation each
    second, which other programs show among the events.

    Raises `RecordingError` for another suffix, or a recording that the format cannot hold.
    """
    write = _WRITERS.get(Path(path).suffix.lower())
    if write is None:
        raise RecordingError(f"Cannot tell which format {path} should be. End it in .csv or .edf.")
    if write is write_edf and not annotate_esense:
        recording = replace(recording, esense=())
    with replacing(path) as scratch:
        write(recording, scratch)
