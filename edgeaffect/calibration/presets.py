"""Ready-made sittings: their classes, prompts, timing and instructions."""

import math
import random
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from edgeaffect.calibration.plan import STEP_S, TrialTiming
from edgeaffect.calibration.prompts import DEFAULT_CLASSES, PROMPTS
from edgeaffect.calibration.stimuli import Stimulus, find_stimuli, named_stimuli
from edgeaffect.errors import SettingsError

DEFAULT_PRESET, CUSTOM = "emotion", "custom"

_SUM_SHEETS, _MOST_SUMS = 100, 20
_STILL = "Sit still, and keep your face relaxed."


@dataclass(frozen=True)
class Preset:
    """A ready-made sitting. `PRESETS` holds them by name."""

    name: str
    title: str
    summary: str
    """One sentence for somebody who is choosing."""
    classes: tuple[str, ...]
    """Empty where the user names them."""
    minutes: int
    """About how long it takes; with two classes, where the user names them."""
    rated: bool
    """Whether the wearer rates each trial's valence and arousal."""
    instructions: tuple[str, ...]
    """What to tell the wearer before the first trial, a sentence a line."""
    timing: TrialTiming
    trials_per_class: int | None = 10
    """None means as many as fit in ten minutes. With fewer than 10, `train` warns."""

    def stimuli(
        self, classes: Sequence[str] | None, folder: Path | None, timing: TrialTiming, seed: int
    ) -> dict[str, list[Stimulus]]:
        """What each class's trials draw from. Raises `SettingsError` for classes that it lacks."""
        if self.name == CUSTOM and folder is None:
            return named_stimuli(classes or ())
        if self.name in (DEFAULT_PRESET, CUSTOM):
            return find_stimuli(folder, classes)
        if folder is not None or set(classes or self.classes) != set(self.classes):
            raise SettingsError(
                f"The {self.name} preset has its own prompts, for {' and '.join(self.classes)}. "
                f"Leave out --classes and --stimuli, or use --preset {CUSTOM}."
            )
        prompts = _eye_prompts() if self.name == "eyes" else _rest_and_sums(timing, seed)
        return {label: [each for each in prompts if each.label == label] for label in self.classes}


_ALL = (
    Preset(
        "eyes",
        "Eyes open or closed",
        "The quickest and surest: closing your eyes strengthens the alpha rhythm.",
        ("eyes-open", "eyes-closed"),
        minutes=2,
        rated=False,
        instructions=(
            _STILL,
            "When told to, close your eyes gently. Open them when you hear the sound.",
            "Check that you can hear the sound before you start.",
        ),
        # Ten trials a class must fit in two minutes. The model's span shrinks to the trial.
        timing=TrialTiming(stimulus_s=4, fixation_s=0.5, baseline_s=0, reading_s=2),
    ),
    Preset(
        "relax-focus",
        "Relax or focus",
        "Rest against mental arithmetic, with your eyes open for both.",
        ("relax", "focus"),
        minutes=5,
        rated=False,
        instructions=(
            _STILL,
            "Keep your eyes open, and on the words in the middle.",
            f"A new sum comes every {STEP_S:g} seconds. Work it out silently; if late, move on.",
        ),
        timing=TrialTiming(stimulus_s=9, fixation_s=2, baseline_s=0, reading_s=2),
        trials_per_class=12,
    ),
    Preset(
        DEFAULT_PRESET,
        "Emotions",
        "Recall happy, calm, sad and stressful moments. The hardest for one electrode.",
        DEFAULT_CLASSES,
        minutes=10,
        rated=True,
        instructions=(
            "Sit still, keep your face relaxed, and look at the cross.",
            "Then let each memory or stimulus work on you until it ends.",
        ),
        timing=TrialTiming(),
        trials_per_class=None,
    ),
    Preset(
        CUSTOM,
        "Your own classes",
        "Name two or more things to do or imagine. Each name is its own prompt.",
        (),
        minutes=5,
        rated=False,
        instructions=(_STILL, "Do what each prompt names, for as long as it shows."),
        timing=TrialTiming(stimulus_s=9, fixation_s=2, baseline_s=0, reading_s=3),
    ),
)
PRESETS = {preset.name: preset for preset in _ALL}
"""Each `Preset` by its name: eyes, relax-focus, emotion and custom."""


def preset_with(classes: Collection[str]) -> Preset:
    """The preset that has prompts for all of `classes`, or else the custom one."""
    if set(classes) <= set(PROMPTS):
        return PRESETS[DEFAULT_PRESET]
    return next((each for each in _ALL if set(classes) == set(each.classes)), PRESETS[CUSTOM])


def _eye_prompts() -> list[Stimulus]:
    return [
        Stimulus("eyes-open", "prompt", "Keep your eyes open."),
        Stimulus("eyes-closed", "prompt", "Close your eyes.", eyes_closed=True),
    ]


def _rest_and_sums(timing: TrialTiming, seed: int) -> list[Stimulus]:
    chance = random.Random(seed)
    count = min(math.ceil(timing.stimulus_s / STEP_S), _MOST_SUMS)
    sheets = (tuple(_sum(chance) for _ in range(count)) for _ in range(_SUM_SHEETS))
    return [
        Stimulus("relax", "prompt", "Rest, with your eyes open."),
        *(Stimulus("focus", "prompt", "Work out each sum.", steps=sheet) for sheet in sheets),
    ]


def _sum(chance: random.Random) -> str:
    """Two-digit numbers whose units carry or borrow, so that none is answered at a glance."""
    first, second = (10 * chance.randint(1, 4) + chance.randint(6, 9) for _ in range(2))
    return chance.choice([f"{first} + {second}", f"{first + second} - {second}"])
