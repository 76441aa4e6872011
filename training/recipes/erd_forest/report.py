"""The paper's figures and tables, for the HTML report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from sklearn.base import clone

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.method.recipe import Rows, Section, SectionTable
from edgeaffect.training.recipes.erd_forest.curves import Curves, elimination_curves
from edgeaffect.training.recipes.erd_forest.elimination import ForestElimination
from edgeaffect.training.recipes.erd_forest.features import ErdPlan, intervals_in
from edgeaffect.training.report.scalp import scalp_maps
from edgeaffect.training.signals.arrays import Floats, Indices
from edgeaffect.training.signals.positions import REGIONS, region_of

# The paper's groups of its nine intervals (1-2, 3-4, 5-6, 7-9), by the share that precedes them.
_LATENCIES = {"short": 0 / 9, "medium": 2 / 9, "long I": 4 / 9, "long II": 6 / 9}
_FEWEST_TRIALS_OF_A_CLASS = 4


def erd_sections(
    dataset: Dataset, rows: Rows, fitted: ForestElimination, groups: Indices, seed: int
) -> list[Section]:
    """The report's sections, from the elimination that was `fitted` on all trials."""
    plan, labels = ErdPlan.of(rows), dataset.labels[rows.trial]
    kept = fitted.get_support().reshape(plan.shape)
    sections = []
    if curves := elimination_curves(rows.x, labels, groups, fitted, 5, seed):
        sections.append(_curve_section("Accuracy against features left", [curves]))
    importance = fitted.importances_.reshape(plan.shape)
    by_band = {
        band: dict(zip(plan.channels, importance[:, column].sum(axis=1), strict=True))
        for column, band in enumerate(plan.band_names)
    }
    sections += [
        Section(
            "Selected features by region and band",
            f"The {kept.sum()} features that elimination keeps on all trials. Elimination keeps "
            "that many on noise too, so read these counts only if the verdict is above chance.",
            scalp_maps(by_band, "Gini importance"),
            _counts("Region", _by_region(plan, kept), plan),
        ),
        Section(
            "Selected features by latency and band",
            table=_counts("Latency", _by_latency(plan, kept), plan),
        ),
    ]
    sections += _responses(dataset, rows, plan, importance)
    return sections + _within_people(dataset, rows, plan, fitted, seed)


def _curve_section(title: str, curves: Sequence[Curves]) -> Section:
    sizes = curves[0].sizes
    lines = {
        "Eliminated on training folds": np.array([curve.nested for curve in curves]),
        "Eliminated on all trials, as published": np.array([curve.leaky for curve in curves]),
    }
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    for (name, values), style in zip(lines.items(), ("o-", "x--"), strict=True):
        spread = values.std(axis=0) if len(curves) > 1 else None
        axes.errorbar(sizes, values.mean(axis=0), spread, fmt=style, capsize=3, label=name)
    axes.set(xscale="log", xlabel="Features left", ylabel="Balanced accuracy", ylim=(0, 1.03))
    axes.set_xticks(sizes, map(str, sizes))
    axes.minorticks_off()
    axes.invert_xaxis()
    axes.legend()
    means = [values.mean(axis=0).round(2).tolist() for values in lines.values()]
    return Section(
        title,
        "The solid line is what new trials can expect. The dashed line rises on noise as well, "
        "because elimination has seen the trials that score it."
        + (" Bars are standard deviations over people." if len(curves) > 1 else ""),
        figure,
        SectionTable(("Features left", *lines), list(zip(sizes, *means, strict=True))),
    )


def _by_region(plan: ErdPlan, kept: NDArray[np.bool_]) -> dict[str, Any]:
    regions = np.array([region_of(channel) or "unplaced" for channel in plan.channels])
    present = [region for region in (*REGIONS, "unplaced") if region in regions]
    return {region: kept[regions == region].sum(axis=(0, 2)) for region in present}


def _by_latency(plan: ErdPlan, kept: NDArray[np.bool_]) -> dict[str, Any]:
    intervals = np.array(intervals_in(plan.response_s, plan.intervals)) * 1e3
    shares = np.arange(plan.intervals) / plan.intervals
    group = np.searchsorted(list(_LATENCIES.values()), shares, side="right") - 1
    counts = {}
    for number, name in enumerate(_LATENCIES):
        if len(own := intervals[group == number]):
            title = f"{name} ({own.min():.0f}-{own.max():.0f} ms)"
            counts[title] = kept[:, :, group == number].sum(axis=(0, 2))
    return counts


def _counts(heading: str, counts: dict[str, Any], plan: ErdPlan) -> SectionTable:
    lines = [(name, *values.tolist(), int(values.sum())) for name, values in counts.items()]
    return SectionTable((heading, *plan.band_names, "Total"), lines)


def _responses(dataset: Dataset, rows: Rows, plan: ErdPlan, importance: Floats) -> list[Section]:
    labels = dataset.labels[rows.trial]
    medians = {
        dataset.classes[label]: 100 * np.median(rows.x[labels == label], axis=0).reshape(plan.shape)
        for label in np.unique(labels)
    }
    channel, band = np.unravel_index(importance.sum(axis=2).argmax(), plan.shape[:2])
    times_ms = np.mean(intervals_in(plan.response_s, plan.intervals), axis=1) * 1e3
    figure = Figure(figsize=(2.2 * len(plan.bands_hz) + 1.5, 2.8), layout="constrained")
    panels = figure.subplots(1, len(plan.bands_hz), sharey=True, squeeze=False)[0]
    for column, panel in enumerate(panels):
        lines = [panel.plot(times_ms, erd[channel, column], "o-")[0] for erd in medians.values()]
        panel.axhline(0, color="grey", linewidth=0.5)
        panel.set(title=plan.band_names[column], xlabel="ms after the cue")
    panels[0].set_ylabel("ERD (%)")
    for text in figure.legend(lines, list(medians), loc="outside right center").get_texts():
        text.set_parse_math(False)
    sections = [
        Section(
            f"ERD/ERS at {plan.channels[channel]}",
            "The median over each class's trials, at the most important electrode. Positive is "
            "a fall in power from the reference ({:g} to {:g} s).".format(*plan.reference_s),
            figure,
        )
    ]
    maps = {
        name: dict(zip(plan.channels, erd[:, band].mean(axis=1), strict=True))
        for name, erd in medians.items()
    }
    if heads := scalp_maps(maps, "ERD (%)", centre=0):
        title = f"ERD/ERS over the scalp, {plan.band_names[band]}"
        sections.append(Section(title, "Each class's median, averaged over the intervals.", heads))
    return sections


def _within_people(
    dataset: Dataset, rows: Rows, plan: ErdPlan, fitted: ForestElimination, seed: int
) -> list[Section]:
    labels, people = dataset.labels[rows.trial], dataset.people[rows.trial]
    eligible = [
        own
        for own in (people == person for person in np.unique(people))
        if np.bincount(labels[own], minlength=len(dataset.classes)).min()
        >= _FEWEST_TRIALS_OF_A_CLASS
    ]
    if len(eligible) < 2:
        return []
    kept, curves = [], []
    for own in eligible:
        personal = clone(fitted).fit(rows.x[own], labels[own])
        kept.append(personal.get_support().reshape(plan.shape))
        if curve := elimination_curves(
            rows.x[own], labels[own], rows.trial[own], personal, 3, seed
        ):
            curves.append(curve)

    regions = [_by_region(plan, mask) for mask in kept]
    lines = []
    for region in regions[0]:
        counts = np.array([person[region] for person in regions])
        lines.append((region, *(f"{c.mean():.1f} ± {c.std(ddof=1):.1f}" for c in counts.T)))
    features = np.bincount(np.sum(kept, axis=0).ravel())
    figure = Figure(figsize=(7, 3), layout="constrained")
    axes = figure.subplots()
    axes.bar_label(axes.bar(range(len(features)), features))
    axes.set(xlabel="People whose own elimination kept the feature", ylabel="Features")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    agreement = Section(
        "How far people's features agree",
        f"Elimination run on each of {len(kept)} people alone. The table has the mean and "
        "standard deviation of the number of features kept.",
        figure,
        SectionTable(("Region", *plan.band_names), lines),
    )
    title = "Accuracy against features left, within each person"
    return [_curve_section(title, curves), agreement] if curves else [agreement]
