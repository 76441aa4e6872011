"""What a signal's own values show about where it came from."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recordings import names
from edgeaffect.recordings.draft import Channel, Draft
from edgeaffect.recordings.request import MINDWAVE_RATE_HZ, ReadRequest

_ENOUGH_TO_JUDGE = 500_000
_ENOUGH_RUNS = 10
_UNCLIPPED_COUNTS = 2000
_RAIL_COUNTS = 2050  # 2048, as NeuroView rounds it to three digits.


def known_values(signal: NDArray[Any]) -> NDArray[np.float64]:
    """The finite values at the start of a signal: enough to judge it by."""
    start = signal[:_ENOUGH_TO_JUDGE]
    finite = np.isfinite(start)
    return np.asarray(start if finite.all() else start[finite], np.float64)


def counts_in(channels: list[Channel], request: ReadRequest) -> NDArray[np.float64] | None:
    """The EEG's values, if they are whole numbers in a MindWave's 12 bits, glitches aside."""
    at = 0 if len(channels) == 1 else names.forehead_channel([each.name for each in channels])
    if at is None or not names.may_be_eeg(channels[at].name):
        return None
    values = known_values(channels[at].signal)
    whole = values.size and np.array_equal(values, values.round())
    may_be_counts = whole and (channels[at].units or request.units) in (None, "counts")
    return values if may_be_counts and np.mean(np.abs(values) <= _RAIL_COUNTS) > 0.95 else None


def is_smooth(counts: NDArray[np.float64]) -> bool:
    """Whether the signal swings about zero with each sample near the last, as sampled EEG does.

    Scores never go below zero, and values polled once a second are unrelated to each other.
    """
    centred = counts.clip(-2048, 2047)
    centred -= centred.mean()
    related = (centred[1:] * centred[:-1]).sum() > 0.2 * (centred * centred).sum()
    return bool(related and counts.min() < 0 < counts.max())


def refuse_repeats(counts: NDArray[np.float64], rate_hz: float, request: ReadRequest) -> None:
    """Refuse a signal whose values mostly repeat, as when a loop logs the headset's latest."""
    ends = np.flatnonzero(counts[1:] != counts[:-1])
    if ends.size > 0.8 * counts.size:
        return
    runs = np.diff(ends)[np.abs(counts[ends[1:]]) < _UNCLIPPED_COUNTS]
    if runs.size >= _ENOUGH_RUNS and np.mean(runs > 1) > 0.75:
        raise request.error(
            f"its values repeat, with only about {rate_hz / runs.mean():.3g} new ones a second: "
            "most samples are missing, as when a program polls the headset. Record with "
            "`edgeaffect record`. If it is another sensor, pass --device unknown."
        )


def is_sampled(signal: NDArray[Any]) -> bool:
    """Whether each value is related to those just before it. Hum can make the relation negative."""
    values = known_values(signal[:8192]).clip(-1e30, 1e30)
    if values.size < 32:
        return False
    centred = values - values.mean()
    return any(abs(centred[lag:] @ centred[:-lag]) > 0.3 * (centred @ centred) for lag in (1, 2))


def restore_sign(channel: Channel, request: ReadRequest) -> Channel:
    """Undo the saving of signed numbers as unsigned ones, in which -5 became 65531."""
    if (channel.units or request.units) not in (None, "counts") or not np.fmax.reduce(
        channel.signal[:_ENOUGH_TO_JUDGE]
    ) >= 2**15:
        return channel
    values = known_values(channel.signal)
    bits = next((bits for bits in (16, 24, 32) if values.size and values.max() < 2**bits), 0)
    if not bits or values.min() < 0 or not np.array_equal(values, values.round()):
        return channel
    high = values >= 2 ** (bits - 1)
    signed = values - high * 2.0**bits
    # An unsigned converter that swings between its rails has only one value at each.
    varied = min(np.unique(values[side][:4096]).size for side in (high, ~high)) >= 8
    if not varied or np.abs(np.diff(signed)).sum() > 0.5 * np.abs(np.diff(values)).sum():
        return channel
    request.notify(
        f"{channel.name} holds signed {bits}-bit numbers that were saved as unsigned, so that "
        f"{2**bits - 5} means -5. Reading them as signed."
    )
    signal = np.asarray(channel.signal, np.float64)
    return replace(channel, signal=signal - (signal >= 2 ** (bits - 1)) * 2.0**bits)


def check_is_one_signal(draft: Draft, rate_hz: float, request: ReadRequest) -> None:
    """Refuse a lone channel with summaries among its samples; warn of signals mixed in turn."""
    if len(draft.channels) > 1:
        return
    values = known_values(draft.channels[0].signal[:16384]).clip(-1e30, 1e30)
    # Band powers run to millions, where a sample has 16 bits.
    large = np.flatnonzero(values > 2**15)
    bursts = large[np.diff(large, prepend=-100) > 32]
    spacings = np.diff(bursts) / MINDWAVE_RATE_HZ
    each_second = (
        spacings.size >= 2 and np.mean(np.abs(spacings - spacings.round().clip(1)) < 0.05) > 0.8
    )
    if each_second and np.mean(np.abs(values) <= _RAIL_COUNTS) > 0.95:
        raise request.error(
            f"about once a second it holds values such as {values[bursts[0]]:.0f} among its "
            "samples, which look like the headset's band powers. Save the raw signal alone."
        )
    if count := _interleaved(values, rate_hz):
        request.notify(
            f"its values follow on from the one {count} rows above, not from the last: it may "
            f"hold {count} signals in turn. If so, add a column named channel or subject."
        )


def _interleaved(values: NDArray[np.float64], rate_hz: float) -> int | None:
    """The number of signals whose samples take turns, if there seem to be several."""
    if values.size < 256:
        return None
    steps = [np.abs(values[lag:4096] - values[:4096][:-lag]).mean() for lag in range(1, 18)]
    for lag in range(2, 17):
        # Mains hum repeats too, and a tone comes back gradually.
        is_hum = any(
            abs((cycles := lag * hz / rate_hz) - round(cycles)) < 0.1 < cycles for hz in (50, 60)
        )
        if steps[lag - 1] < 0.4 * min(steps[: lag - 1]):
            is_tone = min(steps) < 0.02 * max(steps)
            return None if is_hum or is_tone else lag
    return None
