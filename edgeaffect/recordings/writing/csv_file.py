"""CSV: comment lines that say what the columns cannot, then a row for each sample."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recording import Recording
from edgeaffect.recordings.annotations import telling_contact
from edgeaffect.recordings.tables import safe_cell
from edgeaffect.recordings.text.preamble import escape

_BLOCK_SAMPLES = 2**16


def write_csv(recording: Recording, path: Path) -> None:
    """Write CSV that reads back to the same recording."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(f"# {note}\n" for note in _notes(recording))
        header = ["time_s", *(safe_cell(" ".join(name.split())) for name in recording.channels)]
        csv.writer(file, lineterminator="\n").writerow(header)
        length = recording.samples.shape[1]
        for start in range(0, length, _BLOCK_SAMPLES):
            block = recording.samples[:, start : start + _BLOCK_SAMPLES]
            times = np.arange(start, start + block.shape[1]) / recording.rate_hz
            columns = [map("{:.6f}".format, times.tolist()), *map(_spell, block)]
            file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))


def _spell(signal: NDArray[Any]) -> Iterator[str]:
    """The shortest text that reads back to the same value."""
    return (repr(value).removesuffix(".0") for value in signal.tolist())


def _notes(recording: Recording) -> Iterator[str]:
    yield "format: edgeaffect"
    yield f"rate_hz: {float(recording.rate_hz)!r}".removesuffix(".0")
    yield "units: " + " ".join(escape(units) or "?" for units in recording.units)
    if recording.simulated:
        yield "simulated: true"
    if device := recording.device:
        yield " ".join(
            ["device:", escape(device.name), *(repr(float(end)) for end in device.range_uv or ())]
        )
    for mark in recording.clock:
        yield f"clock: {mark.sample} {mark.time:.6f}"
    for levels in recording.esense:
        yield f"esense: {levels.sample} {levels.attention or 0} {levels.meditation or 0}"
    for event in recording.events:
        yield f"event: {float(event.onset_s)!r} {float(event.duration_s)!r} {escape(event.label)}"
    for gap in recording.gaps:
        yield f"gap: {gap.start} {gap.stop} {'' if gap.missing is None else gap.missing}".rstrip()
    for report in telling_contact(recording):
        yield f"contact: {report.sample} {report.poor_signal}"
