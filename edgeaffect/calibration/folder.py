"""A calibration on disk: calibration.json (the plan), a journal a sitting, and manifest.csv.

The manifest alone says which trials are done, so deleting a row makes its trial come again.
"""

import contextlib
import csv
import itertools
import json
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from edgeaffect._atomic import replacing
from edgeaffect.calibration.messages import Outcome
from edgeaffect.calibration.plan import LABEL_BY_VALENCE, CalibrationPlan
from edgeaffect.calibration.presets import PRESETS
from edgeaffect.calibration.stimuli import BASELINE
from edgeaffect.errors import DatasetError
from edgeaffect.recording import Event
from edgeaffect.recordings import read_table, safe_cell
from edgeaffect.recordings.journal import SUFFIX

FORMAT_VERSION = 1
PLAN_FILE, MANIFEST_FILE = "calibration.json", "manifest.csv"

_COLUMNS = (
    *("path", "label", "subject", "session", "onset", "duration", "valence", "arousal"),
    *("role", "stimulus", "number", "simulated"),
)

Row = dict[str, str]


class CalibrationFolder:
    """What a calibration folder holds. `read_folder` and `Calibration` make it.

    Attributes:
        path: The folder.
        plan: Its `preset`, `classes`, `trials`, `timing` and `subject`.
    """

    def __init__(self, path: Path, plan: CalibrationPlan) -> None:
        self.path, self.plan = path, plan
        self._rows = _read_rows(path)
        self._plan_saved = False

    @property
    def kept(self) -> set[int]:
        """The numbers of the finished trials."""
        return {int(row["number"]) for row in self._rows if row["number"]}

    @property
    def missing(self) -> int:
        """How many planned trials are still to be recorded."""
        return len(set(range(1, len(self.plan.trials) + 1)) - self.kept)

    @property
    def simulated(self) -> bool:
        """Whether any of its signal was simulated."""
        return any(row.get("simulated") == "yes" for row in self._rows)

    @property
    def counts(self) -> Counter[str]:
        """The finished trials of each label."""
        return Counter(row["label"] for row in self._rows if row["number"])

    @property
    def sittings(self) -> int:
        """How many sittings gave a finished trial."""
        return len({row["path"] for row in self._rows if row["number"]})

    def next_journal(self) -> Path:
        """A path for a new sitting's signal, which no file and no row of the manifest has."""
        listed = {self.path / row["path"] for row in self._rows}
        paths = (self.path / f"sitting-{count}{SUFFIX}" for count in itertools.count(1))
        return next(path for path in paths if path not in listed and not path.exists())

    def describe(self, outcome: Outcome) -> tuple[str, dict[str, str | int]]:
        """A kept stretch's label, and the other columns that are particular to it."""
        if outcome.number is None:
            return BASELINE, {"role": "baseline"}
        stimulus = self.plan.trials[outcome.number - 1]
        label = stimulus.label
        details: dict[str, str | int] = {
            "role": "trial",
            "stimulus": stimulus.content,
            "number": outcome.number,
        }
        if ratings := outcome.ratings:
            details |= {"valence": ratings.valence, "arousal": ratings.arousal}
            label = label or LABEL_BY_VALENCE[(ratings.valence - 1) // 3]
        if not label:
            raise DatasetError(
                "The ratings ran out, and these stimuli are labelled by them. "
                "Run the same command in a terminal, or with --web, to go on."
            )
        return label, details

    def add(self, journal: Path, stretch: Event, simulated: bool) -> None:
        """List a stretch of `journal` in the manifest. Each file is replaced whole."""
        # The plan goes first, so that a crash between the two leaves no row without its trial.
        if not self._plan_saved:
            with replacing(self.path / PLAN_FILE) as scratch:
                stored = {"format": FORMAT_VERSION, **self.plan.to_dict()}
                scratch.write_text(json.dumps(stored, indent=1), encoding="utf-8")
            self._plan_saved = True
        row = {
            "path": journal.name,
            "label": stretch.label,
            "subject": self.plan.subject,
            "session": self.plan.session,
            "onset": str(round(stretch.onset_s, 6)),
            "duration": str(round(stretch.duration_s, 6)),
            "simulated": "yes" if simulated else "no",
            **{name: str(value) for name, value in stretch.details.items()},
        }
        rows = [*self._rows, dict.fromkeys(_COLUMNS, "") | row]
        columns = list(dict.fromkeys(itertools.chain(_COLUMNS, *rows)))
        with (
            replacing(self.path / MANIFEST_FILE) as scratch,
            scratch.open("w", encoding="utf-8", newline="") as file,
        ):
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(safe_cell, columns))
            writer.writerows([safe_cell(row.get(name, "")) for name in columns] for row in rows)
        self._rows = rows


def read_folder(path: str | os.PathLike[str]) -> CalibrationFolder | None:
    """The calibration at `path`, or None if no trial has been kept there yet.

    Raises `DatasetError` if its files are damaged, too new, or not a calibration's.
    """
    path = Path(path)
    if not (path / PLAN_FILE).exists():
        if (path / MANIFEST_FILE).exists():
            raise DatasetError(
                f"{path} has a {MANIFEST_FILE} but no {PLAN_FILE}, so it is not a calibration "
                "that can go on. Choose a new folder."
            )
        return None
    try:
        stored = json.loads((path / PLAN_FILE).read_bytes())
        if stored["format"] != FORMAT_VERSION:
            raise DatasetError(
                f"{path / PLAN_FILE} has format {stored['format']}, and this edgeaffect reads "
                f"{FORMAT_VERSION}. Upgrade edgeaffect, or choose a new folder."
            )
        plan = CalibrationPlan.from_dict(stored)
        if plan.preset not in PRESETS:
            raise ValueError(f"its preset {plan.preset!r} is unknown")
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise DatasetError(
            f"{path / PLAN_FILE} is damaged ({error}). Its trials still train; "
            "record more into a new folder."
        ) from error
    folder = CalibrationFolder(path, plan)
    return folder if folder.kept else None


@contextlib.contextmanager
def claiming(path: Path) -> Iterator[None]:
    """Make the folder and keep other calibrations out. A folder made here goes if left empty."""
    if path.exists() and not path.is_dir():
        raise DatasetError(f"{path} is a file. Give a folder to calibrate into.")
    made = not path.exists()
    try:
        path.mkdir(parents=True, exist_ok=True)
        handle = _lock(path)
    except (BlockingIOError, FileExistsError):
        raise DatasetError(
            f"Another calibration is writing to {path}. Stop it, or choose another folder."
        ) from None
    except OSError as error:
        raise DatasetError(
            f"Cannot use {path}: {error.strerror}. Choose another folder."
        ) from error
    try:
        yield
    finally:
        if handle is not None:
            os.close(handle)
        if made:
            with contextlib.suppress(OSError):  # It is not empty.
                path.rmdir()


def _lock(path: Path) -> int | None:
    """A descriptor that holds the folder until it is closed, or the process dies."""
    if temporary := getattr(os, "O_TEMPORARY", 0):
        # Windows cannot lock a folder, but it deletes this file when its last handle closes.
        return os.open(path / ".in-use", os.O_CREAT | os.O_EXCL | os.O_WRONLY | temporary)
    try:
        import fcntl
    except ImportError:
        return None
    handle = os.open(path, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(handle)
        raise
    except OSError:
        pass  # Some network drives have no locks.
    return handle


def _read_rows(path: Path) -> list[Row]:
    """The manifest, which a spreadsheet may have saved since. Added columns are kept."""
    if not (path / MANIFEST_FILE).exists():
        return []
    table = read_table(path / MANIFEST_FILE, expect=("path", "label"))
    if missing := [name for name in ("path", "label", "number") if name not in table.columns]:
        raise DatasetError(
            f"{path / MANIFEST_FILE} has lost its {missing[0]!r} column, so the calibration "
            "cannot go on. Put it back, or choose a new folder."
        )
    rows = []
    for stored in table.rows:
        row = {name: stored.text(name) for name in table.columns if name}
        for name in ("onset", "duration", "valence", "arousal", "number"):
            value = stored.number(name)
            row[name] = "" if value is None else str(value).removesuffix(".0")
        if row["number"] and not row["number"].isdecimal():
            raise DatasetError(f"{stored.where}: {row['number']} is not a trial's number. Fix it.")
        rows.append(row)
    return rows
