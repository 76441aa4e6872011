"""XDF, as LabRecorder writes it, through pyxdf: one signal stream, with every marker stream."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from edgeaffect._extras import needs_extra
from edgeaffect.recordings import names
from edgeaffect.recordings.clock import Stamps
from edgeaffect.recordings.draft import Channel, Draft, Mark
from edgeaffect.recordings.request import ReadRequest


def read_xdf(request: ReadRequest) -> Draft:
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
        for markers in streams:
            if not _is_signal(markers):
                draft.marks += _marks(markers, times, rate_hz)
        return draft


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
    eeg = [stream for stream in signals if _field(stream["info"], "type").lower() == "eeg"]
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


def _marks(markers: Any, times: Any, rate_hz: float) -> Iterator[Mark]:
    """Markers outside the signal keep their distance from it."""
    stamps = np.asarray(markers["time_stamps"], np.float64)
    inside = stamps.clip(times[0], times[-1])
    samples = np.interp(inside, np.maximum.accumulate(times), np.arange(times.size))
    for sample, values in zip(
        samples + (stamps - inside) * rate_hz, markers["time_series"], strict=True
    ):
        if np.isfinite(sample):
            words = (value if isinstance(value, str) else f"{value:g}" for value in values)
            yield Mark(float(sample), 0, " ".join(words))
