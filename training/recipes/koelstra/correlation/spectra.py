"""Each trial's change in power from its baseline, by electrode and frequency."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from edgeaffect.recording import Recording
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.extraction.epochs import Epoch
from edgeaffect.training.extraction.eyes import cut_with_eog, remove_eyes
from edgeaffect.training.recipes.koelstra.segments import baseline_start_s
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.training.signals.faults import UnusableEpochError

FREQUENCIES_HZ = np.arange(2, 41)
WINDOW_S = 1.0

_RATE_HZ = 256.0
_HIGH_PASS_HZ = 0.5


def power_changes(
    recording: Recording,
    trials: Sequence[Trial],
    eeg: Sequence[str],
    last_s: float,
    baseline_s: float,
    margin_s: float,
    eyes: str,
) -> list[Floats | UnusableEpochError]:
    """For each trial, electrodes by FREQUENCIES_HZ in µV²/Hz, or why it has none.

    No trial is held out in this study, so the eyes are fitted once for the whole recording.
    """
    changes: dict[int, Floats | UnusableEpochError] = {}
    epochs = {}
    for index, trial in enumerate(trials):
        try:
            epochs[index] = _cut(recording, trial, eeg, baseline_s, margin_s, eyes)
        except UnusableEpochError as error:
            changes[index] = error.bare()
    cleaned = remove_eyes(list(epochs.values()), eeg, eyes) if epochs else []
    for index, epoch in zip(epochs, cleaned, strict=True):
        trial, referred = trials[index], epoch.common_average()
        end_s, cue_s = trial.duration_s or 0.0, trial.stimulus_s - trial.onset_s
        power = _density(referred, max(0.0, end_s - last_s), end_s)
        changes[index] = power - (
            _density(referred, cue_s - baseline_s, cue_s) if baseline_s else 0
        )
    return [changes[index] for index in range(len(trials))]


def _cut(
    recording: Recording,
    trial: Trial,
    eeg: Sequence[str],
    baseline_s: float,
    margin_s: float,
    eyes: str,
) -> Epoch:
    end_s = trial.duration_s or 0.0
    if end_s < WINDOW_S:
        raise UnusableEpochError(f"it lasts {end_s:g} s, under {WINDOW_S:g} s")
    start_s = baseline_start_s(trial, baseline_s)
    epoch = cut_with_eog(recording, eeg, trial.onset_s, start_s, end_s, margin_s, eyes)
    # A slower recording keeps its rate: one-second windows give the same frequencies.
    rate_hz = min(_RATE_HZ, round(recording.rate_hz))
    return epoch.resampled(rate_hz).filtered(_HIGH_PASS_HZ, None).cropped(start_s, end_s)


def _density(epoch: Epoch, start_s: float, stop_s: float) -> Floats:
    window = round(WINDOW_S * epoch.rate_hz)
    _, density = signal.welch(epoch.between(start_s, stop_s), epoch.rate_hz, "hamming", window)
    return np.asarray(density[:, FREQUENCIES_HZ])
