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
class PersonScore:
    subject: str
    trials: int
    balanced_accuracy: float
    coverage: float


@dataclass(frozen=True)
class Evaluation(Score):
    """The result of `evaluate`, `train` and `evaluate_model`."""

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

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: strict JSON types."""
        counted = {"permutations": len(self.permuted), "people": len(self.per_person)}
        text = json.dumps(asdict(self) | counted, allow_nan=False, default=lambda v: v.tolist())
        return dict(json.loads(text))
