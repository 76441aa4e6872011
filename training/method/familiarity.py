"""Describing the signal that a model learned from, so that it can refuse any other."""

import numpy as np
from numpy.typing import NDArray

from edgeaffect.model.familiarity import LINEAR, Familiarity
from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.signals.arrays import Indices

_SHIFTS = {
    **dict.fromkeys(("log_delta", "log_theta", "log_alpha", "log_beta", "log_gamma"), LINEAR),
    **dict.fromkeys(("higuchi", "mobility"), LINEAR),
    **dict.fromkeys(("minmax", "esf", "muscle", "complexity"), 0.1),
    "kurtosis": 3.0,
}
PROFILE = {f"{name}.{at}": shift for name, shift in _SHIFTS.items() for at in ("p10", "p50", "p90")}
"""The summaries that describe a live model's signal, and what is added to each before its log."""

_MOST_FEATURES = 128


def fit_familiarity(rows: Rows, groups: Indices, blinks: str | None = None) -> Familiarity:
    """Describe the training rows. No labels are used.

    `groups` numbers each row's person, session or trial. `blinks` is the blink handling of the
    model, if it runs live.
    """
    names, x = _described(rows, blinks)
    shifts = np.array([PROFILE[name] if blinks in rows.profiles else LINEAR for name in names])
    values = np.where(shifts >= 0, np.log(np.maximum(x + shifts, 1e-30)), x).astype(np.float64)
    centre, spread = values.mean(axis=0), 0.5 * values.std(axis=0)
    gain = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-5 * np.abs(centre))
    _, sizes, directions = np.linalg.svd((values - centre) * gain, full_matrices=False)
    variances = sizes[:16] ** 2 / len(x)
    axes = directions[:16] * np.sqrt(variances / (1 + variances))[:, None]
    scales = tuple(map(tuple, np.column_stack([shifts, centre, gain]).tolist()))
    stored_axes = tuple(map(tuple, axes.tolist()))
    reach = float(np.quantile(Familiarity(names, scales, stored_axes, 1).distances(x), 0.99))
    return Familiarity(names, scales, stored_axes, 1.5 * max(reach, np.sqrt(len(names))))


def familiar_rows(train: Rows, groups: Indices, test: Rows) -> NDArray[np.bool_]:
    """Which `test` rows a model fitted on `train` would answer. `groups` is per training row.

    Where a recipe chooses its blink handling by the labels, a row must be familiar under each.
    """
    familiar = np.ones(len(test.x), np.bool_)
    for blinks in list(train.profiles) or [None]:
        familiar &= fit_familiarity(train, groups, blinks).accepts(_described(test, blinks)[1])
    return in_familiar_trials(familiar, test.trial)


def in_familiar_trials(familiar: NDArray[np.bool_], trials: Indices) -> NDArray[np.bool_]:
    """The familiar rows, less those of any trial whose rows are mostly unfamiliar.

    Otherwise one stray span in minutes of noise would label the whole recording.
    """
    return np.asarray(familiar & (2 * np.bincount(trials, familiar) >= np.bincount(trials))[trials])


def _described(rows: Rows, blinks: str | None) -> tuple[tuple[str, ...], NDArray[np.float32]]:
    if blinks in rows.profiles:
        return tuple(PROFILE), rows.profiles[blinks]
    columns = np.unique(np.linspace(0, len(rows.names) - 1, _MOST_FEATURES).astype(int))
    return tuple(rows.names[column] for column in columns), rows.x[:, columns]
