"""Moves everyone's rows so that their rest looks like one wearer's rest.

A model fitted on them expects that wearer's signal as it comes, so the stream needs no baseline.
"""

from dataclasses import replace

import numpy as np

from edgeaffect.errors import DatasetError
from edgeaffect.recordings import to_single_channel
from edgeaffect.settings import Settings
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.extraction.spans import span_rows
from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.recipes.auto.features import Shifts
from edgeaffect.training.signals.arrays import Floats


def check_baselines(dataset: Dataset, wearer: str) -> None:
    """Raise `DatasetError` unless `wearer`, and everyone with trials, has a resting baseline."""
    rested = {baseline.subject for baseline in dataset.baselines}
    for person in (wearer, *(trial.subject for trial in dataset.trials)):
        if person not in rested:
            raise DatasetError(
                f"The option wearer needs a resting baseline from everyone, and {person!r} has "
                "none. Add a manifest row with role=baseline for them, or drop the option."
            )


def rebased(rows: Rows, settings: Settings, dataset: Dataset, wearer: str, shifts: Shifts) -> Rows:
    """The rows, each person's moved by the gap between their rest and `wearer`'s.

    Logged features move by the ratio instead. Raises `DatasetError` if a rest is unusable.
    """
    rests = _resting_medians(dataset, rows.names, settings)
    for person in (wearer, *(trial.subject for trial in dataset.trials)):
        if person not in rests:
            raise DatasetError(
                f"The resting baseline of {person!r} has no usable {settings.span_s:g} s. "
                "Record it again, or drop the option wearer."
            )
    own = np.array([rests[dataset.trials[trial].subject] for trial in rows.trial])
    x = rows.x.copy()
    for column, name in enumerate(rows.names):
        feature, _, summary = name.partition(".")
        if summary in ("", "std"):
            continue  # rates and spreads are too unsteady in one rest to serve as its level
        median, shift = rows.names.index(f"{feature}.p50"), shifts[name]
        here, there = own[:, median], rests[wearer][median]
        if shift is None:
            x[:, column] += there - here
        else:
            x[:, column] = (x[:, column] + shift) * (there + shift) / (here + shift) - shift
    return replace(rows, x=x)


def _resting_medians(
    dataset: Dataset, names: tuple[str, ...], settings: Settings
) -> dict[str, Floats]:
    channels = (
        (to_single_channel(dataset.read(baseline), dataset.rate_hz), [index])
        for index, baseline in enumerate(dataset.baselines)
    )
    rests = span_rows(dataset.baselines, names, settings, channels)
    people = np.array([baseline.subject for baseline in dataset.baselines])[rests.trial]
    return {person: np.median(rests.x[people == person], axis=0) for person in set(people)}
