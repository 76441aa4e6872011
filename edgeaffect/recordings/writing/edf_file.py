"""EDF+, through edfio. Counts are stored exactly, with the gain that makes them microvolts."""

import re
import unicodedata
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect._extras import needs_extra
from edgeaffect.errors import RecordingError
from edgeaffect.recording import Amplifier, Event, Recording
from edgeaffect.recordings.annotations import PADDING, to_annotations
from edgeaffect.recordings.formats.edf import EQUIPMENT, SIMULATED_MARK
from edgeaffect.recordings.request import notify
from edgeaffect.units import COUNTS_PER_UNIT, MICROVOLTS_PER_COUNT

# The widest range whose ends, in microvolts, fit the header's eight characters exactly.
_MOST_COUNTS = 31 * 1024


def write_edf(recording: Recording, path: Path) -> None:
    with needs_extra("train", "Writing EDF"):
        import edfio

    rate_hz, length = recording.rate_hz, recording.samples.shape[1]
    record = _record_samples(rate_hz, length)
    padding = -length % record
    annotations = list(to_annotations(recording))
    if padding:
        annotations.append(Event(length / rate_hz, padding / rate_hz, PADDING))
    start = _start(recording)
    try:
        signals = [
            edfio.EdfSignal(
                **_scaled(np.pad(signal, (0, padding), "edge"), units),
                sampling_frequency=rate_hz,
                label=label,
                transducer_type=_describe(recording.device),
            )
            for signal, units, label in zip(
                recording.samples, recording.units, _labels(recording.channels), strict=True
            )
        ]
        edfio.Edf(
            signals,
            recording=edfio.Recording(
                startdate=start and start.date(),
                equipment_code=SIMULATED_MARK if recording.simulated else EQUIPMENT,
                additional=[f"unix={start.timestamp():.3f}"] if start else [],
            ),
            starttime=start and start.time().replace(microsecond=0),
            data_record_duration=round(record / rate_hz, 6),
            annotations=[
                edfio.EdfAnnotation(each.onset_s, each.duration_s or None, _one_line(each.label))
                for each in annotations
            ],
        ).write(path)
    except ValueError as error:
        raise RecordingError(f"EDF cannot hold this recording ({error}). Write CSV.") from error


def _start(recording: Recording) -> datetime | None:
    """In UTC, if it is known and within EDF's years, 1985 to 2084."""
    time = recording.start_time
    return datetime.fromtimestamp(time, UTC) if time and 4.8e8 < time < 3.6e9 else None


def _describe(device: Amplifier | None) -> str:
    if device is None:
        return ""
    ends = " ".join(np.format_float_positional(end, 10, trim="-") for end in device.range_uv or ())
    return (_ascii(device.name)[:32] + (f" [{ends}] uV" if ends else ""))[:80]


def _record_samples(rate_hz: float, length: int) -> int:
    """Prefer a record that needs no padding, if the header can state its duration exactly."""
    rate = Fraction(rate_hz).limit_denominator(1000)
    whole_seconds = rate.numerator
    sizes = range(min(whole_seconds, length), max(1, int(rate_hz / 16)) - 1, -1)
    exact = (
        size for size in sizes if length % size == 0 and (size / rate * 10**4).denominator == 1
    )
    return next(exact, whole_seconds)


def _scaled(signal: NDArray[Any], units: str) -> dict[str, Any]:
    """Missing samples become the median, under an annotation."""
    finite = np.isfinite(signal)
    filler = np.round(np.median(signal[finite])) if finite.any() and not finite.all() else 0
    signal = np.where(finite, signal, filler).astype(np.float64)
    whole = np.array_equal(signal, signal.round()) and np.abs(signal).max() <= _MOST_COUNTS
    if whole and units in ("counts", ""):
        gain = MICROVOLTS_PER_COUNT if units else 1.0
        return {
            "data": signal * gain,
            "physical_dimension": "uV" if units else "",
            "physical_range": (-_MOST_COUNTS * gain, _MOST_COUNTS * gain),
            "digital_range": (-_MOST_COUNTS, _MOST_COUNTS),
        }
    if units in COUNTS_PER_UNIT and units != "uV":
        microvolts = signal * (COUNTS_PER_UNIT[units] * MICROVOLTS_PER_COUNT)
        if np.abs(microvolts).max() < 1e6:
            signal, units = microvolts, "uV"
    return {"data": signal, "physical_dimension": _ascii(units)[:8]}


def _ascii(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.replace("µ", "u"))
    return re.sub(r"[^ -~]", "", decomposed).strip()


def _labels(channels: tuple[str, ...]) -> list[str]:
    labels: list[str] = []
    for number, name in enumerate(channels, 1):
        label = _ascii(name)[:16].strip()
        taken = not label or label in labels or label == "EDF Annotations"
        labels.append(f"channel{number}" if taken else label)
        if labels[-1] != name:
            notify(f"EDF names are 16 ASCII characters: channel {name} is {labels[-1]} there.")
    return labels


def _one_line(label: str) -> str:
    """Control characters separate annotations in the file, and an empty one marks time."""
    return re.sub(r"[\x00-\x1f]", " ", label) or "n/a"
