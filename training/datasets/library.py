"""Reading recordings on demand, within a bound on memory."""

import re
import shutil
import tempfile
import warnings
import weakref
from dataclasses import replace
from pathlib import Path

from edgeaffect.errors import DatasetError, EdgeAffectWarning, RecordingError
from edgeaffect.recording import Recording
from edgeaffect.recordings import read_recording, to_single_channel
from edgeaffect.recordings.archives import unpack
from edgeaffect.recordings.request import SeveralPeopleError
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.signals.channels import few_of

_KEPT_BYTES = 96 * 2**20
_LIKE_NOTICES_SHOWN = 3


class Library:
    """Reads trials' recordings with the user's reader options, and caches them.

    It keeps the first recordings that fit in 96 MB, and the latest one. A small dataset is
    therefore read once, and a large one never fills the memory.
    """

    def __init__(
        self,
        rate_hz: float | None = None,
        channel: str | None = None,
        units: str | None = None,
        usual_channel: str | None = None,
    ) -> None:
        """`usual_channel` is taken from a file with several, if no `channel` is given."""
        self._rate_hz, self._channel, self._units = rate_hz, channel, units
        self._usual_channel = usual_channel
        self._kept: dict[Path, Recording] = {}
        self._kept_bytes = 0
        self._latest: dict[Path, Recording] = {}
        self._notices: dict[str, set[str]] = {}
        self._unpacked: dict[Path, Path] = {}
        self._people: dict[Path, tuple[Path, str]] = {}

    def unpack(self, archive: Path) -> Path:
        """Unpack a zip into a temporary folder that lasts as long as this library."""
        if archive not in self._unpacked:
            scratch = Path(tempfile.mkdtemp(prefix="edgeaffect-")).resolve()
            weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
            (scratch / archive.name).mkdir()
            unpack(archive, scratch / archive.name)
            self._unpacked[archive] = scratch / archive.name
        return self._unpacked[archive]

    def as_shown(self, text: str) -> str:
        """The text with each temporary folder replaced by the name of its zip."""
        for archive, folder in self._unpacked.items():
            text = text.replace(str(folder), str(archive))
        return text

    def by_person(self, trial: Trial) -> list[Trial]:
        """The trial once for each person in its file, or only for the person that it names.

        Each person's signal is a recording of its own, at the path FILE#PERSON.
        """
        try:
            self.read(trial)
            return [trial]
        except SeveralPeopleError as error:
            people = [
                name for name in error.subjects if trial.subject.casefold() in ("", name.casefold())
            ]
            if not people:
                raise DatasetError(
                    f"{trial.where} holds no rows of {trial.subject!r}, only of "
                    f"{few_of(error.subjects)}. Give one of those as the subject, or none."
                ) from None
        paths = {Path(f"{trial.path}#{name}"): name for name in people}
        self._people |= {path: (trial.path, name) for path, name in paths.items()}
        return [
            replace(trial, path=path, where=f"{trial.where} ({name})", subject=name)
            for path, name in paths.items()
        ]

    def read(self, trial: Trial) -> Recording:
        """The whole recording that holds a trial. Raises `RecordingError`, naming the trial."""
        if recording := self._kept.get(trial.path) or self._latest.get(trial.path):
            return recording
        self._latest.clear()
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always", EdgeAffectWarning)
            recording = self._open(trial, self._channel)
            if self._usual_channel and len(recording.channels) > 1:
                recording = self._open(trial, self._usual_channel)
        for notice in notices:
            self._pass_on(self.as_shown(str(notice.message)), notice.category)
        if self._kept_bytes + recording.samples.nbytes <= _KEPT_BYTES:
            self._kept[trial.path] = recording
            self._kept_bytes += recording.samples.nbytes
        else:
            self._latest[trial.path] = recording
        return recording

    def _open(self, trial: Trial, channel: str | None) -> Recording:
        path, subject = self._people.get(trial.path, (trial.path, None))
        for archive in self._unpacked.keys() & set(path.parents):
            path = self._unpacked[archive] / path.relative_to(archive)
        try:
            if trial.reader is None:
                return read_recording(
                    path, rate_hz=self._rate_hz, channel=channel, units=self._units, subject=subject
                )
            recording = trial.reader(path)
            return recording if channel is None else to_single_channel(recording, channel=channel)
        except SeveralPeopleError:
            raise  # `by_person` needs the names that it carries.
        except RecordingError as error:
            problem = self.as_shown(str(error))
            is_named = trial.where == str(trial.path) and trial.path.name in problem
            raise RecordingError(problem if is_named else f"{trial.where}: {problem}") from error

    def _pass_on(self, notice: str, category: type[Warning]) -> None:
        """Give each notice once, and only the first few that differ just in file and figures."""
        alike = self._notices.setdefault(re.sub(r"^.*?: |\d+", "", notice), set())
        if notice in alike or len(alike) == _LIKE_NOTICES_SHOWN:
            return
        alike.add(notice)
        last = " Other files with this notice are not listed." * (len(alike) == _LIKE_NOTICES_SHOWN)
        warnings.warn(notice + last, category, stacklevel=3)
