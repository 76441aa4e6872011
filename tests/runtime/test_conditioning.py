"""The gate on amplifiers other than a MindWave."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from edgeaffect import Engine, Gate, Recording, Settings, compute_features, read_recording
from edgeaffect.errors import SettingsError
from edgeaffect.features import gate_for
from edgeaffect.recording import Amplifier
from edgeaffect.recordings import to_single_channel, write_recording
from edgeaffect.training import train
from edgeaffect.units import MICROVOLTS_PER_COUNT
from support.signals import blink, capture, chunked, eeg_like
from support.tiny_model import FEATURES, write_tiny_model

RATE = 250
T = np.arange(20 * RATE) / RATE
EEG = eeg_like(len(T), rate_hz=RATE, std=30)


def recording_of(counts, rate_hz=RATE, **facts):
    microvolts = np.asarray(counts, float)[np.newaxis] * MICROVOLTS_PER_COUNT
    return Recording(microvolts, rate_hz, ("Fp1",), ("uV",), **facts)


def states_of(counts, start_s=1.1, stop_s=np.inf, gate=None, **facts):
    table = compute_features(recording_of(counts, **facts), summaries=False, gate=gate)
    return set(table.states[(table.t > start_s) & (table.t < stop_s)].tolist())


def hum(t, hz, size):
    phase = 2 * np.pi * hz * t + 1
    return size * (np.sin(phase) + 0.1 * np.sin(2 * phase) + 0.1 * np.sin(3 * phase))


def muscle(start_s, stop_s, size):
    high_pass = signal.butter(4, 25, "highpass", fs=RATE, output="sos")
    noise = signal.sosfilt(high_pass, np.random.default_rng(1).normal(size=len(T)))
    return size * noise * ((start_s <= T) & (stop_s > T))


FAULTS = {
    "offset": lambda t: np.full_like(t, 230_000),
    "ramp": lambda t: 90_000 - 5000 * t,
    "settling": lambda t: 100_000 * np.exp(-t / 10),
    "sway": lambda t: 2000 * np.sin(2 * np.pi * 0.1 * t),
    "50 Hz": lambda t: hum(t, 50, 4000),
    "60 Hz on a slow clock": lambda t: hum(t, 60.2, 4000),
}


@pytest.mark.parametrize("rate_hz", [250, 256, 500, 1000])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_of_the_amplifier_changes_neither_states_nor_band_powers(fault, rate_hz):
    t = np.arange(12 * rate_hz) / rate_hz
    eeg = eeg_like(len(t), rate_hz=rate_hz, std=40)
    clean, spoiled = (
        compute_features(recording_of(x, rate_hz), summaries=False)
        for x in (eeg, eeg + FAULTS[fault](t))
    )
    assert set(spoiled.states[8:].tolist()) == {"ok"}
    assert len(spoiled.blinks) == 0
    assert spoiled.mains_hz == (int(fault[:2]) if "Hz" in fault else None)
    theta_to_gamma = np.s_[16:, 1:5]
    np.testing.assert_allclose(spoiled.windows[theta_to_gamma], clean.windows[theta_to_gamma], 0.05)


@pytest.mark.parametrize("hz", [6, 10, 20, 35])
def test_the_filters_pass_the_eeg_bands(hz):
    table = compute_features(recording_of(50 * np.sin(2 * np.pi * hz * T)), summaries=False)
    assert table.windows[-1, :5].sum() == pytest.approx(50**2 / 2, rel=0.06)


def test_the_first_window_after_a_gap_is_usable_at_once():
    x = EEG + FAULTS["ramp"](T) + FAULTS["50 Hz"](T) + 40_000 * (T > 10)
    x[10 * RATE] = np.nan
    assert states_of(x, 10.1, 11) == {"gap"}
    assert states_of(x, 11.1) == {"ok"}


@pytest.mark.parametrize("size", [100, 4000, 20_000])
@pytest.mark.parametrize("hz", [50, 60.2])
@pytest.mark.parametrize("noise", [0, 5])
def test_a_dead_input_that_carries_only_hum_gives_no_estimate(size, hz, noise):
    swell = 1 + 0.2 * np.sin(2 * np.pi * 0.4 * T)
    x = swell * hum(T, hz, size) + noise * np.random.default_rng(0).normal(size=len(T))
    settings = Settings(RATE, keep_muscle=True, gate=Gate.for_sensor(mindwave=False))
    table = compute_features(recording_of(np.rint(x)), settings)
    assert not table.ready.any()
    assert np.mean(table.states == "flat") > 0.85


def test_a_large_signal_is_ok_and_its_artefacts_are_still_named():
    x = 4 * (EEG + blink(len(T), 6, RATE) + muscle(12, 15, 120))
    assert states_of(x, gate={"conditioning": False}, stop_s=5.5) == {"muscle"}
    assert states_of(x, stop_s=5.5) == states_of(x, 8, 12) == states_of(x, 16.2) == {"ok"}
    assert states_of(x, 12.5, 15.5) == {"muscle"}
    assert compute_features(recording_of(x)).blinks == pytest.approx([6], abs=0.1)


def test_thresholds_do_not_grow_used_to_endless_muscle_blinks_or_wild_signal():
    assert states_of(EEG + muscle(0, 20, 120)) == {"muscle"}
    blinking = EEG + sum(blink(len(T), at, RATE) for at in np.arange(0.5, 19.6))
    assert len(compute_features(recording_of(blinking)).blinks) == 20
    assert states_of(300 * EEG) == {"motion"}


@pytest.mark.parametrize("height", [400, 1200])
def test_the_high_pass_does_not_make_two_blinks_of_one(height):
    one_phase = height * np.exp(-(((T - 12) / 0.08) ** 2) / 2)
    table = compute_features(recording_of(EEG + blink(len(T), 6, RATE, height) + one_phase))
    assert table.blinks == pytest.approx([6, 12], abs=0.1)


def test_a_jump_to_the_rail_is_no_blink():
    table = compute_features(recording_of(np.where(T < 10, EEG, -850_000)))
    assert len(table.blinks) == 0
    assert set(table.states[table.t > 10.1].tolist()) == {"clipped", "flat"}


def test_the_clipping_level_comes_from_the_device_unless_the_user_sets_it():
    x = np.minimum(EEG + hum(T, 50, 3000) + 9000 * np.clip(T - 10, 0, 1), 10_000)
    device = Amplifier("board", (-10_000 * MICROVOLTS_PER_COUNT, 10_000 * MICROVOLTS_PER_COUNT))
    assert "clipped" not in states_of(x)
    assert states_of(x, 11.1, device=device) == {"clipped"}
    assert states_of(x, stop_s=10, device=device) == {"ok"}
    assert "clipped" not in states_of(x, gate={"clip_counts": 0}, device=device)
    assert states_of(x, gate={"clip_counts": 2000}, device=device) == {"clipped"}
    assert [*Engine(rate_hz=RATE).replay(recording_of(x, device=device))][-1].state == "clipped"
    with pytest.raises(SettingsError, match="lowest"):
        Engine().set_sensor(mindwave=False, limits=(5, -5))


@pytest.mark.parametrize("rate_hz", [RATE, 512])
@pytest.mark.parametrize(
    ("option", "value", "state"),
    [
        ("flat_counts", 1000, "flat"),
        ("clip_counts", 80, "clipped"),
        ("blink_counts", 5, "blink"),
        ("motion_counts", 60, "motion"),
        ("muscle_esf", 10, "muscle"),
    ],
)
def test_each_threshold_can_be_set_with_a_model_or_without(tmp_path, rate_hz, option, value, state):
    x = eeg_like(5 * rate_hz, rate_hz=rate_hz)
    model = write_tiny_model(tmp_path / "m.onnx", settings=Settings(rate_hz))
    assert Engine(rate_hz=rate_hz).push(x)[-1].state == "ok"
    assert Engine(rate_hz=rate_hz, gate={option: value}).push(x)[-1].state == state
    assert Engine(model, backend="builtin", gate={option: value}).push(x)[-1].state == state


def test_a_threshold_that_is_set_no_longer_adapts():
    assert states_of(4 * EEG, gate={"muscle_esf": Gate.muscle_esf}) == {"muscle"}


@pytest.mark.parametrize(
    "options", [{"blink": 3}, {"blink_counts": -1}, {"conditioning": "yes"}, {"adaptive": ()}]
)
def test_a_bad_gate_option_is_named(options):
    with pytest.raises(SettingsError, match=next(iter(options))):
        Engine(gate=options)


def test_live_answers_are_trainings_in_any_chunking(tmp_path):
    settings = Settings(RATE, smoothing_s=0, gate=Gate.for_sensor(mindwave=False))
    x = 3 * (EEG + blink(len(T), 6, RATE)) + FAULTS["settling"](T) + FAULTS["50 Hz"](T)
    x[3000] = np.nan
    recording = recording_of(x)
    engine = Engine(write_tiny_model(tmp_path / "m.onnx", settings=settings), units="uV")
    chunks = chunked(recording.samples[0], np.random.default_rng(0), 90)
    readings = [reading for chunk in chunks for reading in engine.push(chunk)]
    table = compute_features(recording, settings)
    assert [reading.state for reading in readings] == table.states.tolist()
    alpha, beta = (table.summaries[:, table.summary_names.index(name)] for name in FEATURES)
    found = [(reading.probabilities or {"calm": np.nan})["calm"] for reading in readings]
    np.testing.assert_allclose(found, 1 / (1 + np.exp(beta - alpha)), atol=1e-5)
    assert table.ready.mean() > 0.7


def test_a_mindwave_and_a_model_without_conditioning_keep_their_gate(tmp_path):
    counts = eeg_like(5120)
    in_microvolts = recording_of(counts, 512)
    assert gate_for(in_microvolts) == Gate()
    assert gate_for(replace(in_microvolts, samples=in_microvolts.samples.round(1))) == Gate()
    for other in (
        recording_of(counts * 1.37, 512),
        recording_of(counts + 2048, 512),
        recording_of(counts, 500),
        recording_of(counts, 512, device=Amplifier("BioAmp")),
    ):
        assert gate_for(other).conditioning

    engine = Engine()
    engine.feed(capture(counts))
    assert engine.settings.gate == Gate()
    engine.set_sensor(mindwave=False)
    assert engine.settings.gate.conditioning
    assert engine.samples_seen == 5120

    engine = Engine(write_tiny_model(tmp_path / "m.onnx"), backend="builtin")
    engine.set_sensor(mindwave=False, limits=(0, 80))
    assert engine.settings.gate == Gate()
    assert engine.push(counts)[-1].state == "ok"


def test_settings_stored_before_conditioning_existed_have_none():
    stored = Settings(RATE).to_dict()
    del stored["gate"]["conditioning"], stored["gate"]["adaptive"]
    assert Settings.from_dict(stored).gate == Gate()
    new = Settings(RATE, gate=Gate.for_sensor(mindwave=False))
    assert Settings.from_dict(json.loads(json.dumps(new.to_dict()))) == new


@pytest.mark.parametrize("name", ["plain", "drift", "hum", "large", "dc-amplifier", "real-faults"])
def test_the_awkward_amplifiers(real_data, name):
    folder, file = real_data / "awkward", f"gate-{name}.csv"
    want = json.loads((folder / "expected.json").read_text("utf-8"))[file]["want"]
    readings = list(Engine(rate_hz=250).replay(to_single_channel(read_recording(folder / file))))
    t, ok = np.array([(reading.t, reading.state == "ok") for reading in readings]).T
    blinks = np.array([at for reading in readings for at in reading.blinks])
    assert ok.mean() >= want.get("min_ok_share", 0)
    assert len(blinks) <= want.get("max_blinks", np.inf)
    assert readings[-1].mains_hz == want.get("mains_hz", readings[-1].mains_hz)
    assert blinks == pytest.approx(want.get("blinks_s", blinks), abs=0.2)
    for start, stop in want.get("ok_s", ()):
        assert ok[(t >= start) & (t <= stop)].mean() >= want["min_ok_share_there"]
    for start, stop in want.get("never_ok_s", ()):
        assert not ok[(t >= start) & (t <= stop)].any()


def test_the_flags_reach_the_gate(cli, tmp_path):
    source, table = tmp_path / "in.csv", tmp_path / "out.csv"
    np.savetxt(source, (EEG + FAULTS["50 Hz"](T)) * MICROVOLTS_PER_COUNT)
    command = ("features", source, "--rate", RATE, "--units", "uV", "-o", table)
    for flags, state in (
        ((), "ok"),
        (("--no-conditioning",), "flat"),
        (("--muscle-esf", 1), "muscle"),
    ):
        cli(*command, *flags)
        assert state in table.read_text("utf-8").splitlines()[-1].split(",")
    assert "--blink-counts" in cli(*command, "--blink-counts", "nan", status=2).stderr


@pytest.mark.parametrize("brain_only", [False, True])
def test_a_model_trained_under_hum_and_drift_works_without_them(tmp_path, brain_only):
    def trial(seed, closed):
        alpha = closed * 40 * np.sin(2 * np.pi * 10 * T + seed)
        return eeg_like(len(T), seed, RATE, std=30) + alpha

    faults = FAULTS["ramp"](T) + FAULTS["50 Hz"](T)
    for seed, label in enumerate(["open", "closed"] * 8):
        (folder := tmp_path / "trials" / label).mkdir(parents=True, exist_ok=True)
        write_recording(
            recording_of(trial(seed, label == "closed") + faults), folder / f"{seed}.csv"
        )
    options = {"model": "linear", "brain_only": brain_only, "blink_counts": 333}
    train(
        tmp_path / "trials", tmp_path / "m.onnx", options=options, folds=2, permutations=0, jobs=1
    )

    engine = Engine(tmp_path / "m.onnx")
    assert engine.settings.gate.conditioning
    assert engine.settings.gate.blink_counts == 333
    assert engine.push(trial(100, closed=True))[-1].label == "closed"
    engine.disconnect()
    assert engine.push(trial(101, closed=False))[-1].label == "open"
    engine.disconnect()
    assert {reading.label for reading in engine.push(hum(T, 50, 4000))} == {None}
