"""Finding DEAP's files and listing their trials."""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from edgeaffect.errors import DatasetError, EdgeAffectWarning
from edgeaffect.recording import Recording
from edgeaffect.recordings import read_table
from edgeaffect.training.datasets.deap.layout import SCALES
from edgeaffect.training.datasets.trial import Trial

_RATINGS_FILE = "participant_ratings.csv"
_PERSON_FILE = re.compile(r"s(\d\d)\.(dat|mat|bdf)", re.IGNORECASE)
_FORMS = (".dat", ".mat", ".bdf")
_FOLDERS = ("", "data_preprocessed_python", "data_preprocessed_matlab", "data_original")
_PICKLE_STARTS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05", b"(dp", b"}q")


@dataclass(frozen=True)
class _Viewing:
    """A row of the ratings table."""

    place: int
    video: int
    ratings: dict[str, float]


def is_deap(path: Path) -> bool:
    """Whether this is one person's file, or a folder of them."""
    return bool(_person_files(path))


def list_trials(path: Path, rest: bool = False) -> list[Trial]:
    """Every person's trials, in the order shown wherever the ratings table tells it.

    With `rest`, each original file also gives its two minutes of rest, as a baseline.
    """
    files = _person_files(path)
    table = _find_ratings(files[0])
    viewings = _read_viewings(table) if table else {}
    trials = []
    for file in files:
        named = _PERSON_FILE.fullmatch(file.name)
        own = sorted(viewings.get(int(named[1]), []) if named else [], key=lambda row: row.place)
        is_original = file.suffix.lower() == ".bdf"
        trials += (
            _original_trials(file, own, rest) if is_original else _preprocessed_trials(file, own)
        )
    if low := next((t for t in trials if min(t.ratings.values(), default=1) < 1), None):
        warnings.warn(
            f"{low.where} has a rating below 1, and DEAP's run from 1 to 9. Some copies hold "
            "9 minus the rating: check yours against the official download.",
            EdgeAffectWarning,
            stacklevel=2,
        )
    return trials


def _person_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path] if _is_person_file(path) else []
    for folder in (path / name for name in _FOLDERS if (path / name).is_dir()):
        named = sorted(file for file in folder.iterdir() if _PERSON_FILE.fullmatch(file.name))
        # The forms hold the same trials, so only one of them is taken.
        for form in _FORMS:
            files = [file for file in named if file.suffix.lower() == form]
            if any(map(_is_person_file, files)):
                return files
    return []


def _is_person_file(path: Path) -> bool:
    form = path.suffix.lower()
    if form not in _FORMS or not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(1024)
    if form == ".dat":
        return head.startswith(_PICKLE_STARTS)
    if not _PERSON_FILE.fullmatch(path.name):
        return False
    if form == ".mat":
        return _may_hold_trials(path)
    return all(name in head for name in (b"EXG8", b"GSR1", b"Plet", b"Temp"))


def _may_hold_trials(path: Path) -> bool:
    """Many people call a recording s01.mat. DEAP's has a `data` of three dimensions."""
    try:
        from scipy.io import whosmat

        return any(name == "data" and len(shape) == 3 for name, shape, _ in whosmat(path))
    except NotImplementedError:  # MATLAB's HDF5 format, which DEAP does not use.
        return False
    except Exception:  # SciPy is missing or the file is damaged: reading it will say which.
        return True


def _find_ratings(file: Path) -> Path | None:
    folder = file.absolute().parent
    places = (
        base / inner / _RATINGS_FILE
        for base in (folder, folder.parent)
        for inner in ("", "metadata_csv", "Metadata", "metadata")
    )
    return next((place for place in places if place.is_file()), None)


def _read_viewings(path: Path) -> dict[int, list[_Viewing]]:
    keys = ("participant_id", "trial", "experiment_id")
    table = read_table(path, expect=keys)
    if missing := [name for name in (*keys, *SCALES) if name not in table.columns]:
        raise DatasetError(f"{path} has no column {missing[0]}. Use DEAP's own {_RATINGS_FILE}.")
    viewings: dict[int, list[_Viewing]] = {}
    for row in table.rows:
        numbers = [number for key in keys if (number := row.number(key)) is not None]
        if len(numbers) < len(keys):
            raise DatasetError(f"{row.where}: fill in {', '.join(keys)}.")
        person, place, video = map(int, numbers)
        ratings = {scale: value for scale in SCALES if (value := row.number(scale)) is not None}
        viewings.setdefault(person, []).append(_Viewing(place, video, ratings))
    return viewings


def _preprocessed_trials(file: Path, viewings: list[_Viewing]) -> list[Trial]:
    from edgeaffect.training.datasets.deap import preprocessed

    ratings, video_s = preprocessed.describe_preprocessed(file)
    trials = _trials(
        file, ratings, preprocessed.BASELINE_S, video_s, preprocessed.read_preprocessed
    )
    # These files are sorted by video, not by when each was shown.
    shown = [viewing.video - 1 for viewing in viewings]
    return [trials[k] for k in shown] if sorted(shown) == list(range(len(trials))) else trials


def _original_trials(file: Path, viewings: list[_Viewing], rest: bool) -> list[Trial]:
    from edgeaffect.training.datasets.deap import original

    if not viewings:
        raise DatasetError(
            f"{file} holds no ratings. Put DEAP's {_RATINGS_FILE}, with this person's rows, "
            "beside it."
        )
    if (videos := original.count_videos(file)) != len(viewings):
        raise DatasetError(
            f"{file} marks {videos} whole videos and {_RATINGS_FILE} rates {len(viewings)}, so "
            "they cannot be matched. Move this file away, or use the preprocessed files."
        )
    ratings = [viewing.ratings for viewing in viewings]
    trials = _trials(file, ratings, original.BASELINE_S, original.VIDEO_S, original.read_original)
    if not rest:
        return trials
    # The rest is a recording of its own, so that the videos keep their times with or without it.
    resting = Trial(
        file.with_name(f"{file.name}#rest"),
        f"{file.name} rest",
        subject=file.stem,
        session=file.name,
        is_baseline=True,
        reader=lambda _path: original.read_rest(file),
    )
    return [resting, *trials]


def _trials(
    file: Path,
    ratings: list[dict[str, float]],
    baseline_s: float,
    video_s: float,
    reader: Callable[[Path], Recording],
) -> list[Trial]:
    return [
        Trial(
            file,
            f"{file.name} trial {number + 1}",
            subject=file.stem,
            session=file.name,
            onset_s=number * (baseline_s + video_s) + baseline_s,
            duration_s=video_s,
            baseline_s=baseline_s,
            ratings={scale: value for scale, value in own.items() if math.isfinite(value)},
            reader=reader,
        )
        for number, own in enumerate(ratings)
    ]
