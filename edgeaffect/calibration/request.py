"""From what the user asked for to a plan: a new one, or the one that the folder has begun."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from edgeaffect.calibration.folder import read_plan
from edgeaffect.calibration.plan import CalibrationPlan, TrialTiming, make_plan
from edgeaffect.calibration.stimuli import find_stimuli, locate
from edgeaffect.errors import DatasetError, SettingsError


@dataclass(frozen=True)
class CalibrationRequest:
    """None, or a missing key, leaves the choice to the begun plan or to the default."""

    stimulus_folder: Path | None = None
    classes: tuple[str, ...] | None = None
    trials_per_class: int | None = None
    subject: str | None = None
    seed: int | None = None
    timing: Mapping[str, float] = field(default_factory=dict)
    """Fields of `TrialTiming`."""

    def __post_init__(self) -> None:
        if self.subject is not None and not (self.subject.strip() and self.subject.isprintable()):
            raise SettingsError(f"{self.subject!a} cannot be a subject. Give a plain name.")

    def plan_for(self, path: Path, rated: bool) -> CalibrationPlan:
        if begun := read_plan(path):
            self._check_agrees(begun, path)
            plan = self._find_files(begun)
        else:
            plan = make_plan(
                find_stimuli(self.stimulus_folder, self.classes),
                TrialTiming(**self.timing),
                trials_per_class=self.trials_per_class,
                rated=rated,
                stimulus_folder=self.stimulus_folder,
                subject=self.subject or "me",
                seed=self.seed,
            )
        if plan.labelled_by_rating and not rated:
            raise SettingsError(
                f"The stimuli in {plan.stimulus_folder} lie in no subfolders, so only ratings can "
                "label them. Sort them into a subfolder for each class, or rate them."
            )
        return plan

    def _check_agrees(self, plan: CalibrationPlan, path: Path) -> None:
        asked_and_planned: dict[str, tuple[object, object]] = {
            "the classes": (
                self.classes and ",".join(sorted(set(self.classes))),
                ",".join(plan.classes),
            ),
            "the number of trials a class": (self.trials_per_class, plan.trials_per_class),
            "the subject": (self.subject, plan.subject),
            "the seed": (self.seed, plan.seed),
        }
        for name, seconds in self.timing.items():
            what = f"the {name.removesuffix('_s')} time"
            asked_and_planned[what] = (seconds, getattr(plan.timing, name))
        if plan.stimulus_folder is None:
            asked_and_planned["the stimuli"] = (self.stimulus_folder, "built-in prompts")
        for what, (asked, planned) in asked_and_planned.items():
            if asked is not None and asked != planned:
                raise SettingsError(
                    f"The calibration in {path} was begun with {planned} as {what}, not {asked}. "
                    "Leave that option out to go on with it, or choose a new folder."
                )

    def _find_files(self, plan: CalibrationPlan) -> CalibrationPlan:
        """The stimulus folder may have moved since the last sitting."""
        folder = self.stimulus_folder or plan.stimulus_folder
        for stimulus in plan.trials:
            if stimulus.kind != "prompt" and not (folder and locate(folder, stimulus.content)):
                raise DatasetError(
                    f"This calibration needs {stimulus.content}, which is not in {folder}. "
                    "Put it back, or give the folder's new place with --stimuli."
                )
        return dataclasses.replace(plan, stimulus_folder=folder and folder.resolve())
