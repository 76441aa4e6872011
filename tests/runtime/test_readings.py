"""Why a label is withheld, and the readings that need no model."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from edgeaffect import Engine, Settings, read_recording
from edgeaffect.errors import SettingsError
from edgeaffect.model.familiarity import LINEAR, Familiarity
from edgeaffect.recording import ClockMark, Gap
from edgeaffect.thinkgear import decode_capture
from support.signals import blink, capture, chunked, eeg_like, frame, raw_frames
from support.tiny_model import write_tiny_model

N = 20 * 512
EEG = eeg_like(N)
NOW = 1_790_000_000.0

pytestmark = pytest.mark.filterwarnings("ignore:.*(no header|no sampling rate)")


def tone(hz, size, start_s=0, stop_s=20):
    t = np.arange(N) / 512
    return size * np.sin(2 * np.pi * hz * t) * ((t >= start_s) & (t < stop_s))


def blinks_at(*times_s, height=500):
    return sum(blink(N, at, height=height) for at in times_s)


def gesture_times(x, **options):
    return [
        reading.t for reading in Engine(**options).push(x) if "double_blink" in reading.gestures
    ]


def test_the_new_fields_follow_the_released_ones():
    line = Engine().feed(capture(EEG))[-1].to_dict()
    assert list(json.loads(json.dumps(line, allow_nan=False)))[-8:] == [
        *("features", "withheld", "attention", "meditation", "alpha_index"),
        *("blink_strengths", "gestures", "time"),
    ]
    assert (line["withheld"], line["blink_strengths"], line["gestures"]) == (None, [], [])


def test_withheld_names_too_little_signal_and_low_confidence(tmp_path):
    engine = Engine(write_tiny_model(tmp_path / "m.onnx"), min_confidence=0.9)
    readings = engine.push(EEG + tone(10, 50, start_s=10))
    for reading, reason in ((readings[8], "too_little_signal"), (readings[70], "low_confidence")):
        assert (reading.label, reading.withheld) == (None, reason)
    assert readings[70].probabilities is not None
    assert (readings[-1].label, readings[-1].withheld) == ("calm", None)
    assert all((reading.label is None) != (reading.withheld is None) for reading in readings)
    assert engine.disconnect().withheld == "too_little_signal"
    assert Engine().disconnect().withheld is None


@pytest.mark.parametrize("backend", ["onnxruntime", "builtin"])
def test_an_unfamiliar_span_gets_no_label_and_leaves_no_trace(tmp_path, backend):
    usual = Familiarity(("log_beta.p90",), ((LINEAR, 4.5, 1.0),), (), limit=2.0)
    x = EEG + tone(10, 25) + tone(15, 55, 6, 9)

    def readings(smoothing_s, **options):
        settings = Settings(span_s=3, smoothing_s=smoothing_s)
        path = write_tiny_model(tmp_path / "m.onnx", settings=settings, familiarity=usual)
        return Engine(path, backend=backend, **options).push(x)

    smoothed = readings(5)
    strange = [hop for hop, reading in enumerate(smoothed) if reading.withheld == "unfamiliar"]
    assert 48 < strange[0] < 60 < 85 < strange[-1] < 100
    assert {(smoothed[hop].label, smoothed[hop].probabilities) for hop in strange} == {(None, None)}
    after = strange[-1] + 1
    assert smoothed[after].probabilities == readings(0)[after].probabilities
    allowed = readings(0, allow_unfamiliar=True)
    assert (allowed[72].label, allowed[72].withheld) == ("tense", None)


def second(poor_signal, attention, meditation):
    return raw_frames(EEG[:512]) + frame([2, poor_signal, 4, attention, 5, meditation])


def test_attention_and_meditation_are_null_when_missing_off_the_head_or_stale():
    reports = [(0, 40, 60), (0, 0, 61), (200, 41, 62), (0, 42, 250), (26, 100, 1)]
    wire = b"".join(second(*report) for report in reports) + raw_frames(EEG[:2048])
    readings = Engine().feed(wire)
    assert [(reading.attention, reading.meditation) for reading in readings[3::8]] == [
        *((None, None), (40, 60), (None, 61), (None, None), (42, None)),
        *((100, 1), (100, 1), (100, 1), (None, None)),
    ]
    assert list(Engine().replay(decode_capture(wire))) == readings


def test_attention_can_be_reported_and_ends_with_the_link():
    engine = Engine()
    engine.report_contact(0, attention=55, meditation=-3)
    (reading,) = engine.push(EEG[:64])
    assert (reading.attention, reading.meditation) == (55, None)
    assert engine.disconnect().attention is None
    assert engine.push(EEG[:64])[0].attention is None


@pytest.mark.parametrize("name", ["rest.bin", "mains-60hz.bin"])
def test_attention_and_meditation_equal_a_separate_decoding(real_data, name):
    wire = (real_data / "captures" / name).read_bytes()
    rows = rb"\xaa\xaa\x04\x80\x02...|\xaa\xaa\x20\x02(.)\x83\x18.{24}\x04(.)\x05(.)"
    samples, latest, expected = 0, (None, None), []
    for row in re.finditer(rows, wire, re.DOTALL):
        if row[1]:
            on_head = row[1][0] <= 50
            latest = tuple(row[at][0] if on_head and row[at][0] else None for at in (2, 3))
        elif (samples := samples + 1) % 64 == 0:
            expected.append(latest)
    assert len(set(expected)) > 100
    assert [(reading.attention, reading.meditation) for reading in Engine().feed(wire)] == expected


def test_the_alpha_index_is_alphas_share_of_the_median_powers(tmp_path):
    x = EEG + tone(10, 15)
    hz, _, density = signal.spectrogram(x[-6 * 512 :], 512, np.hamming(512), noverlap=448)
    theta, alpha, beta, gamma = (
        np.median(density[(hz >= low) & (hz < high)].sum(axis=0))
        for low, high in ((4, 8), (8, 13), (13, 30), (30, 45))
    )
    alone = Engine().push(x)
    assert alone[-1].alpha_index == pytest.approx(alpha / (theta + alpha + beta + gamma), rel=1e-3)
    with_model = Engine(write_tiny_model(tmp_path / "m.onnx")).push(x)
    assert [r.alpha_index for r in with_model] == [r.alpha_index for r in alone]


def test_there_is_no_alpha_index_without_enough_signal():
    readings = Engine().feed(capture(np.where(np.arange(N) < 12 * 512, EEG, 0), [0] * 5 + [200]))
    known = {reading.t: reading.alpha_index is not None for reading in readings}
    assert [known[t] for t in (3, 5, 6.5, 11, 19)] == [False, True, False, True, False]


def test_closed_eyes_raise_the_alpha_index(real_data):
    closed, opened = (
        [
            reading.alpha_index
            for reading in Engine().replay(read_recording(real_data / f"states/eyes-{name}.dat"))
            if reading.alpha_index is not None
        ]
        for name in ("closed", "open")
    )
    assert np.median(closed) > np.median(opened) + 0.2


def test_a_blinks_strength_follows_its_size():
    heights = (250, 500, 1000)
    x = EEG + sum(blinks_at(4 + 5 * at, height=height) for at, height in enumerate(heights))
    readings = Engine().push(x)
    assert all(len(reading.blinks) == len(reading.blink_strengths) for reading in readings)
    strengths = [strength for reading in readings for strength in reading.blink_strengths]
    assert strengths == pytest.approx([0.85 * height for height in heights], rel=0.15)


@pytest.mark.parametrize("gate", [{}, {"conditioning": True}])
@pytest.mark.parametrize("apart_s", [0.3, 0.5, 0.7])
def test_two_quick_blinks_are_one_double_blink(apart_s, gate):
    x = EEG + blinks_at(5, 5 + apart_s)
    assert gesture_times(x, gate=gate) == pytest.approx([5.3 + apart_s], abs=0.2)
    engine = Engine(gate=gate)
    pieces = [r for part in chunked(x, np.random.default_rng(0), 50) for r in engine.push(part)]
    assert pieces == Engine(gate=gate).push(x)


def test_a_run_of_blinks_is_one_double_blink():
    assert len(gesture_times(EEG + blinks_at(*np.arange(5, 9, 0.45)))) == 1


@pytest.mark.parametrize("gate", [{}, {"conditioning": True}])
@pytest.mark.parametrize(
    "added",
    [
        blinks_at(5, 6, 7),
        blinks_at(5, height=-800),
        blinks_at(5, height=1000) + blinks_at(5.6, height=160),
        blinks_at(5, 5.5, height=1800),
        blinks_at(5, 5.6) + np.where(np.arange(N) == 2730, np.nan, 0),
    ],
    ids=["slow blinks", "swapped leads", "unlike sizes", "knocks", "a gap between"],
)
def test_what_is_no_double_blink(added, gate):
    assert gesture_times(EEG + added, gate=gate) == []


def test_nine_of_ten_spliced_real_double_blinks_are_found(real_data):
    background = read_recording(real_data / "states/eyes-open.dat").samples[0]
    onsets_s, found = np.arange(3, 57, 4), []
    for path in sorted(real_data.glob("blinks/*.csv")):
        recording = read_recording(path)
        times = np.array([at for reading in Engine().replay(recording) for at in reading.blinks])
        calm = np.diff([0, *times, recording.duration_s]) > 1
        peaks = np.resize(np.rint(512 * times[calm[:-1] & calm[1:]]).astype(int), 2 * len(onsets_s))
        source = recording.samples[0] - np.median(recording.samples[0])
        seconds_s, x = onsets_s + np.linspace(0.3, 0.7, len(onsets_s)), background.copy()
        for peak, at in zip(
            peaks, np.rint(512 * np.r_[onsets_s, seconds_s]).astype(int), strict=True
        ):
            x[at - 100 : at + 230] += source[peak - 100 : peak + 230] * signal.windows.tukey(
                330, 0.15
            )
        reported = np.array(gesture_times(x))
        found += [np.any((reported > at) & (reported < at + 0.6)) for at in seconds_s]
    assert np.mean(found) >= 0.9


def test_time_follows_the_clock_through_gaps_until_the_link_drops(tmp_path):
    engine = Engine()
    assert engine.push(EEG[:512])[-1].time is None
    engine.set_clock(NOW)
    assert [reading.time - NOW for reading in engine.push(EEG[:128])] == [0.125, 0.25]
    engine.mark_gap(missing=1024)
    engine.set_model(write_tiny_model(tmp_path / "m.onnx"))
    assert engine.push(EEG[:64])[0].time - NOW == 2.375
    engine.set_clock(NOW, sample=engine.samples_seen + 64)
    assert engine.push(EEG[:64])[0].time == NOW
    assert engine.disconnect().time is None
    assert engine.push(EEG[:64])[0].time is None
    with pytest.raises(SettingsError, match="Unix seconds"):
        engine.set_clock(np.nan)


def test_a_replay_has_the_recordings_own_time():
    plain = replace(decode_capture(capture(EEG)), gaps=(Gap(1000, 1000, 2560),))
    engine = Engine()
    assert {reading.time for reading in engine.replay(plain)} == {None}
    times = [reading.time for reading in engine.replay(replace(plain, clock=(ClockMark(0, NOW),)))]
    assert (times[0] - NOW, times[-1] - NOW) == (63 / 512, 25 - 1 / 512)
