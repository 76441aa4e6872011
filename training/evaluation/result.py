"""What an evaluation found."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from edgeaffect.training.method.recipe import Published


@dataclass(frozen=True)
class Score:
    """Balanced accuracy per trial, where no answer counts as wrong, and the evidence for it."""

    balanced_accuracy: float
    interval: tuple[float, float]
    """95 %, over the held-out groups."""
    chance: float
    p_value: float | None
    """None when no permutation test was run."""
    verdict: str
    """`above_chance` or `not_shown`."""


@dataclass(frozen=True)
class CoveragePoint:
    """What happens to held-out spans when those below one confidence get no label."""

    coverage: float
    """The share of the answered spans that keep their label."""
    min_confidence: float
    """The threshold, as `run --min-confidence` and `Engine` take it."""
    accuracy: float
    """The share of the kept spans that are right, as if the classes were equally common."""
    interval: tuple[float, float]
    """95 %, over the held-out groups."""
    helps: bool
    """Whether the gain over keeping every span is above 0.02, and beyond its sampling error."""
    keeps_every_class: bool
    """False if some class would never be given as a label any more."""


@dataclass(frozen=True)
class PlainSummary:
    """An evaluation in sentences for someone who knows no statistics. All are plain text."""

    headline: str = ""
    works: str = ""
    """How often the model is right, and whether that could be luck."""
    for_whom: str = ""
    """Which wearers and sittings the result speaks for."""
    eyes_and_face: str = ""
    """How much of the accuracy they could explain. Empty if the recipe cannot tell."""
    confidence: str = ""
    """What a minimum confidence buys. Empty for a model that does not run live."""
    next_steps: tuple[str, ...] = ()


@dataclass(frozen=True)
class PersonScore:
    """One person's held-out trials: their number, accuracy and share answered."""

    subject: str
    trials: int
    balanced_accuracy: float
    coverage: float


@dataclass(frozen=True)
class Evaluation(Score):
    """The result of `evaluate`, `train` and `evaluate_model`.

    Read `summary` first. Accuracies and shares run from 0 to 1. A span is the few seconds of
    signal behind one live label, and a trial's answer is the mean over its spans.
    """

    recipe: str
    split: str
    """`subject`, `session` or `trial`; `new_data` for a finished model."""
    folds: int
    classes: tuple[str, ...]
    trials: int
    coverage: float
    """The share of trials that got an answer."""
    span_balanced_accuracy: float | None
    """Over the single spans that got an answer."""
    span_coverage: float
    confusion: list[list[int]]
    """True classes by answers, with a last column for no answer."""
    per_person: tuple[PersonScore, ...]
    targets: dict[str, Score]
    """For a model of ratings, low against high on each scale."""
    permuted: tuple[float, ...] = field(repr=False)
    """The balanced accuracy under each permutation of the labels."""
    simulated: bool
    seed: int
    within_person: bool = False
    eye_muscle_balanced_accuracy: float | None = None
    """What eye and muscle features reach alone, on the same folds."""
    choices: dict[str, Any] = field(default_factory=dict)
    """What the fit on all trials chose."""
    as_published: Published | None = None
    confounded: bool = False
    """The order or overlap of the trials could give this result with no real effect."""
    warnings: tuple[str, ...] = ()
    accuracy_by_coverage: tuple[CoveragePoint, ...] = field(default=(), repr=False)
    """Accuracy per span as the confidence asked for rises. The first point keeps every span."""
    suggested_min_confidence: float | None = None
    """The threshold that the summary recommends; None if none helps."""
    unfamiliar_share: float = 0.0
    """Of the spans that passed the gate, the share withheld as unlike the training data."""
    summary: PlainSummary = field(default=PlainSummary(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: strict JSON types."""
        counted = {"permutations": len(self.permuted), "people": len(self.per_person)}
        text = json.dumps(asdict(self) | counted, allow_nan=False, default=lambda v: v.tolist())
        return dict(json.loads(text))
