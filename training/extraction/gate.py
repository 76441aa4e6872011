"""Gate thresholds that follow the wearers of the training trials, without their labels."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from edgeaffect.features import FeatureTable, compute_features
from edgeaffect.settings import Gate, Settings
from edgeaffect.training.datasets.dataset import Dataset, Progress
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.extraction.spans import Channel, single_channels
from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.signals.arrays import Floats, Indices

_QUIET_PERCENTILE = 25
# A quiet window of the recording from which the default thresholds were taken, as in ea_gate.c.
_DEFAULT_MINMAX = 215.0
_DEFAULT_ESF = 215.0


def adapted_gate(gate: Gate, quiet_minmax: float, quiet_esf: float) -> Gate:
    """Thresholds scaled to the wearer's quiet windows, in coarse steps that folds can share.

    They are then fixed. One that the user has moved from its default stays where it is.
    """
    amplitude = _on_grid(quiet_minmax / _DEFAULT_MINMAX, 2**0.5)
    scaled = {
        "blink_counts": round(amplitude * Gate.blink_counts, 1),
        "muscle_esf": _on_grid(quiet_esf / _DEFAULT_ESF, 2) * Gate.muscle_esf,
        "motion_counts": round(max(amplitude, 1) * Gate.motion_counts, 1),
    }
    return gate.changed(
        {
            name: value
            for name, value in scaled.items()
            if getattr(gate, name) == getattr(Gate, name)
        }
    )


def _on_grid(factor: float, step: float) -> float:
    return float(step ** np.clip(np.round(np.log(max(factor, 1e-3)) / np.log(step)), -4, 20))


class AdaptiveSpans:
    """A dataset's rows under a gate that is fitted to each fold's training trials.

    It keeps the recordings, and calls `make_rows` once for each gate that some fold needs.
    """

    def __init__(
        self,
        dataset: Dataset,
        settings: Settings,
        progress: Progress,
        make_rows: Callable[[Settings, Sequence[Channel]], Rows],
    ) -> None:
        self._settings, self._make_rows = settings, make_rows
        self._people = dataset.people
        self._channels = []
        self._quiet = np.full((len(dataset.trials), 2), np.nan)
        self._rows: dict[Gate, Rows] = {}
        for recording, indices in single_channels(dataset, progress):
            self._channels.append((recording, indices))
            table = compute_features(recording, settings, summaries=False)
            for index in indices:
                self._quiet[index] = _quiet_levels(table, dataset.trials[index])

    def rows(self, train: Indices) -> Rows:
        """The rows of all trials, under the gate that suits the trials numbered in `train`."""
        gate = self._gate(train[np.isfinite(self._quiet[train, 0])])
        if gate not in self._rows:
            self._rows[gate] = self._make_rows(replace(self._settings, gate=gate), self._channels)
        return self._rows[gate]

    def _gate(self, train: Indices) -> Gate:
        default = self._settings.gate
        if not len(train):
            return default
        people = self._people[train]
        wearers = [np.median(self._quiet[train[people == one]], axis=0) for one in set(people)]
        # One gate serves them all, so it must leave room for the louder wearers.
        return adapted_gate(default, *np.percentile(wearers, 75, axis=0))


def _quiet_levels(table: FeatureTable, trial: Trial) -> Floats:
    """The MinMax and ESF of a trial's quieter windows; NaN if it has no signal from a head."""
    inside = (table.t > trial.onset_s) & (table.t <= trial.onset_s + (trial.duration_s or np.inf))
    worn = np.isin(table.states, ("ok", "warming_up", "blink", "muscle", "motion"))
    columns = [table.window_names.index(name) for name in ("minmax", "esf")]
    levels = table.windows[inside & worn][:, columns]
    levels = levels[np.isfinite(levels).all(axis=1)]
    if not len(levels):
        return np.full(2, np.nan)
    return np.asarray(np.percentile(levels, _QUIET_PERCENTILE, axis=0), dtype=np.float64)
