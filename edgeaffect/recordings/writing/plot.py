"""A picture of a recording: its trace, the gate's decisions, and its spectrum."""

import os
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect._atomic import replacing
from edgeaffect._extras import needs_extra
from edgeaffect.errors import RecordingError
from edgeaffect.reading import STATES
from edgeaffect.recording import Recording
from edgeaffect.recordings.overview import Gated
from edgeaffect.settings import BAND_EDGES_HZ, BANDS

_FORMATS = (".png", ".svg", ".pdf")
_TRACE_POINTS = 4000
_MOST_CHANNELS = 8
_MOST_EVENTS = 40
_TOP_HZ = 128
_MOST_SEGMENTS = 2000
_INK, _GOOD, _BAD, _FAINT = "#1f2933", "#0072b2", "#d55e00", "#9aa5b1"


def write_plot(
    recording: Recording, gated: Gated | None, title: str, path: str | os.PathLike[str]
) -> None:
    """Draw the gated channel, or without one the first few channels."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise RecordingError(
            f"Cannot tell which picture {path} should be. End it in .png, .svg or .pdf."
        )
    with needs_extra("train", "Plotting"):
        import matplotlib
        from matplotlib.figure import Figure

    shown = gated.recording if gated else recording
    count = min(len(shown.channels), _MOST_CHANNELS)
    heights = [max(1.0, 3 / count)] * count + [1.6] * bool(gated) + [2.5]
    # A dollar sign in a label is text, and a script that the font lacks is no reason to complain.
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")
        figure = Figure(figsize=(12, sum(heights) + 1), layout="constrained")
        figure.suptitle(_drawable(title) + " (simulated)" * recording.simulated)
        *timed, spectrum = figure.subplots(len(heights), height_ratios=heights)
        for at in range(count):
            _draw_trace(timed[at], shown, at)
            _draw_spectrum(spectrum, shown, at)
        _draw_events(timed[0], shown)
        if gated:
            _draw_gate(timed[-1], gated)
        for axes in timed:
            axes.set_xlim(0, shown.duration_s)
        timed[-1].set_xlabel("Seconds")
        _label_spectrum(spectrum, shown, with_bands=bool(gated))
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=110)


def _drawable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text[:120])


def _draw_trace(axes: Any, recording: Recording, at: int) -> None:
    """A long signal is drawn by its extremes, so that no spike is lost."""
    signal = recording.samples[at].clip(-1e100, 1e100)
    step = -(-signal.size // _TRACE_POINTS)
    starts = np.arange(0, signal.size, step)
    extremes = [extreme.reduceat(signal, starts) for extreme in (np.fmin, np.fmax)]
    axes.plot(starts.repeat(2) / recording.rate_hz, np.column_stack(extremes).ravel(), _INK, lw=0.5)
    units = f"\n({recording.units[at]})" if recording.units[at] else ""
    axes.set_ylabel(_drawable(recording.channels[at][:20]) + units)
    places_s = [gap.start / recording.rate_hz for gap in recording.gaps]
    axes.vlines(places_s, 0, 1, _BAD, ":", transform=axes.get_xaxis_transform())


def _draw_events(axes: Any, recording: Recording) -> None:
    across = axes.get_xaxis_transform()
    events = [event for event in recording.events if 0 <= event.onset_s <= recording.duration_s]
    axes.vlines(
        [event.onset_s for event in events], 0, 1, _GOOD, lw=0.6, alpha=0.6, transform=across
    )
    for event in events if len(events) <= _MOST_EVENTS else ():
        label = _drawable(event.label[:20])
        axes.text(
            event.onset_s, 0.98, label, transform=across, rotation=90, va="top", size=8, color=_GOOD
        )


def _draw_gate(axes: Any, gated: Gated) -> None:
    """A lane for each state that occurs, so that colour need not tell them apart."""
    table = gated.table
    hop_s = table.settings.hop / table.settings.rate_hz
    states = [state for state in STATES if state in table.states]
    for lane, state in enumerate(states):
        runs = np.flatnonzero(np.diff(table.states == state, prepend=False, append=False))
        bars = [(start * hop_s, (stop - start) * hop_s) for start, stop in runs.reshape(-1, 2)]
        colour = {"ok": _GOOD, "warming_up": _FAINT}.get(state, _BAD)
        axes.broken_barh(bars, (lane - 0.35, 0.7), color=colour, lw=0.3)
    axes.plot(table.blinks, np.full(len(table.blinks), len(states)), "|", color=_INK)
    axes.set_yticks(range(len(states) + 1), [*states, "each blink"])
    axes.set_ylim(len(states) + 0.6, -0.6)


def _draw_spectrum(axes: Any, recording: Recording, at: int) -> None:
    frequencies_hz, density = _median_spectrum(recording.samples[at], recording.rate_hz)
    level_db = 10 * np.log10(density, where=density > 0, out=np.full(density.size, np.nan))
    shown = (frequencies_hz > 0) & (frequencies_hz <= _TOP_HZ)
    axes.plot(frequencies_hz[shown], level_db[shown], lw=1, label=_drawable(recording.channels[at]))


def _median_spectrum(signal: NDArray[Any], rate_hz: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """The median over two-second stretches, which artifacts hardly move."""
    from scipy.signal import periodogram

    length = int(min(max(2 * rate_hz, 64), signal.size))
    segments = signal[: signal.size // length * length].reshape(-1, length)
    segments = segments[:: 1 + len(segments) // _MOST_SEGMENTS].clip(-1e100, 1e100)
    segments = segments[np.isfinite(segments).all(axis=1)]
    if not len(segments):
        return np.empty(0), np.empty(0)
    frequencies_hz, density = periodogram(segments, rate_hz, "hamming")
    return frequencies_hz, np.median(density, axis=0)


def _label_spectrum(axes: Any, recording: Recording, *, with_bands: bool) -> None:
    axes.set(xlabel="Hz", ylabel="Median power (dB)", xlim=(0, min(recording.rate_hz / 2, _TOP_HZ)))
    if len(recording.channels) > 1:
        axes.legend(fontsize=8, ncols=4)
    if with_bands:
        for band, (low_hz, high_hz) in zip(BANDS, pairwise(BAND_EDGES_HZ), strict=True):
            axes.axvline(high_hz, color=_FAINT, lw=0.5)
            axes.text(
                (low_hz + high_hz) / 2,
                0.03,
                band,
                transform=axes.get_xaxis_transform(),
                ha="center",
                rotation=90,
                size=8,
            )
