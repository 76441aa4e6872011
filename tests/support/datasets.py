"""Small datasets, in memory and on disk, and a recipe cheap enough to fit thousands of times."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.method.recipe import Recipe, Rows


def design(labels, subjects=None, sessions=None, **fields):
    """Trials without recordings. Each argument has a character or item for each trial."""
    blank = [""] * len(labels)
    trials = tuple(
        Trial(Path(f"t{n}"), f"t{n}", label, str(subject), str(session), duration_s=10.0)
        for n, (label, subject, session) in enumerate(
            zip(labels, subjects or blank, sessions or blank, strict=True)
        )
    )
    return Dataset(trials, tuple(sorted(set(labels))), None, 512.0, **fields)


class NearestMean:
    """Picks the `keep` features that differ most: the step that leaks if done outside a fold."""

    def __init__(self, x, labels, keep):
        self.classes_ = np.unique(labels)
        means = np.array([x[labels == label].mean(axis=0) for label in self.classes_])
        self.columns = np.argsort(-means.var(axis=0))[:keep]
        self.means = means[:, self.columns]

    def predict_proba(self, x):
        distances = ((x[:, None, self.columns] - self.means) ** 2).sum(axis=2)
        odds = np.exp((distances.min(axis=1, keepdims=True) - distances) / 4)
        return odds / odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Invented(Recipe):
    """Makes up three rows for each trial: its own fingerprint, plus `effect` times its class."""

    name = "invented"

    effect: float = 0.0
    facial_effect: float = 0.0
    person_effect: float = 0.0
    silent: tuple[int, ...] = ()
    """Trials that are all artifact."""
    data_seed: int = 0

    def extract(self, dataset, progress):
        random = np.random.default_rng(self.data_seed)
        count = len(dataset.trials)
        trial = np.repeat(np.setdiff1d(np.arange(count), self.silent), 3)
        x = random.normal(size=(count, 40))[trial] + 0.2 * random.normal(size=(len(trial), 40))
        x += self.person_effect * random.normal(size=(count, 40))[dataset.people[trial]]
        x[:, 0] += self.effect * dataset.labels[trial]
        facial = x[:, -2:] + self.facial_effect * dataset.labels[trial, None]
        names = tuple(f"f{n}" for n in range(40))
        return Rows(np.float32(x), trial, names, offered=np.full(count, 3), eye_muscle=facial)

    def fit(self, rows, labels, groups, seed):
        return NearestMean(rows.x, labels, keep=3)


def write_signal(path, seed=0, seconds=8, alpha=0.0, rate_hz=512):
    """A plain CSV of noise in counts, with a 10 Hz rhythm of amplitude `alpha`."""
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    noise = np.convolve(np.random.default_rng(seed).normal(0, 8, len(time_s)), np.ones(6), "same")
    samples = np.round(noise + alpha * np.sin(2 * np.pi * 10 * time_s)).astype(int)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"# rate_hz: {rate_hz}\n# units: counts\nraw\n" + "\n".join(map(str, samples)))
    return path


def write_dataset(folder, people=3, repeats=4, labels=("calm", "tense"), seed=0):
    """A manifest whose first class has alpha and high valence. Arousal is arbitrary."""
    lines = ["path,label,subject,valence,arousal"]
    for number, (person, repeat, label) in enumerate(np.ndindex(people, repeats, len(labels))):
        name = f"p{person}/{repeat}-{label}.csv"
        write_signal(folder / name, [seed, number], alpha=0 if label else 30)
        lines.append(f"{name},{labels[label]},p{person},{2 if label else 8},{3 + repeat % 2 * 4}")
    (folder / "manifest.csv").write_text("\n".join(lines), "utf-8")
    return folder / "manifest.csv"
