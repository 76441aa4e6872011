"""Sections on the signals themselves: what the gate did, and each class's spectrum."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.signal import spectrogram

from edgeaffect.features import compute_features
from edgeaffect.reading import STATES
from edgeaffect.recording import Recording
from edgeaffect.recordings import to_single_channel
from edgeaffect.settings import BAND_EDGES_HZ, BANDS, Settings
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.method.recipe import Section, SectionTable
from edgeaffect.training.report.drawing import COLOURS, INK, MUTED, new_plot
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.training.signals.channels import channels_of
from edgeaffect.training.signals.positions import standard_name
from edgeaffect.training.signals.voltages import microvolt_factors

_FREQUENCIES_HZ = np.arange(1.0, 46.0)
_PLOTTED_WINDOWS = 8000


def signal_sections(dataset: Dataset, settings: Settings | None) -> Iterator[Section]:
    """The gate's chart, if a live model's `settings` are given, and each class's spectrum."""
    spectra: dict[str, list[Floats]] = {name: [] for name in dataset.classes}
    gate = None if settings is None else _GateLog(dataset, settings)
    for recording, indices in dataset.recordings():
        trials = [dataset.trials[index] for index in indices]
        if gate:
            recording = to_single_channel(recording, gate.settings.rate_hz)
            gate.add(recording, trials)
        for trial in trials:
            if (spectrum := _spectrum(recording, trial, gate is not None)) is not None:
                spectra[trial.label].append(spectrum)
    if gate:
        yield gate.section()
    if any(spectra.values()):
        yield _spectra_section(spectra)


class _GateLog:
    def __init__(self, dataset: Dataset, settings: Settings) -> None:
        self.settings = settings
        self._per_trial = max(1, _PLOTTED_WINDOWS // len(dataset.trials))
        self._counts: dict[str, Counter[str]] = {name: Counter() for name in dataset.classes}
        self._points: list[NDArray[np.float32]] = []
        self._states: list[str] = []

    def add(self, recording: Recording, trials: list[Trial]) -> None:
        table = compute_features(recording, self.settings, summaries=False)
        axes = table.windows[:, [table.window_names.index(name) for name in ("minmax", "esf")]]
        for trial in trials:
            since_s = table.t - trial.onset_s
            inside = (since_s >= self.settings.window_s) & (since_s <= (trial.duration_s or np.inf))
            self._counts[trial.label].update(table.states[inside].tolist())
            drawable = np.flatnonzero(inside & (axes > 0).all(axis=1))
            drawn = drawable[:: 1 + len(drawable) // self._per_trial]
            self._points.append(axes[drawn])
            self._states += table.states[drawn].tolist()

    def section(self) -> Section:
        points, states = np.vstack(self._points), np.array(self._states)
        seen = [state for state in STATES if any(c[state] for c in self._counts.values())]
        figure, axes = new_plot(4.0)
        for number, state in enumerate(state for state in seen if state in self._states):
            colour = COLOURS[number % len(COLOURS)]
            minmax, esf = points[states == state].T
            axes.scatter(minmax, esf, s=5, c=colour, alpha=0.4, lw=0, rasterized=True)
            axes.plot([], [], "o", color=colour, label=state)
        axes.set(xscale="log", yscale="log", xlabel="MinMax (counts)", ylabel="ESF (counts²)")
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        gate = self.settings.gate
        axes.axvline(gate.blink_counts, color=INK, linestyle=":", label="least blink")
        axes.axvline(gate.motion_counts, color=INK, linestyle="-.", lw=1, label="motion limit")
        axes.axhline(gate.muscle_esf, color=INK, linestyle="--", lw=1, label="muscle limit")
        figure.legend(loc="outside right upper")
        rows = [
            (name, *(f"{counts[state] / counts.total():.1%}" for state in seen))
            for name, counts in self._counts.items()
            if counts
        ]
        muscle = "kept" if self.settings.keep_muscle else "left out"
        return Section(
            "The gate",
            "Each dot is a window: its swing (MinMax) against the energy left after a "
            f"Savitzky-Golay fit (ESF). Blink handling is “{self.settings.blinks}”, and muscle "
            f"windows are {muscle}. The table shows how often each class met each state.",
            figure,
            SectionTable(("Windows of", *seen), rows),
        )


def _spectrum(recording: Recording, trial: Trial, gated: bool) -> Floats | None:
    """µV²/Hz: the median over the trial's seconds, averaged over its EEG or `gated` channels."""
    eeg = channels_of(recording, "eeg")
    rows = [
        row
        for row, name in enumerate(recording.channels)
        if name in eeg or standard_name(name) in eeg or gated
    ]
    samples = recording.samples[rows, trial.samples_in(recording)]
    if not rows or samples.shape[1] < recording.rate_hz / 2:
        return None
    length = min(samples.shape[1], round(recording.rate_hz))
    microvolts = samples * microvolt_factors(recording)[rows]
    frequencies_hz, _, power = spectrogram(microvolts, recording.rate_hz, "hann", length)
    # An empty channel must not take the others' spectra with it.
    power = power[~np.isnan(power).all(axis=(1, 2))]
    power = power.sum(axis=0) / max(1, len(power))
    power = power[:, np.isfinite(power).all(axis=0) & power.any(axis=0)]
    if not power.size:
        return None
    return np.asarray(np.interp(_FREQUENCIES_HZ, frequencies_hz, np.median(power, axis=1)))


def _spectra_section(spectra: dict[str, list[Floats]]) -> Section:
    figure, axes = new_plot(3.6)
    present = {name: trials for name, trials in spectra.items() if trials}
    lines = []
    for trials in present.values():
        low, middle, high = np.percentile(trials, [25, 50, 75], axis=0)
        lines += axes.plot(_FREQUENCIES_HZ, middle)
        axes.fill_between(_FREQUENCIES_HZ, low, high, color=lines[-1].get_color(), alpha=0.13, lw=0)
    for band, low_hz, high_hz in zip(BANDS, BAND_EDGES_HZ, BAND_EDGES_HZ[1:], strict=False):
        axes.axvline(high_hz, color=MUTED, linewidth=0.5)
        above = axes.get_xaxis_transform()
        axes.text((low_hz + high_hz) / 2, 1.01, band, transform=above, ha="center", color=INK)
    axes.set(yscale="log", xlim=(1, 45), xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)")
    axes.legend(lines, list(present), loc="upper right")
    return Section(
        "Spectra per class",
        "The median trial and the middle half of the trials, before any gate. Blinks raise delta "
        "and theta; facial muscle raises beta and gamma.",
        figure,
    )
