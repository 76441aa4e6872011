"""Trained models refuse what is not EEG, and still answer their wearer on another day."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.distance import cdist

from edgeaffect import Engine, Settings, load_model, read_recording
from edgeaffect.features import compute_features
from edgeaffect.firmware_bridge.emulator.wearer import Wearer
from edgeaffect.training import load_dataset, predict, train
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.method import familiarity
from edgeaffect.training.method.familiarity import PROFILE, familiar_rows, fit_familiarity
from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.predicting import answer_rows
from support.laboratory import BODY, racing_heart, rhythm, session

QUICK = {"folds": 2, "permutations": 0, "jobs": 1}


def not_eeg(rate_hz=512, seconds=20, seed=0):
    """Signals by name, each of about unit variance."""
    t = np.arange(round(rate_hz * seconds)) / rate_hz
    white = np.random.default_rng(seed).normal(size=len(t))
    hz = np.maximum(np.fft.rfftfreq(len(t), 1 / rate_hz), 0.1)
    beat = t % 0.85
    signals = {
        "white": white,
        "pink": np.fft.irfft(np.fft.rfft(white) / np.sqrt(hz)),
        "brown": np.fft.irfft(np.fft.rfft(white) / hz),
        "sine": np.sin(2 * np.pi * 10 * t),
        "square": signal.square(2 * np.pi * 6 * t + 0.1),
        "chirp": signal.chirp(t % 5, 1, 5, 40),
        "heart": np.exp(-(((beat - 0.2) / 0.015) ** 2))
        + 0.3 * np.exp(-(((beat - 0.5) / 0.06) ** 2)),
    }
    # Without some hiss, the gate alone would stop those that rest on one value.
    return {name: (x - x.mean()) / x.std() + 0.04 * white for name, x in signals.items()}


def reasons(model, samples, **options):
    """Why each hop that passes the gate has no label; None where it has one."""
    readings = Engine(model, **options).push(np.rint(samples))
    return [each.withheld for each in readings if each.withheld != "too_little_signal"]


def assert_refuses(model, signals):
    for name, samples in signals.items():
        found = [reasons(model, size * samples) for size in (12, 40, 130)]
        assert any(found), f"{name} never passed the gate"
        assert all(each.count(None) <= 0.05 * len(each) for each in found), name


@pytest.fixture(scope="module")
def sitting():
    """One simulated person's one sitting."""
    wearer, recordings, trials = Wearer(person=1), {}, []
    for number, mood in enumerate(["happy", "sad"] * 4):
        wearer.mood, path = mood, Path(f"{number}.eaj")
        recordings[path] = wearer.record(12)
        trials.append(Trial(path, path.name, mood, duration_s=12.0))
    return Dataset(tuple(trials), ("happy", "sad"), lambda t: recordings[t.path], 512.0)


@pytest.mark.parametrize("recipe", ["auto", "single-electrode", "wavelet-svm", "clwf-pnn"])
def test_a_personal_model_knows_its_wearer_and_refuses_the_rest(tmp_path, sitting, recipe):
    train(sitting, tmp_path / "m.onnx", recipe, **QUICK)
    model = load_model(tmp_path / "m.onnx")
    assert_refuses(model, not_eeg())
    assert set(reasons(model, 20 * not_eeg()["white"], allow_unfamiliar=True)) == {None}
    for gain in (0.75, 1.3):  # Another day's contact, noise and mood.
        found = reasons(model, gain * Wearer(person=1, seed=5, mood="calm").samples(512 * 60))
        assert found.count(None) >= 0.8 * len(found) > 0


@pytest.mark.filterwarnings("ignore::edgeaffect.errors.EdgeAffectWarning")
def test_a_wearer_who_sat_still_to_calibrate_may_blink_later(real_data):
    def profile(name):
        settings = Settings(span_s=8, keep_muscle=True, blinks="subtract")
        table = compute_features(read_recording(real_data / "states" / name), settings)
        return table.summaries[table.ready][:, [table.summary_names.index(n) for n in PROFILE]]

    still = replace(profiled(x := profile("eyes-open.dat")), profiles={"subtract": x})
    found = fit_familiarity(still, still.trial, "subtract")
    assert found.accepts(profile("blinking.dat")).mean() >= 0.8


def with_electrodes(dataset, make):
    """The dataset with each electrode replaced by a signal of the same size."""
    real = dataset.read(dataset.trials[0])
    rows = [make(number, real.duration_s) * row.std() for number, row in enumerate(real.samples)]
    return replace(dataset, read=lambda trial: replace(real, samples=np.array(rows)))


def withheld_share(model, dataset):
    rows, probabilities = answer_rows(model, dataset, lambda *step: None)
    assert len(rows.x)
    return np.isnan(probabilities).all(axis=1).mean()


@pytest.mark.parametrize(
    ("recipe", "options"),
    [
        ("erd-forest", {"trees": 10, "drop": 400, "keep": 2}),
        ("clwf-pnn", {"max_electrodes": 2, "generations": 2}),
    ],
)
def test_a_model_of_a_few_features_from_many_electrodes_refuses_too(tmp_path, recipe, options):
    effect = rhythm("C3", 20, 30)
    train(session(effect, trials=12), tmp_path / "m.onnx", recipe, options=options, **QUICK)
    model, later = load_model(tmp_path / "m.onnx"), session(effect, trials=6, seed=1)
    assert withheld_share(model, later) == 0
    for name in ("sine", "square", "heart"):
        fake = with_electrodes(
            later, lambda row, seconds, name=name: not_eeg(128, seconds, row)[name]
        )
        assert withheld_share(model, fake) == 1, name


def test_other_sensors_are_described_by_the_model_s_own_inputs(tmp_path):
    earlier, later = (
        session(racing_heart, channels=BODY, trials=12, seconds=6, seed=n) for n in (0, 1)
    )
    train(earlier, tmp_path / "m.onnx", "peripheral-svm", **QUICK)
    model = load_model(tmp_path / "m.onnx")
    assert withheld_share(model, later) <= 0.05
    noise = with_electrodes(later, lambda row, seconds: not_eeg(128, seconds, row)["white"])
    assert withheld_share(model, noise) == 1


def profiled(profile, rows_a_trial=10):
    trial = np.arange(len(profile)) // rows_a_trial
    return Rows(np.zeros((len(profile), 1)), trial, ("x",), profiles={"keep": np.float32(profile)})


def test_the_distance_is_mahalanobis_under_the_covariance_and_the_allowances():
    random = np.random.default_rng(0)
    x = np.float32(np.exp(0.2 * random.normal(size=(300, 12)) @ random.normal(size=(12, 12))))
    found = fit_familiarity(profiled(x[:200]), np.zeros(200, int), "keep").distances(x[200:])
    shifts, alone, *together = np.array([familiarity._ALLOWANCES[name] for name in PROFILE]).T
    values = np.column_stack(
        [np.log(c + s) if s >= 0 else c for c, s in zip(x.T, shifts, strict=True)]
    )
    covariance = np.cov(values[:200].T, bias=True) + np.diag(alone**2)
    covariance += sum(np.outer(change, change) for change in together)
    centre, inverse = values[:200].mean(axis=0), np.linalg.inv(covariance)
    expected = cdist(values[200:], [centre], "mahalanobis", VI=inverse)[:, 0]
    np.testing.assert_allclose(found, expected, rtol=5e-3)


def test_a_rare_class_is_familiar_and_a_trial_of_mostly_strange_rows_is_not():
    profile = 1 + 0.01 * np.random.default_rng(0).normal(size=(1000, 12))
    profile[:20, 0] += 30
    train_rows = profiled(profile)
    strange = profile[20:40].copy()
    strange[:6, 1] = strange[10:14, 1] = 50
    found = familiar_rows(
        train_rows, train_rows.trial, profiled(np.vstack([strange, profile[:20]]))
    )
    assert found[:20].tolist() == [False] * 14 + [True] * 6
    assert found[20:].all()


def test_thousands_of_features_from_few_trials_keep_new_trials():
    x = np.random.default_rng(0).normal(size=(110, 3000)).astype(np.float32)
    x[:, ::2] = 7  # Features that never vary must not decide.
    x[100:] *= 5
    rows = Rows(x, np.arange(110), tuple(map(str, range(3000))))
    found = familiar_rows(rows.of_trials(np.arange(8)), np.arange(8), rows)
    assert found.tolist() == [True] * 100 + [False] * 10


@pytest.mark.slow
def test_a_real_person_s_model_refuses_a_real_ecg_and_labels_a_stranger(real_data, tmp_path):
    dataset = load_dataset(real_data / "emotion/manifest.csv", subjects="s03")
    train(dataset, tmp_path / "m.onnx", **QUICK)
    model = load_model(tmp_path / "m.onnx")
    path = real_data / "peripheral/bio_resting_5min_100hz.csv"
    ecg = signal.resample_poly(np.loadtxt(path, delimiter=",", skiprows=1)[:6000, 0], 128, 25)
    assert_refuses(model, not_eeg() | {"ecg": ecg / ecg.std()})
    rest = real_data / "captures/rest.bin"
    labels = [each.label for each in Engine(model).replay(read_recording(rest)) if each.t > 30]
    assert labels.count(None) <= 0.25 * len(labels)
    assert predict(model, rest)[0].withheld is None
