"""What a reader found in a file, and the checks that make a `Recording` of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recording import (
    MINDWAVE,
    Amplifier,
    ClockMark,
    Contact,
    ESense,
    Event,
    Gap,
    Recording,
)
from edgeaffect.recordings import names
from edgeaffect.recordings.clock import Stamps, clock_marks
from edgeaffect.recordings.rate import RateEvidence, settle_rate
from edgeaffect.recordings.source import MINDWAVE_RATE_HZ, Source
from edgeaffect.recordings.text.summaries import Levels, esense_reports
from edgeaffect.units import MICROVOLTS_PER_COUNT

_ENOUGH_TO_JUDGE = 500_000
_ENOUGH_RUNS = 10
_UNCLIPPED_COUNTS = 2000
_RAIL_COUNTS = 2050  # 2048, as NeuroView rounds it to three digits.


@dataclass(frozen=True)
class Channel:
    name: str
    signal: NDArray[Any]
    units: str = ""


@dataclass(frozen=True)
class Mark:
    """An event placed by sample, since the rate may not be known yet."""

    sample: float
    length: float
    label: str


@dataclass
class Draft:
    channels: list[Channel]
    rate_hz: float | None = None
    """As the file states it."""
    stamps: Stamps | None = None
    from_mindwave: bool = False
    """The file shows by more than its values that a NeuroSky headset made it."""
    samples_per_summary: float | None = None
    marks: list[Mark] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    contact: list[Contact] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    simulated: bool = False
    levels: Levels = field(default_factory=dict)
    """Attention and meditation as they were logged, for formats that log them apart."""
    esense: list[ESense] = field(default_factory=list)
    clock: list[ClockMark] = field(default_factory=list)
    device: Amplifier | None = None


def finish(draft: Draft, source: Source) -> Recording:
    """Settle the rate and the units from the file, the flags and the signal itself."""
    channels = draft.channels
    if not channels or not channels[0].signal.size:
        raise source.error("it holds no samples. Check that the recorder was receiving a signal.")
    source.check_samples(len(channels) * channels[0].signal.size)
    stated = {channel.units for channel in channels}
    if source.units and not stated & {"", source.units}:
        raise source.error(
            f"the file gives its units as {channels[0].units}, not {source.units}. "
            "Leave out --units."
        )
    units = [channel.units or source.units or "" for channel in channels]
    eeg = 0 if len(channels) == 1 else names.forehead_channel([each.name for each in channels])
    counts = (
        eeg is not None
        and units[eeg] in ("", "counts")
        and names.may_be_eeg(channels[eeg].name)
        and _in_counts(channels[eeg].signal[:_ENOUGH_TO_JUDGE])
    )
    evidence = RateEvidence(
        draft.rate_hz,
        draft.stamps,
        draft.from_mindwave,
        counts and _is_smooth(channels[eeg or 0].signal[:_ENOUGH_TO_JUDGE]),
        draft.samples_per_summary,
    )
    rate_hz, lost = settle_rate(evidence, source)
    if counts and not (source.rate_hz or draft.rate_hz):
        _refuse_repeats(channels[eeg or 0].signal[:_ENOUGH_TO_JUDGE], rate_hz, source)
    if eeg is not None and not units[eeg]:
        if counts and (draft.from_mindwave or rate_hz == MINDWAVE_RATE_HZ):
            units[eeg] = "counts"
        else:
            units[eeg] = _converted_counts_units(channels[eeg].signal[:_ENOUGH_TO_JUDGE])
    samples = _stack([channel.signal for channel in channels], source)
    marked = (
        Event(mark.sample / rate_hz, mark.length / rate_hz, mark.label) for mark in draft.marks
    )
    gaps = tuple(sorted([*draft.gaps, *lost], key=lambda gap: gap.start))
    length = samples.shape[1]
    return Recording(
        samples,
        rate_hz,
        tuple(channel.name for channel in channels),
        tuple(units),
        events=tuple(sorted([*draft.events, *marked], key=lambda event: event.onset_s)),
        contact=tuple(draft.contact),
        gaps=gaps,
        simulated=draft.simulated,
        esense=tuple(draft.esense or esense_reports(draft.levels, rate_hz, length)),
        clock=tuple(draft.clock) or clock_marks(draft.stamps, rate_hz, gaps, length),
        device=draft.device or (MINDWAVE if draft.from_mindwave else None),
    )


def wanted_channels(channels: Sequence[str], source: Source) -> list[int]:
    """The positions of all channels, or of the one that the user named."""
    if source.channel is None:
        return list(range(len(channels)))
    at = names.find_channel(channels, source.channel)
    if at is None:
        raise source.error(names.no_such_channel(channels, source.channel))
    return [at]


def _stack(signals: Sequence[NDArray[Any]], source: Source) -> NDArray[np.float64]:
    samples = np.asarray(signals[0][None] if len(signals) == 1 else signals, np.float64, order="C")
    finite = np.isfinite(samples)
    if not finite.any():
        raise source.error("none of its samples is a number. Check that this is the right file.")
    if not finite.all():
        samples = np.where(finite, samples, np.nan)
        missing = samples.shape[1] - np.count_nonzero(finite.all(axis=0))
        source.notify(f"{missing:,} of {samples.shape[1]:,} samples lack a value; they are gaps.")
    return samples


def _in_counts(signal: NDArray[Any]) -> bool:
    """Whole numbers in the headset's 12 bits, allowing for a few glitches."""
    finite = signal[np.isfinite(signal)].astype(np.float64)
    whole = finite.size > 0 and np.array_equal(finite, finite.round())
    return whole and bool(np.mean(np.abs(finite) <= _RAIL_COUNTS) > 0.95)


def _is_smooth(signal: NDArray[Any]) -> bool:
    """Whether the signal swings about zero with each sample near the last, as sampled EEG does.

    Scores never go below zero, and values polled once a second are unrelated to each other.
    """
    finite = signal[np.isfinite(signal)].astype(np.float64).clip(-2048, 2047)
    centred = finite - finite.mean()
    related = (centred[1:] * centred[:-1]).sum() > 0.2 * (centred * centred).sum()
    return bool(related and finite.min() < 0 < finite.max())


def _refuse_repeats(signal: NDArray[Any], rate_hz: float, source: Source) -> None:
    """A loop that logs the latest value can write rows at any rate; real EEG seldom repeats."""
    ends = np.flatnonzero(signal[1:] != signal[:-1])
    runs = np.diff(ends)[np.abs(signal[ends[1:]].astype(float)) < _UNCLIPPED_COUNTS]
    if runs.size >= _ENOUGH_RUNS and np.mean(runs > 1) > 0.75:
        raise source.error(
            f"its values repeat, with only about {rate_hz / runs.mean():.3g} new ones a second: "
            "most samples are missing, as when a program polls the headset. Record with "
            f"`edgeaffect record`, or pass --rate {rate_hz:g} to read it as it is."
        )


def _converted_counts_units(signal: NDArray[Any]) -> str:
    """Recognise counts that a recorder multiplied by the headset's nominal gain."""
    levels = np.unique(signal[:4096][np.isfinite(signal[:4096])])
    for units, microvolts in (("uV", 1.0), ("mV", 1e3), ("V", 1e6)):
        if levels.size >= 32 and np.abs(levels).max() * microvolts < 1e4:
            counts = levels * microvolts / MICROVOLTS_PER_COUNT
            if np.ptp(counts) >= 31 and np.abs(counts - counts.round()).max() < 0.03:
                return units
    return ""
