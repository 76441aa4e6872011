"""XDF, as LabRecorder writes it, through pyxdf: one signal stream, with every marker stream."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from edgeaffect._extras import needs_extra
from edgeaffect.recordings import names
from edgeaffect.recordings.clock import Stamps
from edgeaffect.recordings.draft import Channel, Draft, Mark
from edgeaffect.recordings.reports import changes_in, contact_reports
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.units import COUNTS_PER_UNIT

# MNE-LSL gives units as a power of ten of the volt. Its default is 0 whatever is sent.
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV"}
_MOST_MARKER_CHANNELS = 2


def read_xdf(request: ReadRequest) -> Draft:
    """Read the EEG stream, or the one named by --channel STREAM[/CHANNEL]."""
    with needs_extra("train", "Reading XDF"):
        import pyxdf

    with request.reporting_damage("XDF"):
        with _logged_errors() as errors, request.path.open("rb") as file:
            streams = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
        if errors:
            request.notify(f"part of it is damaged and was skipped ({errors[0][:120]}).")
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        signals = [stream for stream in streams if _is_signal(stream)]
        stream, wanted = _choose(signals, request)
        times = np.asarray(stream["time_stamps"], np.float64)
        rate_hz = float(_field(stream["info"], "nominal_srate"))
        described = _describe(stream)
        draft = Draft(
            [
                Channel(described[at][0], stream["time_series"][:, at], described[at][1])
                for at in wanted
            ],
            rate_hz,
            Stamps(np.arange(times.size), times),
        )
        _settle_words(draft, request)
        draft.simulated = _field(_field(stream["info"], "desc"), "simulated") == "true"
        draft.electrodes = len(described)
        for other in streams:
            if other is not stream:
                _add_stream(draft, other, _field(stream["info"], "name"), times, request)
        return draft


def _settle_words(draft: Draft, request: ReadRequest) -> None:
    """Outlets write what they like as units. Only a plain name of a voltage outranks --units."""
    stated = [channel.units for channel in draft.channels]
    draft.usual_units = next(
        (_POWERS_OF_TEN[word] for word in stated if word in _POWERS_OF_TEN), ""
    )
    overridden = request.units and not set(stated) & set(COUNTS_PER_UNIT)
    draft.channels = [
        replace(each, units="") if overridden or each.units in _POWERS_OF_TEN else each
        for each in draft.channels
    ]
    signal = np.nan_to_num(draft.channels[0].signal[:4096].astype(np.float64))
    if draft.usual_units == "V" and np.abs(np.diff(signal)).sum() > 0.01 * signal.size:
        draft.usual_units = ""  # No EEG moves by 10 mV a sample.


def _add_stream(
    draft: Draft, stream: Any, signal_name: str, times: Any, request: ReadRequest
) -> None:
    """Take markers as events, and the headset's reports from our own readings."""
    info = stream["info"]
    name, kind = _field(info, "name"), _field(info, "type")
    is_ours = bool(_field(_field(info, "desc"), "states")) and kind in ("Readings", "Markers")
    is_text = _field(info, "channel_format") == "string"
    is_narrow = int(_field(info, "channel_count")) <= _MOST_MARKER_CHANNELS
    if is_ours and name == f"{signal_name}-readings":
        samples = (_places(stream, times, draft.rate_hz or 1.0) + 1).round().clip(0, times.size)
        for at, (label, _) in enumerate(_describe(stream)):
            values = np.nan_to_num(stream["time_series"][:, at], nan=-1).tolist()
            logged = [(int(samples[row]), values[row]) for row in (0, *changes_in(values))]
            if label == "poor_signal":
                draft.contact += contact_reports(logged)
            elif label in ("attention", "meditation") and max(values) > 0:
                draft.levels[label] = [*logged]
    if is_ours or _is_signal(stream) or not (is_text or is_narrow or "marker" in kind.lower()):
        request.account.left_out.append(f"the stream {name}")
    else:
        places = _places(stream, times, draft.rate_hz or 1.0)
        for sample, values in zip(places, stream["time_series"], strict=True):
            if np.isfinite(sample):
                draft.marks.append(Mark(float(sample), 0, " ".join(map(_spell, values))))


def _spell(value: Any) -> str:
    """A marker with all its digits, and without a float's trailing zero."""
    is_float = isinstance(value, np.floating)
    return np.format_float_positional(value, trim="-") if is_float else str(value)


@contextmanager
def _logged_errors() -> Iterator[list[str]]:
    """pyxdf logs damage and reads on; its other messages are of no use to our users."""
    errors: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(record.getMessage())
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(keep)
    try:
        yield errors
    finally:
        logger.removeFilter(keep)


def _field(node: Any, key: str) -> Any:
    """pyxdf wraps each XML element in a list, and gives None for an empty one."""
    return ((node or {}).get(key) or [None])[0] or ""


def _is_signal(stream: Any) -> bool:
    info = stream["info"]
    return _field(info, "channel_format") != "string" and float(_field(info, "nominal_srate")) > 0


def _describe(stream: Any) -> list[tuple[str, str]]:
    """Each channel's name and units."""
    count = stream["time_series"].shape[1]
    listed = (_field(_field(stream["info"], "desc"), "channels") or {}).get("channel", [])
    return [
        (_field(node, "label") or f"channel{at + 1}", names.standard_units(units) or units)
        for at, node in enumerate(listed if len(listed) == count else [None] * count)
        for units in [_field(node, "unit")]
    ]


def _choose(signals: list[Any], request: ReadRequest) -> tuple[Any, list[int]]:
    if not signals:
        raise request.error("it holds no regularly sampled stream. Record the EEG stream too.")
    titles = [_field(stream["info"], "name") for stream in signals]
    kinds = [_field(stream["info"], "type").lower() for stream in signals]
    best = "eeg" if "eeg" in kinds else "exg"
    eeg = [stream for stream, kind in zip(signals, kinds, strict=True) if kind == best]
    if request.channel is None:
        if len(eeg or signals) > 1:
            raise request.error(
                f"it holds several streams. Give --channel one of {names.listed(titles)}, "
                "or STREAM/CHANNEL."
            )
        chosen = (eeg or signals)[0]
        if len(signals) > 1:
            request.notify(
                f"reading its EEG stream, of {names.listed(titles)}. --channel picks another."
            )
        return chosen, list(range(chosen["time_series"].shape[1]))
    labels = [[name for name, _ in _describe(stream)] for stream in signals]
    if request.channel in titles:
        at = titles.index(request.channel)
        return signals[at], list(range(len(labels[at])))
    places = [(at, column) for at, own in enumerate(labels) for column in range(len(own))]
    short = [labels[at][column] for at, column in places]
    full = [f"{titles[at]}/{labels[at][column]}" for at, column in places]
    for spellings in (short, full):
        if (found := names.find_channel(spellings, request.channel)) is not None:
            return signals[places[found][0]], [places[found][1]]
    raise request.error(names.no_such_channel(full, request.channel))


def _places(stream: Any, times: Any, rate_hz: float) -> Any:
    """Another stream's stamps as sample numbers. Those outside the signal keep their distance."""
    stamps = np.asarray(stream["time_stamps"], np.float64)
    inside = stamps.clip(times[0], times[-1])
    samples = np.interp(inside, np.maximum.accumulate(times), np.arange(times.size))
    return samples + (stamps - inside) * rate_hz
