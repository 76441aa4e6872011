"""What withholding the less confident labels buys, measured on held-out spans.

A span's confidence is the probability of its likeliest class after smoothing over time, which is
the number that a live run compares with `min_confidence`.
"""

import numpy as np

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.evaluation import scores
from edgeaffect.training.evaluation.result import CoveragePoint
from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.signals.arrays import Floats, Indices

_COVERAGES = np.linspace(1, 0.1, 10)
_LEAST_GAIN = 0.02
_LEAST_USEFUL_COVERAGE = 0.25


def as_shown_live(dataset: Dataset, rows: Rows, answers: scores.Answers) -> Floats:
    """The answered rows' probabilities, smoothed within each trial as `Engine` does."""
    shown, settings = answers.rows.copy(), rows.settings
    if settings is None or rows.offered is None or not settings.smoothing_s:
        return shown
    # Cross-validation takes spans a window or more apart; a finished model takes every hop's.
    reach_s = np.array([trial.duration_s or 0 for trial in dataset.trials]) - settings.span_s
    step_s = np.maximum(settings.hop_s, reach_s / np.maximum(1, rows.offered - 1))
    memory = np.exp(-step_s / settings.smoothing_s)[answers.row_trial]
    for row in np.flatnonzero(np.diff(answers.row_trial) == 0) + 1:
        shown[row] += memory[row] * (shown[row - 1] - shown[row])
    return shown


def accuracy_by_coverage(
    probabilities: Floats, trial: Indices, labels: Indices, groups: Indices
) -> tuple[CoveragePoint, ...]:
    """A point for about every tenth of the spans.

    `probabilities` and `trial` have an entry for each span; `labels` and `groups` for each trial.
    """
    if not len(trial):
        return ()
    truth, confidence = labels[trial], probabilities.max(axis=1)
    said = probabilities.argmax(axis=1)
    group = np.unique(groups[trial], return_inverse=True)[1]
    # Classes count equally among all spans. Balancing the kept spans afresh would let the last
    # few of a class decide the figure.
    weights = 1 / np.bincount(truth)[truth]
    # Two decimals, so that the threshold that a user types is the very one that was scored.
    thresholds = np.floor(100 * np.quantile(confidence, 1 - _COVERAGES[1:]) + 1e-6) / 100
    points: list[CoveragePoint] = []
    for threshold in (0.0, *np.minimum(thresholds, 0.99)):  # A running average never reaches 1.
        kept = confidence >= threshold
        if not kept.any() or (points and kept.mean() == points[-1].coverage):
            continue
        total, right = (
            np.bincount(group, weights * kept),
            np.bincount(group, weights * kept * (said == truth)),
        )
        accuracy = float(right.sum() / total.sum())
        # Spans of one trial are near copies, so the evidence is counted in trials and groups.
        by_trial = np.bincount(trial, weights * kept)
        trials = by_trial.sum() ** 2 / np.sum(by_trial**2)
        # Where one group holds every kept span, leaving it out leaves nothing that is right.
        without = (right.sum() - right) / np.maximum(total.sum() - total, 1e-12)
        if not points:
            accuracy_of_all, without_of_all = accuracy, without
        several = len(without) > 1
        error = (
            scores.jackknife_reach(without - without_of_all, scores.CONFIDENCE) if several else 1
        )
        points.append(
            CoveragePoint(
                coverage=float(kept.mean()),
                min_confidence=float(threshold),
                accuracy=accuracy,
                interval=scores.widest_interval(
                    accuracy, trials, without if several else without[:0]
                ),
                helps=accuracy - accuracy_of_all > max(error, _LEAST_GAIN),
                keeps_every_class=set(said[kept]) == set(said),
            )
        )
    return tuple(points)


def suggested(points: tuple[CoveragePoint, ...], chance: float) -> CoveragePoint | None:
    """Of the thresholds that help and leave a usable model, the one that keeps nearest to half."""
    useful = [
        point
        for point in points
        if point.helps and point.keeps_every_class
        if point.coverage >= _LEAST_USEFUL_COVERAGE and point.interval[0] > chance
    ]
    return min(useful, key=lambda point: abs(point.coverage - 0.5), default=None)
