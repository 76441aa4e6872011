"""Settling the sampling rate from the file, its timestamps and --rate, or refusing to guess."""

import re

from edgeaffect.recording import Gap
from edgeaffect.recordings.clock import Clock, measure, runs_backwards
from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.request import HOW_TO_RECORD, MINDWAVE_RATE_HZ, ReadRequest

_USUAL_RATES_HZ = (
    *(20, 25, 32, 50, 64, 100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512),
    *(600, 1000, 1024, 1200, 2000, 2048, 2400, 4000, 4096, 4800, 5000, 8000, 8192, 10000, 16000),
)
_PLAUSIBLE_HZ = (16, 20000)
_MINDWAVE_CLOCK_HZ = 514.0  # Its crystal runs this fast against a computer's clock.
_AGREEMENT = 0.02


def settle_rate(
    draft: Draft, like_mindwave: bool, request: ReadRequest
) -> tuple[float, tuple[Gap, ...]]:
    """The nominal rate in Hz, and the gaps that the timestamps show.

    `like_mindwave` is a judgement by the values alone. Raises `RecordingError` if the file,
    its timestamps and --rate disagree, or if none of them gives a rate.
    """
    stated_hz = draft.rate_hz
    if stated_hz is not None and not 0 < stated_hz < 1e9:
        raise request.error(f"it states a rate of {stated_hz:g} Hz, which cannot be. Correct it.")
    if stated_hz and request.rate_hz and abs(request.rate_hz / stated_hz - 1) > 0.01:
        raise request.error(
            f"the file gives its rate as {stated_hz:g} Hz, not {request.rate_hz:g}. Leave out "
            "--rate: a model resamples by itself, and so does `convert --resample`."
        )
    claimed_hz = request.rate_hz or stated_hz
    clock = _read_clock(draft, like_mindwave, claimed_hz, request)
    if clock is None:
        return _without_clock(draft, like_mindwave, claimed_hz, request), ()
    rate_hz = (
        _check(claimed_hz, clock, request)
        if claimed_hz
        else _infer(clock, draft, like_mindwave, request)
    )
    if clock.gaps and clock.overall_hz < 0.75 * rate_hz and _in_shreds(clock):
        raise request.error(_polled(clock.overall_hz, "its timestamps show"))
    if not _agrees(clock, rate_hz):
        return float(rate_hz), ()  # The user asked for an uneven signal to be read as even.
    _report_gaps(clock, rate_hz, request)
    return float(rate_hz), clock.gaps


def _in_shreds(clock: Clock) -> bool:
    """Whether the stretches between gaps are too short for a window."""
    return len(clock.gaps) > 3 and clock.gaps[-1].start / len(clock.gaps) < clock.rate_hz


def _agrees(clock: Clock, rate_hz: float, within: float = _AGREEMENT) -> bool:
    return abs(clock.rate_hz / rate_hz - 1) <= within + min(clock.doubt, 0.2)


def _read_clock(
    draft: Draft, like_mindwave: bool, claimed_hz: float | None, request: ReadRequest
) -> Clock | None:
    """The timestamps in whichever of their possible units makes sense."""
    stamps = draft.stamps
    if stamps is None:
        return None
    if runs_backwards(stamps):
        raise request.error("its timestamps are out of order. Sort the rows by time, oldest first.")
    first: Clock | None = None
    for seconds_per_unit in stamps.seconds_per_unit:
        clock = measure(stamps, seconds_per_unit)
        if clock is None:
            continue
        if first is None:
            first = clock
            if not claimed_hz and _PLAUSIBLE_HZ[0] <= clock.rate_hz <= _PLAUSIBLE_HZ[1]:
                return clock
        if _agrees(clock, claimed_hz or _MINDWAVE_CLOCK_HZ, _AGREEMENT if claimed_hz else 0.01):
            return clock
        if not claimed_hz and first.rate_hz > _PLAUSIBLE_HZ[1] and _usual(clock):
            return clock  # A spreadsheet's serial days.
    if first is None:
        return None
    if first.rate_hz > _PLAUSIBLE_HZ[1]:
        request.notify("its timestamps are too close together to be sampling times; ignoring them.")
        return None
    if len(stamps.seconds_per_unit) > 1 and first.rate_hz < _PLAUSIBLE_HZ[0]:
        # 0, 1, 2 may number the samples; 0, 4, 8 may be milliseconds.
        if first.rate_hz == 1 and not first.doubt and (claimed_hz or like_mindwave):
            return None
        if not claimed_hz and not 0.5 < first.rate_hz < 2:
            unit, scale = ("milli", 1e3) if first.rate_hz > 0.01 else ("micro", 1e6)
            raise request.error(
                f"its time column gives {first.rate_hz:.3g} Hz if in seconds, and "
                f"{first.rate_hz * scale:.0f} Hz if in {unit}seconds. "
                "Pass --rate with the true one."
            )
    return first


def _without_clock(
    draft: Draft, like_mindwave: bool, claimed_hz: float | None, request: ReadRequest
) -> float:
    spacing = draft.samples_per_summary
    if spacing is not None and not 0.9 <= spacing / (claimed_hz or MINDWAVE_RATE_HZ) <= 1.1:
        # Summaries can repeat, so a long spacing says little about any but a far-off rate.
        if spacing < (claimed_hz or MINDWAVE_RATE_HZ):
            raise request.error(_polled(spacing, "the headset's once-a-second summaries show"))
        request.notify(f"its summaries change only every {spacing:.0f} samples; check the rate.")
    if claimed_hz:
        return float(claimed_hz)
    if draft.from_mindwave and spacing is not None:
        return MINDWAVE_RATE_HZ
    if draft.from_mindwave or like_mindwave:
        request.notify(
            "it gives no sampling rate; reading it as a MindWave's raw signal at 512 Hz. "
            "Pass --rate if it is not."
        )
        return MINDWAVE_RATE_HZ
    in_name = re.search(r"(?i)(\d+) ?hz", request.path.name)
    hint = f"its name suggests --rate {in_name[1]}" if in_name else "a MindWave's is --rate 512"
    raise request.error(f"it gives no sampling rate. Pass --rate in Hz; {hint}.")


def _polled(rate_hz: float, witness: str) -> str:
    if rate_hz < 2:
        return (
            f"{witness} about one value a second or fewer, where raw EEG has 512. These are "
            f"summaries or polled values, not a signal. {HOW_TO_RECORD}"
        )
    share = "most" if rate_hz < MINDWAVE_RATE_HZ / 2 else "many"
    return (
        f"{witness} about {rate_hz:.0f} Hz, where a MindWave sends 512 samples a second: {share} "
        "samples are missing, as when a program polls the headset. Record with `edgeaffect "
        f"record`, or pass --rate {rate_hz:.0f} to treat the rest as evenly spaced."
    )


def _check(claimed_hz: float, clock: Clock, request: ReadRequest) -> float:
    if _agrees(clock, claimed_hz) or abs(clock.overall_hz / claimed_hz - 1) <= _AGREEMENT:
        return claimed_hz
    if claimed_hz == MINDWAVE_RATE_HZ and clock.rate_hz < 0.9 * claimed_hz and not _usual(clock):
        raise request.error(_polled(clock.overall_hz, "its timestamps show"))
    claim = "--rate says" if request.rate_hz else "its header says"
    raise request.error(
        f"{claim} {claimed_hz:g} Hz, but its timestamps show {clock.rate_hz:.4g} Hz. "
        "Correct the rate, or remove the timestamps if they are wrong."
    )


def _usual(clock: Clock) -> float | None:
    nearest = min(_USUAL_RATES_HZ, key=lambda rate_hz: abs(clock.rate_hz / rate_hz - 1))
    return nearest if clock.doubt < _AGREEMENT and _agrees(clock, nearest, 0.005) else None


def _infer(clock: Clock, draft: Draft, like_mindwave: bool, request: ReadRequest) -> float:
    mindwave = draft.from_mindwave or like_mindwave
    usual_hz = _usual(clock)
    near_mindwave = _agrees(clock, _MINDWAVE_CLOCK_HZ, 0.012) and (
        mindwave or clock.doubt < _AGREEMENT
    )
    if near_mindwave and (draft.from_mindwave or usual_hz != 500):
        return MINDWAVE_RATE_HZ
    if clock.rate_hz < _PLAUSIBLE_HZ[0]:
        raise request.error(_polled(clock.overall_hz, "its timestamps show"))
    if draft.from_mindwave or (mindwave and not usual_hz):
        if clock.rate_hz < MINDWAVE_RATE_HZ:
            raise request.error(_polled(clock.overall_hz, "its timestamps show"))
        raise request.error(
            f"its timestamps show {clock.rate_hz:.0f} Hz, where a MindWave sends 512 samples a "
            "second: values repeat, as when a program polls the headset. Record with "
            f"`edgeaffect record`, or pass --rate {clock.rate_hz:.0f} if that is the sensor's rate."
        )
    if usual_hz:
        return usual_hz
    if clock.doubt >= _AGREEMENT:
        raise request.error(
            f"its timestamps are too few or too uneven to give the rate (very roughly "
            f"{clock.rate_hz:.0f} Hz). Pass --rate."
        )
    rate_hz = float(f"{clock.rate_hz:.5g}")
    request.notify(f"its timestamps give an unusual rate, {rate_hz:g} Hz. --rate overrides it.")
    return rate_hz


def _report_gaps(clock: Clock, rate_hz: float, request: ReadRequest) -> None:
    if not clock.gaps:
        return
    missing = sum(gap.missing or 0 for gap in clock.gaps)
    kept = clock.overall_hz / clock.rate_hz
    most = f" Most samples are missing: {clock.overall_hz:.0f} Hz overall." if kept < 0.5 else ""
    request.notify(
        f"its timestamps jump in {len(clock.gaps):,} place(s), first at "
        f"{clock.gaps[0].start / rate_hz:.1f} s; about {missing:,} samples are missing. "
        f"No window spans these gaps.{most}"
    )
