"""From a reader's `Draft` to a `Recording`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recording import MINDWAVE, Event, Recording
from edgeaffect.recordings.clock import clock_marks
from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.reports import esense_reports
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.settling.rate import settle_rate
from edgeaffect.recordings.settling.units import settle_units
from edgeaffect.recordings.settling.values import counts_in, is_smooth, refuse_repeats


def finish(draft: Draft, request: ReadRequest) -> Recording:
    """Settle the rate and the units from the file, the flags and the signal itself.

    Raises `RecordingError` where these contradict each other or leave the rate open.
    """
    channels = draft.channels
    if not channels or not channels[0].signal.size:
        raise request.error("it holds no samples. Check that the recorder was receiving a signal.")
    length = channels[0].signal.size
    request.check_samples(len(channels) * length)
    counts = counts_in(channels, request)
    rate_hz, lost = settle_rate(draft, counts is not None and is_smooth(counts), request)
    if counts is not None and not (request.rate_hz or draft.rate_hz):
        refuse_repeats(counts, rate_hz, request)
    samples = _stack([channel.signal for channel in channels], request)
    marked = (Event(at.sample / rate_hz, at.length / rate_hz, at.label) for at in draft.marks)
    gaps = tuple(sorted([*draft.gaps, *lost], key=lambda gap: gap.start))
    return Recording(
        samples,
        rate_hz,
        tuple(channel.name for channel in channels),
        settle_units(draft, rate_hz, request),
        events=tuple(sorted([*draft.events, *marked], key=lambda event: event.onset_s)),
        contact=tuple(draft.contact),
        gaps=gaps,
        simulated=draft.simulated,
        esense=tuple(draft.esense or esense_reports(draft.levels, rate_hz, length)),
        clock=tuple(draft.clock) or clock_marks(draft.stamps, rate_hz, gaps, length),
        device=draft.device or (MINDWAVE if draft.from_mindwave else None),
    )


def _stack(signals: Sequence[NDArray[Any]], request: ReadRequest) -> NDArray[np.float64]:
    samples = np.asarray(signals[0][None] if len(signals) == 1 else signals, np.float64, order="C")
    finite = np.isfinite(samples)
    if not finite.any():
        raise request.error("none of its samples is a number. Check that this is the right file.")
    if not finite.all():
        samples = np.where(finite, samples, np.nan)
        missing = samples.shape[1] - np.count_nonzero(finite.all(axis=0))
        request.notify(f"{missing:,} of {samples.shape[1]:,} samples lack a value; they are gaps.")
    return samples
