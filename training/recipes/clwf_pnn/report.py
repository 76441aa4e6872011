"""The figures and comparisons of Zhang et al., with the search inside the folds."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.pipeline import Pipeline

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.method.classifier import balancing_weights
from edgeaffect.training.method.folds import inner_folds
from edgeaffect.training.method.published import trial_means
from edgeaffect.training.method.recipe import Rows, Section, SectionTable
from edgeaffect.training.recipes.clwf_pnn.levels import RAW, describe_level
from edgeaffect.training.recipes.clwf_pnn.model import AREAS, Layout, chosen_columns, in_area
from edgeaffect.training.recipes.clwf_pnn.search import CrossLevelSelector
from edgeaffect.training.report.scalp import scalp_maps
from edgeaffect.training.signals.arrays import Indices
from edgeaffect.training.signals.positions import region_of

_FOLDS = 5
_REDUCED_SET = 6


@dataclass(frozen=True, eq=False)
class LevelComparison:
    """The fit on all trials, beside the alternatives that the paper compares."""

    dataset: Dataset
    rows: Rows
    groups: Indices
    layout: Layout
    model: Pipeline
    seed: int

    def sections(self) -> list[Section]:
        if not self._folds:
            return [self._selection()]
        single = {
            level: self._accuracy(self.layout.columns((level,))) for level in self.layout.levels
        }
        crossed = self._searched_accuracy("all")
        best_level = max(self.layout.levels[:-1], key=single.__getitem__)
        sections = [self._selection(), self._feature_groups(single, crossed)]
        if len(self.layout.channels) > 1:
            sections += self._electrode_sets(crossed)
        return [*sections, self._picture(best_level)]

    @cached_property
    def _folds(self) -> list[tuple[Indices, Indices]]:
        return inner_folds(self.dataset.labels[self.rows.trial], self.groups, _FOLDS, self.seed)

    def _accuracy(self, columns: list[int], search: CrossLevelSelector | None = None) -> float:
        """Balanced accuracy per trial, on held-out groups."""
        rows, labels = self.rows, self.dataset.labels
        classes = np.unique(labels[rows.trial])
        totals = np.zeros((len(labels), len(classes)))
        for train, test in self._folds:
            part = Rows(rows.x[train], rows.trial[train], rows.names)
            fresh = clone(search) if search else None
            model = self.layout.fit(columns, fresh, part, labels[part.trial], self.groups[train])
            np.add.at(totals, rows.trial[test], model.predict_proba(rows.x[test]))
        scored = np.unique(rows.trial)
        right = classes[totals[scored].argmax(axis=1)] == labels[scored]
        return round(float(balancing_weights(labels[scored]) @ right), 3)

    def _search(self, area: str, limit: int | None = None) -> CrossLevelSelector:
        count = len(in_area(self.layout.channels, area))
        return CrossLevelSelector(count, limit, self.model["search"].generations, self.seed)

    def _searched_accuracy(self, area: str, limit: int | None = None) -> float:
        columns = self.layout.columns(self.layout.searched, area)
        return self._accuracy(columns, self._search(area, limit))

    def _describe(self, level: str) -> str:
        return describe_level(level, self.layout.rate_hz)

    def _selection(self) -> Section:
        levels = dict(map(self.layout.place, chosen_columns(self.model)))
        names = self.layout.levels
        depths = {name: names.index(level) + 1.0 for name, level in levels.items()}
        return Section(
            "Selected levels and electrodes",
            "What the search chose on all trials. An electrode that carries nothing gets a level "
            "too, by chance.",
            scalp_maps({"Selected level": depths}, "Level (1 is the finest)"),
            SectionTable(
                ("Electrode", "Level"), [(on, self._describe(at)) for on, at in levels.items()]
            ),
        )

    def _feature_groups(self, single: dict[str, float], crossed: float) -> Section:
        accuracies = {self._describe(level): value for level, value in single.items()}
        accuracies["all searched levels"] = self._accuracy(
            self.layout.columns(self.layout.searched)
        )
        accuracies["cross-level"] = crossed
        figure = Figure(figsize=(6.5, 1 + 0.28 * len(accuracies)), layout="constrained")
        axes = figure.subplots()
        axes.bar_label(axes.barh(list(accuracies), list(accuracies.values())), fmt=" %.2f")
        axes.axvline(1 / len(self.dataset.classes), color="black", linestyle=":", label="chance")
        axes.set(xlim=(0, 1.1), xlabel="Balanced accuracy per trial")
        axes.invert_yaxis()
        figure.legend(loc="outside upper right", frameon=False)
        return Section(
            "Single levels against the cross-level choice",
            f"The same network on each group of features, over {len(self._folds)} folds of "
            "held-out groups. The search runs inside each fold.",
            figure,
        )

    def _electrode_sets(self, crossed: float) -> list[Section]:
        channels = self.layout.channels
        table = [("all", len(channels), crossed)]
        table += [
            (area, len(found), self._searched_accuracy(area))
            for area in AREAS
            if (found := in_area(channels, area))
        ]
        text = "The cross-level search within each set, on the same folds."
        if len(channels) > _REDUCED_SET:
            table.append(("searched", _REDUCED_SET, self._searched_accuracy("all", _REDUCED_SET)))
            text += f" {self._reduced_set()}"
        header = ("Set", "Electrodes", "Balanced accuracy")
        return [Section("Electrode sets", text, table=SectionTable(header, table))]

    def _reduced_set(self) -> str:
        columns, labels = self.layout.columns(self.layout.searched), self.dataset.labels
        search = self._search("all", _REDUCED_SET)
        model = self.layout.fit(columns, search, self.rows, labels[self.rows.trial], self.groups)
        kept = [self.layout.place(column)[0] for column in chosen_columns(model)]
        regions = Counter(region_of(name) or "unplaced" for name in kept)
        shares = ", ".join(f"{count} {region}" for region, count in regions.most_common())
        return f"On all trials, a search for six keeps {', '.join(kept)}: {shares}."

    def _picture(self, best_level: str) -> Section:
        means = trial_means(self.rows)
        panels = {
            "Raw signal": self.layout.columns((RAW,)),
            f"Best single level, {best_level.upper()}": self.layout.columns((best_level,)),
            "Cross-level": chosen_columns(self.model),
        }
        if len(self.layout.channels) == 1:
            panels = {"All levels": self.layout.columns(self.layout.levels[:-1])}
        figure = Figure(figsize=(1.5 + 3 * len(panels), 3.4), layout="constrained")
        row_of_axes = figure.subplots(1, len(panels), squeeze=False)[0]
        labels = self.dataset.labels[means.trial]
        for axes, (title, columns) in zip(row_of_axes, panels.items(), strict=True):
            scaled = self.layout.scaler(len(columns)).fit_transform(means.x[:, columns])
            # A column of zeros gives a lone feature its second component.
            points = PCA(2, svd_solver="full").fit_transform(np.pad(scaled, ((0, 0), (0, 1))))
            marks = [axes.scatter(*points[labels == at].T, s=12) for at in np.unique(labels)]
            axes.set(title=title, xlabel="First component", ylabel="Second component")
        names = [self.dataset.classes[label] for label in np.unique(labels)]
        for text in figure.legend(marks, names, loc="outside right upper").get_texts():
            text.set_parse_math(False)
        return Section(
            "The features' principal components",
            "A point is a trial. Levels chosen on these same trials separate them somewhat even "
            "in noise, so this picture is no evidence of accuracy.",
            figure,
        )
