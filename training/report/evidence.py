"""Sections on the held-out results."""

from collections.abc import Iterator

import numpy as np

from edgeaffect.training.evaluation import wording
from edgeaffect.training.evaluation.result import Evaluation
from edgeaffect.training.method.recipe import Section, SectionTable
from edgeaffect.training.report.drawing import COLOURS, INK, MUTED, new_plot

_MOST_UPRIGHT_CHARACTERS = 70


def evidence_sections(evaluation: Evaluation) -> Iterator[Section]:
    """Those sections on the held-out answers for which the evaluation has figures."""
    if evaluation.accuracy_by_coverage:
        yield _confidence(evaluation)
    if evaluation.permuted:
        yield _permutations(evaluation)
    if len(evaluation.targets) > 1:
        yield _targets(evaluation)
    if len(evaluation.per_person) > 1:
        yield _people(evaluation)


def _confidence(evaluation: Evaluation) -> Section:
    points = evaluation.accuracy_by_coverage
    kept = [100 * point.coverage for point in points]
    figure, axes = new_plot(3.0)
    low, high = zip(*(point.interval for point in points), strict=True)
    axes.fill_between(kept, low, high, color=COLOURS[0], alpha=0.12, linewidth=0)
    axes.plot(kept, [point.accuracy for point in points], "o-", color=COLOURS[0], clip_on=False)
    for share, point in zip(kept, points, strict=True):
        chosen = point.min_confidence == evaluation.suggested_min_confidence
        axes.annotate(
            f"{point.min_confidence:.2f}",
            (share, point.accuracy),
            (0, -16),
            textcoords="offset points",
            ha="center",
            color=COLOURS[4] if chosen else INK,
            weight="bold" if chosen else "normal",
        )
    axes.axhline(evaluation.chance, color=INK, linestyle=":")
    axes.set(xlim=(104, 0), ylim=(0, 1), xlabel="Labels kept (%)", ylabel="Share that is right")
    return Section(
        "Accuracy against coverage",
        f"{evaluation.summary.confidence} Each dot is marked with the minimum confidence that "
        "gives it. The band is the 95% interval, and the dotted line is chance.".strip(),
        figure,
        wording.coverage_table(evaluation),
    )


def _permutations(evaluation: Evaluation) -> Section:
    figure, axes = new_plot(2.8)
    bins = np.linspace(0, 1, min(50, evaluation.trials) + 1).tolist()
    axes.hist(evaluation.permuted, bins, color=MUTED, rwidth=0.9, label="shuffled labels")
    axes.axvline(evaluation.chance, color=INK, linestyle=":", label="chance")
    if (baseline := evaluation.eye_muscle_balanced_accuracy) is not None:
        axes.axvline(baseline, color=COLOURS[1], linestyle="--", label="eyes and muscle alone")
    axes.axvspan(*evaluation.interval, color=COLOURS[0], alpha=0.1, linewidth=0)
    axes.axvline(evaluation.balanced_accuracy, color=COLOURS[0], linewidth=2.5, label="true labels")
    axes.set(xlim=(0, 1.01), xlabel="Balanced accuracy", ylabel="Permutations")
    axes.locator_params("y", integer=True)
    figure.legend(loc="outside upper center", ncols=4)
    redone = "the answers scored again" if evaluation.folds == 0 else "every fold fitted again"
    return Section(
        "Permutation test",
        f"Whole trials' labels were shuffled {len(evaluation.permuted)} times, and {redone}. "
        "A model that has learned something stands clear of the grey. The band is the interval.",
        figure,
    )


def _targets(evaluation: Evaluation) -> Section:
    rows = [
        (name, f"{s.balanced_accuracy:.2f}", wording.interval_text(s), wording.p_text(s), s.verdict)
        for name, s in evaluation.targets.items()
    ]
    return Section(
        "Each scale alone",
        "Low against high, from the same model. Chance is 0.50. "
        "One scale can carry the joint verdict while the other is guessed.",
        table=SectionTable(
            ("Scale", "Balanced accuracy", "95% interval", "p-value", "Verdict"), rows
        ),
    )


def _people(evaluation: Evaluation) -> Section:
    people = sorted(evaluation.per_person, key=lambda person: -person.balanced_accuracy)
    accuracies = [person.balanced_accuracy for person in people]
    names = [person.subject[:20] for person in people]
    figure, axes = new_plot(2.8)
    colours = [COLOURS[0] if accuracy > evaluation.chance else MUTED for accuracy in accuracies]
    axes.bar(range(len(people)), accuracies, 0.7, color=colours)
    axes.axhline(evaluation.chance, color=INK, linestyle=":")
    crowded = len(names) * max(map(len, names)) > _MOST_UPRIGHT_CHARACTERS
    axes.set_xticks(range(len(people)), names, rotation=90 if crowded else 0)
    axes.set(ylim=(0, 1), ylabel="Balanced accuracy")
    return Section(
        "Results per person",
        f"{colours.count(COLOURS[0])} of {len(people)} people score above chance (the dotted "
        "line). One person's figure rests on few trials, and is rough.",
        figure,
        wording.people_table(evaluation),
    )
