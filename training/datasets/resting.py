"""Resting stretches as a class of their own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from edgeaffect.errors import DatasetError
from edgeaffect.training.datasets.library import Library
from edgeaffect.training.datasets.trial import Trial

REST = "rest"
ABOUT_REST = (
    "The rest trials are cut from resting recordings, which are usually made before all other "
    "trials. A model may then tell rest apart by its time alone, and the p-value cannot show that."
)

# A MindWave's clock runs 0.5 % off its nominal rate, so a rest can come out a little short.
_SLACK = 0.01


def rest_trials(
    trials: Sequence[Trial], baselines: Sequence[Trial], library: Library
) -> list[Trial]:
    """Cut the baselines of the trials' people into trials of the class "rest".

    The pieces are as long as the median trial, so that length does not give the class away.
    Raises `DatasetError` if nobody has a baseline.
    """

    def duration_s(trial: Trial) -> float:
        return trial.duration_s or library.read(trial).duration_s - trial.onset_s

    people, usual_s = {trial.subject for trial in trials}, median(map(duration_s, trials))
    pieces = []
    for baseline in (baseline for baseline in baselines if baseline.subject in people):
        count = max(1, math.floor(duration_s(baseline) / usual_s * (1 + _SLACK)))
        length_s = min(usual_s, duration_s(baseline) / count)
        pieces += [
            replace(
                baseline,
                where=f"{baseline.where}, part {number + 1}",
                label=REST,
                onset_s=baseline.onset_s + number * length_s,
                duration_s=length_s,
                is_baseline=False,
            )
            for number in range(count)
        ]
    if not pieces:
        raise DatasetError(
            "--rest needs resting stretches, and there are none. Add manifest rows with "
            "role=baseline. Of DEAP's files, only the original .bdf ones hold the rest."
        )
    return pieces
