"""Each trial's change in power from its baseline, by electrode and frequency."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from edgeaffect.errors import DatasetError
from edgeaffect.recording import Recording
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.extraction.epochs import SETTLING_S, Epoch
from edgeaffect.training.extraction.eyes import cut_with_eog, remove_eyes
from edgeaffect.training.extraction.plan import ChannelPlan, Outcome
from edgeaffect.training.recipes.koelstra.segments import baseline_start_s
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.training.signals.faults import UnusableEpochError

FREQUENCIES_HZ = np.arange(2, 41)
WINDOW_S = 1.0

_RATE_HZ = 256.0
_HIGH_PASS_HZ = 0.5


@dataclass(frozen=True)
class PowerChangePlan(ChannelPlan):
    """Power in µV²/Hz over a trial's `last_s`, minus that of the `baseline_s` before its cue."""

    last_s: float
    baseline_s: float
    eyes: str

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"{name} {hz} Hz" for name in self.channels for hz in FREQUENCIES_HZ)

    def stretch_s(self, trial: Trial) -> tuple[float, float]:
        return trial.onset_s + baseline_start_s(trial, self.baseline_s), super().stretch_s(trial)[1]

    def outcomes(self, recording: Recording, trials: Sequence[Trial]) -> Iterator[Outcome]:
        """No trial is held out in this study, so the eyes are fitted once for the recording."""
        if recording.rate_hz < 2 * FREQUENCIES_HZ[-1]:
            raise DatasetError(
                f"{recording.rate_hz:g} Hz does not reach {FREQUENCIES_HZ[-1]} Hz. "
                f"Use recordings at {2 * FREQUENCIES_HZ[-1]} Hz or more."
            )
        cuts = [self._cut(recording, trial) for trial in trials]
        epochs = [cut for cut in cuts if isinstance(cut, Epoch)]
        cleaned = iter(remove_eyes(epochs, self.channels, self.eyes) if epochs else ())
        for trial, cut in zip(trials, cuts, strict=True):
            yield self._change(next(cleaned), trial) if isinstance(cut, Epoch) else cut

    def _cut(self, recording: Recording, trial: Trial) -> Epoch | UnusableEpochError:
        start_s, end_s = baseline_start_s(trial, self.baseline_s), trial.duration_s or 0.0
        times = (trial.onset_s, start_s, end_s, min(SETTLING_S, self.margin_s))
        try:
            epoch = cut_with_eog(recording, self.channels, *times, self.eyes)
        except UnusableEpochError as error:
            return error.bare()
        # A slower recording keeps its rate: one-second windows give the same frequencies.
        rate_hz = min(_RATE_HZ, round(recording.rate_hz))
        return epoch.resampled(rate_hz).filtered(_HIGH_PASS_HZ, None).cropped(start_s, end_s)

    def _change(self, epoch: Epoch, trial: Trial) -> Floats:
        referred = epoch.common_average()
        end_s, cue_s = trial.duration_s or 0.0, trial.stimulus_s - trial.onset_s
        before = _density(referred, cue_s - self.baseline_s, cue_s) if self.baseline_s else 0
        return (_density(referred, max(0.0, end_s - self.last_s), end_s) - before).reshape(1, -1)


def _density(epoch: Epoch, start_s: float, stop_s: float) -> Floats:
    window = round(WINDOW_S * epoch.rate_hz)
    _, density = signal.welch(epoch.between(start_s, stop_s), epoch.rate_hz, "hamming", window)
    return np.asarray(density[:, FREQUENCIES_HZ])
