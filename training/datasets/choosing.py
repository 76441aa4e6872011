"""Choosing and renaming classes and people, whatever their letter case."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from edgeaffect.errors import DatasetError
from edgeaffect.recordings import unify_labels
from edgeaffect.training.datasets.trial import Trial

Names = str | Sequence[str]
"""A list, or one text with commas between the names."""

_LISTED = 12


def names_in(typed: Names) -> list[str]:
    """The names in a list, or in one text with commas between them, without stray spaces."""
    items = typed.split(",") if isinstance(typed, str) else typed
    return [item.strip() for item in items if item.strip()]


def renaming(classes: Names | Mapping[str, str]) -> dict[str, str]:
    """Map old class names to new ones: "T1=fists,T2" gives {"T1": "fists", "T2": "T2"}."""
    if isinstance(classes, Mapping):
        return dict(classes)
    pairs = (name.partition("=") for name in names_in(classes))
    return {old.strip(): new.strip() or old.strip() for old, _, new in pairs}


def with_one_spelling(trials: Sequence[Trial]) -> list[Trial]:
    """Give one spelling to labels, people and sessions that differ only in case or spaces."""
    labels = unify_labels([trial.label for trial in trials])
    subjects = unify_labels([trial.subject for trial in trials])
    sessions = unify_labels([trial.session for trial in trials])
    return [
        replace(trial, label=label, subject=subject, session=session)
        for trial, label, subject, session in zip(trials, labels, subjects, sessions, strict=True)
    ]


def of_people(trials: Sequence[Trial], subjects: Names) -> list[Trial]:
    """The trials of these people. Raises `DatasetError` for a person who has none."""
    wanted = names_in(subjects)
    _check_present("person", wanted, [trial.subject for trial in trials])
    folded = {name.casefold() for name in wanted}
    return [trial for trial in trials if trial.subject.casefold() in folded]


def of_classes(trials: Sequence[Trial], new_names: Mapping[str, str]) -> list[Trial]:
    """Keep and rename the trials whose label is a key of `new_names`. Baselines are kept too."""
    folded = {old.casefold(): new for old, new in new_names.items()}
    chosen = []
    for trial in trials:
        new = folded.get(trial.label.casefold())
        if new is not None and not trial.is_baseline:
            keeps_spelling = new.casefold() == trial.label.casefold()
            chosen.append(trial if keeps_spelling else replace(trial, label=new))
        elif trial.is_baseline:
            chosen.append(trial)
    return chosen


def check_classes_present(trials: Sequence[Trial], wanted: Sequence[str]) -> None:
    """Raise `DatasetError`, listing the labels that exist, if a wanted one has no trial."""
    _check_present("label", wanted, [trial.label for trial in trials if not trial.is_baseline])


def _check_present(kind: str, wanted: Sequence[str], found: Sequence[str]) -> None:
    counts = Counter(filter(None, found))
    folded = {name.casefold() for name in counts}
    for name in wanted:
        if name.casefold() not in folded:
            listed = ", ".join(f"{known} ({n})" for known, n in counts.most_common(_LISTED))
            raise DatasetError(f"No trial has the {kind} {name!r}. There are: {listed or 'none'}.")
