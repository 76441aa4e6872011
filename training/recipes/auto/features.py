"""The summaries that `auto` reads, and the scale on which it reads each."""

from edgeaffect.settings import BANDS

Shifts = dict[str, float | None]
"""For each summary, `LogScaler`'s shift: what is added before the log, or None for no log."""

_WINDOW_FEATURES: Shifts = {
    **{f"log_{band}": None for band in BANDS},
    **{f"rel_{band}": None for band in BANDS},
    **dict.fromkeys(("higuchi", "mobility", "skewness")),
    **dict.fromkeys(("minmax", "esf", "muscle", "complexity"), 0.1),
    "kurtosis": 3.0,
}
# Blinks fill delta, muscle fills gamma, and both reach the tails of every summary.
_BRAIN_FEATURES = ("log_theta", "log_alpha", "log_beta")


def summaries(brain_only: bool) -> Shifts:
    """The names of the model's inputs, in order, each with its shift."""
    if brain_only:
        return {f"{name}.{at}": None for name in _BRAIN_FEATURES for at in ("p10", "p50")}
    shifts = {
        f"{name}.{at}": shift
        for name, shift in _WINDOW_FEATURES.items()
        for at in ("mean", "std", "p10", "p50", "p90")
    }
    return shifts | {"blink_rate": None, "blink_share": None}
