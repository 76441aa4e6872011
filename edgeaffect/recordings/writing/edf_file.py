"""EDF+, through edfio. Counts are stored exactly, with the gain that makes them microvolts."""

import re
import unicodedata
from datetime import UTC, datetime
from fractions import Fraction
from itertools import chain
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
_MOST_RECORD_SAMPLES = 30_000  # The standard recommends records of at most 61,440 bytes.
_MOST_SHORT_RECORDS = 2**16  # Each has its own space for annotations.


def write_edf(recording: Recording, path: Path) -> None:
    """Write EDF+. Raises `RecordingError` if the format cannot hold the recording."""
    with needs_extra("train", "Writing EDF"):
        import edfio

    rate_hz, length = recording.rate_hz, recording.samples.shape[1]
    record = _record_samples(rate_hz, length, len(recording.channels))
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
        edf = edfio.Edf(
            signals,
            recording=edfio.Recording(
                startdate=start and start.date(),
                equipment_code=SIMULATED_MARK if recording.simulated else EQUIPMENT,
                additional=[f"unix={start.timestamp():.3f}"] if start else [],
            ),
            starttime=start.time().replace(microsecond=0) if start else None,
            data_record_duration=round(record / rate_hz, 6),
            annotations=[
                edfio.EdfAnnotation(each.onset_s, each.duration_s or None, _one_line(each.label))
                for each in annotations
            ],
        )
        edf.write(path)
        _mend_record_onsets(path, edf)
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


def _record_samples(rate_hz: float, length: int, channels: int) -> int:
    """The samples in a record: a divisor of `length` if one will do, so that nothing is padded.

    The header has eight characters for a record's duration, and readers divide the samples by
    it. That must give the rate back to the last digit, which 175 / 0.7 does not.
    """
    rate = Fraction(rate_hz).limit_denominator(1000)

    def is_exact(size: int) -> bool:
        seconds = float(size / rate)
        spelled = np.format_float_positional(seconds, trim="-")
        return len(spelled) <= 8 and Fraction(spelled) == size / rate and size / seconds == rate_hz

    second, least = rate.numerator, max(1, int(rate_hz / 16))
    sizes = chain(
        range(min(second, length), least - 1, -1),
        range(second + 1, min(length, _MOST_RECORD_SAMPLES // channels) + 1),
        range(least - 1, length // _MOST_SHORT_RECORDS, -1),
    )
    return next((size for size in sizes if length % size == 0 and is_exact(size)), second)


def _mend_record_onsets(path: Path, edf: Any) -> None:
    """Spell each record's start exactly. edfio writes 3 x 0.7 as 2.0999999999999996.

    Strict readers refuse that. The exact text is never the longer, so it fits in place.
    """
    header, count = edf.bytes_in_header_record, edf.num_data_records
    size = (path.stat().st_size - header) // count
    signals = 2 * sum(signal.samples_per_data_record for signal in edf.signals)
    with path.open("r+b") as file:
        for record in range(count):
            onset_s = record * edf.data_record_duration
            if onset_s != round(onset_s, 6):
                file.seek(place := header + record * size + signals)
                rest = file.read(size - signals).partition(b"\x14")[2]
                exact = np.format_float_positional(round(onset_s, 6), trim="-", sign=True)
                file.seek(place)
                file.write((exact.encode() + b"\x14" + rest).ljust(size - signals, b"\0"))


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
