from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from edgeaffect.errors import DatasetError, EdgeAffectWarning
from edgeaffect.recording import Gap, Recording
from edgeaffect.training.datasets.ensembles import average_trials
from edgeaffect.training.extraction.epochs import cut_epoch
from edgeaffect.training.extraction.eyes import cut_eeg
from edgeaffect.training.signals.faults import UnusableEpochError
from support.laboratory import EEG, RATE_HZ, background, session


def ramp(units="uV", **more):
    return Recording(np.arange(1000.0)[np.newaxis], 100.0, ("Cz",), (units,), **more)


def test_an_epoch_is_timed_from_its_onset_and_in_microvolts():
    epoch = cut_epoch(ramp("mV"), ["Cz"], 5.0, -0.5, 1.0, margin_s=2.0)
    assert epoch.start_s == -2.5
    assert epoch.between(-0.5, 1.0)[0] == pytest.approx(np.arange(450, 600) * 1000)


def test_an_electrode_without_units_is_in_microvolts_unless_it_is_as_small_as_volts():
    microvolts = 20000 + background(["Fp1"], 4, np.random.default_rng(0))
    channels = ("Fp1",)

    def cut(samples, units):
        return cut_epoch(Recording(samples, RATE_HZ, channels, units), channels, 0, 0, 4).samples

    assert cut(microvolts, ("",)) == pytest.approx(microvolts)
    with pytest.warns(EdgeAffectWarning, match="taking them as V"):
        assert cut(microvolts * 1e-6, ("",)) == pytest.approx(microvolts)


def test_margins_stop_at_gaps_and_missing_samples():
    recording = ramp(gaps=(Gap(400, 400),))
    recording.samples[0, 650] = np.nan
    epoch = cut_epoch(recording, ["Cz"], 5.0, 0.0, 1.0, margin_s=9.0)
    assert epoch.samples[0, [0, -1]] == pytest.approx([400, 649])
    with pytest.raises(UnusableEpochError, match="missing samples"):
        cut_epoch(recording, ["Cz"], 6.0, 0.0, 1.0)
    with pytest.raises(UnusableEpochError, match="outside"):
        cut_epoch(recording, ["Cz"], 0.1, -0.2, 1.0)


def test_a_margin_makes_filtering_an_epoch_equal_filtering_the_recording():
    samples = background(["Cz"], 60, np.random.default_rng(0))
    whole = signal.sosfiltfilt(signal.butter(4, (4, 7), "band", fs=RATE_HZ, output="sos"), samples)
    recording = Recording(samples, RATE_HZ, ("Cz",), ("uV",))
    epoch = cut_epoch(recording, ["Cz"], 30.0, 0.0, 1.0, margin_s=6.0).filtered(4, 7)
    assert epoch.between(0, 1) == pytest.approx(whole[:, 30 * 128 : 31 * 128], abs=1e-4)


def test_resampling_keeps_time_beside_a_large_offset():
    def wave(rate_hz):
        return 30000 + 10 * np.sin(2 * np.pi * 7 * np.arange(4 * rate_hz) / rate_hz)[np.newaxis]

    recording = Recording(wave(512), 512.0, ("Cz",), ("uV",))
    epoch = cut_epoch(recording, ["Cz"], 1.0, 0.0, 2.0, margin_s=1.0).resampled(100.0)
    assert epoch.between(0, 2) == pytest.approx(wave(100)[:, 100:300], abs=0.05)


@pytest.fixture(scope="module")
def blinking():
    random = np.random.default_rng(0)
    brain = background((*EEG, "vEOG"), 60, random)
    t = np.arange(brain.shape[1]) / RATE_HZ
    eyes = sum(200 * np.exp(-(((t - at) / 0.08) ** 2)) for at in np.arange(1, 60, 2.3))
    spread = np.array([[1, 1, 0.4, 0.4, 0.2, 0.2, 0.05, 0.05, 2]]).T
    return brain[:-1], Recording(brain + spread * eyes, RATE_HZ, (*EEG, "vEOG"), ("uV",) * 9)


@pytest.mark.parametrize(("method", "channels"), [("regress", 9), ("ica", 9), ("ica", 8)])
def test_blinks_go_and_the_brain_stays(blinking, method, channels):
    brain, recording = blinking
    recording = replace(
        recording, samples=recording.samples[:channels], channels=recording.channels[:channels]
    )
    cleaned = cut_eeg(recording, EEG, 0.0, 0.0, 60.0, eyes=method).samples
    before = (recording.samples[:8] - brain).var(axis=1)
    after = (cleaned - brain).var(axis=1)
    assert after[0] < 0.03 * before[0]
    assert np.corrcoef(cleaned[-1], brain[-1])[0, 1] > 0.98


@pytest.mark.parametrize("method", ["regress", "ica"])
def test_cleaning_a_trial_does_not_depend_on_other_trials(blinking, method):
    _, recording = blinking
    other = replace(recording, samples=recording.samples.copy())
    other.samples[:, 30 * 128 :] = other.samples[::-1, 30 * 128 :]
    one, two = (cut_eeg(r, EEG, 5.0, 0.0, 15.0, 5.0, method).samples for r in (recording, other))
    assert np.array_equal(one, two)


def test_eye_removal_says_what_it_lacks_and_survives_a_dead_lead(blinking):
    _, recording = blinking
    dead = replace(recording, samples=recording.samples * ([[1]] * 8 + [[0]]))
    assert np.array_equal(cut_eeg(dead, EEG, 0, 0, 60, eyes="regress").samples, dead.samples[:8])
    with pytest.raises(DatasetError, match="needs a channel with EOG"):
        cut_eeg(replace(recording, channels=(*EEG, "Cz")), EEG, 0, 0, 5, eyes="regress")


def test_an_ensemble_is_the_mean_of_consecutive_trials_of_one_person_and_class():
    single = session(trials=14, people=2)
    averaged = average_trials(single, 3)
    assert np.bincount(averaged.labels).tolist() == np.bincount(averaged.people).tolist() == [4, 4]
    ensemble = averaged.trials[-1]
    key = (ensemble.subject, ensemble.label)
    members = [t for t in single.trials if (t.subject, t.label) == key][3:6]

    def around(dataset, trial):
        return cut_epoch(dataset.read(trial), EEG, trial.stimulus_s, -1.0, 4.0).samples

    expected = np.mean([around(single, member) for member in members], axis=0)
    assert around(averaged, ensemble) == pytest.approx(expected)
    assert "24 of 28 single trials" in averaged.notes[-1]


def test_an_ensemble_minds_its_members_units_and_gaps():
    plain = session(trials=4)
    recording = plain.read(plain.trials[0])
    first, second = (trial for trial in plain.trials if trial.label == "a")
    moved = replace(second, path=Path("other.edf"))

    def average(other):
        def read(trial):
            return other if trial is moved else recording

        dataset = average_trials(replace(plain, trials=(first, moved), read=read), 2)
        (ensemble,) = dataset.trials
        return cut_epoch(dataset.read(ensemble), EEG, ensemble.onset_s, 0, 4).samples

    in_millivolts = replace(recording, samples=recording.samples / 1000, units=("mV",) * 8)
    assert average(in_millivolts) == pytest.approx(average(recording))
    inside = round((second.onset_s + 1) * RATE_HZ)
    with pytest.raises(UnusableEpochError, match="spans a gap"):
        average(replace(recording, gaps=(Gap(inside, inside),)))


def test_averaging_all_trials_takes_as_many_of_each_class():
    averaged = average_trials(session(trials=9), "all")
    assert [trial.where.split(" from")[0] for trial in averaged.trials] == [
        "the average of 4 trials"
    ] * 2
    with pytest.raises(DatasetError, match="No session has 5 trials of 'b'"):
        average_trials(session(trials=9), 5)
