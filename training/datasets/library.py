"""Reading recordings on demand, within a bound on memory."""

import re
import warnings
from pathlib import Path

from edgeaffect.errors import EdgeAffectWarning, RecordingError
from edgeaffect.recording import Recording
from edgeaffect.recordings import read_recording, to_single_channel
from edgeaffect.training.datasets.trial import Trial

_KEPT_BYTES = 96 * 2**20
_LIKE_NOTICES_SHOWN = 3


class Library:
    """Reads trials' recordings with the user's reader options, and caches them.

    It keeps the first recordings that fit in 96 MB, and the latest one. A small dataset is
    therefore read once, and a large one never fills the memory.
    """

    def __init__(
        self,
        rate_hz: float | None,
        channel: str | None,
        units: str | None,
        usual_channel: str | None,
    ) -> None:
        """`usual_channel` is taken from a file with several, if no `channel` is given."""
        self._rate_hz, self._channel, self._units = rate_hz, channel, units
        self._usual_channel = usual_channel
        self._kept: dict[Path, Recording] = {}
        self._kept_bytes = 0
        self._latest: dict[Path, Recording] = {}
        self._notices: dict[str, set[str]] = {}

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
            self._pass_on(str(notice.message), notice.category)
        if self._kept_bytes + recording.samples.nbytes <= _KEPT_BYTES:
            self._kept[trial.path] = recording
            self._kept_bytes += recording.samples.nbytes
        else:
            self._latest[trial.path] = recording
        return recording

    def _open(self, trial: Trial, channel: str | None) -> Recording:
        try:
            if trial.reader is None:
                return read_recording(
                    trial.path, rate_hz=self._rate_hz, channel=channel, units=self._units
                )
            recording = trial.reader(trial.path)
            return recording if channel is None else to_single_channel(recording, channel=channel)
        except RecordingError as error:
            if trial.where == str(trial.path) and trial.path.name in str(error):
                raise
            raise RecordingError(f"{trial.where}: {error}") from error

    def _pass_on(self, notice: str, category: type[Warning]) -> None:
        """Give each notice once, and only the first few that differ just in file and figures."""
        alike = self._notices.setdefault(re.sub(r"^.*?: |\d+", "", notice), set())
        if notice in alike or len(alike) == _LIKE_NOTICES_SHOWN:
            return
        alike.add(notice)
        last = " Other files with this notice are not listed." * (len(alike) == _LIKE_NOTICES_SHOWN)
        warnings.warn(notice + last, category, stacklevel=3)
