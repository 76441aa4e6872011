"""The chain from a table of electrodes by levels to the network."""

from dataclasses import dataclass

import numpy as np
from sklearn.compose import make_column_transformer
from sklearn.pipeline import Pipeline

from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.method.scaling import LogScaler
from edgeaffect.training.recipes.clwf_pnn.levels import level_names, searched_levels
from edgeaffect.training.recipes.clwf_pnn.network import ProbabilisticNeuralNetwork
from edgeaffect.training.recipes.clwf_pnn.plan import LevelPlan
from edgeaffect.training.recipes.clwf_pnn.search import CrossLevelSelector
from edgeaffect.training.signals.arrays import Indices
from edgeaffect.training.signals.positions import region_of

AREAS = {"frontal": "frontal", "posterior": "parietal-occipital"}
_SHIFTS = {"std": 0.0, "kurtosis": 3.0}


def in_area(channels: tuple[str, ...], area: str) -> tuple[str, ...]:
    """The channels in an area: "all", "frontal" or "posterior"."""
    return tuple(name for name in channels if area == "all" or region_of(name) == AREAS[area])


@dataclass(frozen=True)
class Layout:
    """Where each electrode's levels lie among the columns."""

    channels: tuple[str, ...]
    rate_hz: float
    statistic: str

    @classmethod
    def of(cls, rows: Rows, statistic: str) -> "Layout":
        """The layout of rows from the live stream or from a `LevelPlan`."""
        if rows.settings:
            return cls(("EEG",), rows.settings.rate_hz, statistic)
        plan = LevelPlan.of(rows)
        return cls(plan.channels, plan.rate_hz, statistic)

    @property
    def levels(self) -> tuple[str, ...]:
        """The names of each electrode's columns."""
        return level_names(self.rate_hz)

    @property
    def searched(self) -> tuple[str, ...]:
        """The levels that the search picks from by default."""
        return searched_levels(self.rate_hz)

    def columns(self, levels: tuple[str, ...], area: str = "all") -> list[int]:
        """The columns of these levels on the electrodes of an area, electrode by electrode."""
        return [
            self.channels.index(channel) * len(self.levels) + self.levels.index(level)
            for channel in in_area(self.channels, area)
            for level in levels
        ]

    def place(self, column: int) -> tuple[str, str]:
        """A column's electrode and level."""
        channel, level = divmod(column, len(self.levels))
        return self.channels[channel], self.levels[level]

    def scaler(self, n_columns: int) -> LogScaler:
        """An unfitted scaler that suits the statistic."""
        return LogScaler([_SHIFTS.get(self.statistic)] * n_columns, limit=4.0)

    def fit(
        self,
        columns: list[int],
        search: CrossLevelSelector | None,
        rows: Rows,
        labels: Indices,
        groups: Indices,
    ) -> Pipeline:
        """The network on these columns, or on those of them that `search` keeps."""
        steps = [
            ("offer", make_column_transformer(("passthrough", columns))),
            ("scale", self.scaler(len(columns))),
            ("search", search or "passthrough"),
            ("network", ProbabilisticNeuralNetwork()),
        ]
        given = {"search__groups": groups} if search else {}
        return Pipeline(steps).fit(rows.x, labels, network__groups=groups, **given)


def chosen_columns(model: Pipeline) -> list[int]:
    """The columns that reach the network of a model with a search."""
    offered = np.array(model["offer"].transformers[0][2])
    return list(map(int, offered[model["search"].get_support()]))
