"""Home-made loggers' and machine learning's tables, and the checks that catch a misreading."""

import json
import pickle

import numpy as np
import pytest

from edgeaffect.errors import RecordingError, SettingsError
from edgeaffect.recording import Gap
from edgeaffect.recordings.request import SeveralPeopleError
from support.loggers import band_powers, eeg, table
from support.recordings import UNIX_START, read, rows, thinkgear_frames

X = eeg(12 * 512)
SECONDS = X.reshape(12, 512)
TIMES = (np.arange(X.size) / 512).round(4)
TRIALS = [eeg(1024, seed) for seed in range(8)]
CLASSES = ["happy", "happy", "sad", "happy", "sad", "sad", "sad", "happy"]
RANDOM = np.random.default_rng(0)


def events(recording):
    return [(event.onset_s, event.duration_s, event.label) for event in recording.events]


def holds(recording, signal):
    np.testing.assert_array_equal(recording.samples, np.atleast_2d(signal))
    return True


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (lambda at: [], lambda at: [*band_powers(RANDOM), at // 4]),
        (lambda at: [f"12:00:{at:02}"], lambda at: band_powers(RANDOM)),
        (lambda at: band_powers(RANDOM), lambda at: []),
        (lambda at: [at], lambda at: [*band_powers(RANDOM), 40 + at, 60 - at, 0]),
        (lambda at: [], lambda at: [at // 6 + 500]),
    ],
)
@pytest.mark.parametrize("cuts", [np.arange(1, 12) * 512, np.cumsum([300, *[511, 514] * 5]) + 212])
def test_what_a_logger_adds_to_each_second_is_no_sample(tmp_path, before, after, cuts):
    lines = [[*before(at), *second, *after(at)] for at, second in enumerate(np.split(X, cuts))]
    recording, notices = read(tmp_path / "a.csv", table(lines))
    assert holds(recording, X)
    assert recording.rate_hz == 512
    assert "do not continue the signal" in notices


def test_a_last_row_that_stops_before_its_band_powers_keeps_its_samples(tmp_path):
    lines = [[*second, *band_powers(RANDOM)] for second in SECONDS[:-1]] + [SECONDS[-1][:300]]
    assert holds(read(tmp_path / "a.txt", table(lines, " "))[0], X[: 11 * 512 + 300])


def test_a_first_row_of_a_few_samples_is_no_title(tmp_path):
    lines = [[*part, *band_powers(RANDOM), 1] for part in np.split(X, range(20, X.size, 512))]
    assert holds(read(tmp_path / "a.txt", table(lines, " "))[0], X)


def test_numbers_too_like_samples_are_refused_without_a_rate_being_advised(tmp_path):
    text = table(
        [*second, second[-1] + 3, second[-1] - 2] for second in np.split(X, range(300, X.size, 512))
    )
    with pytest.raises(RecordingError, match=r"514 numbers.*--column") as refusal:
        read(tmp_path / "a.csv", text)
    assert "--rate" not in str(refusal.value)
    assert holds(read(tmp_path / "a.csv", columns={"513-514": "ignore"})[0], X)


@pytest.mark.parametrize("layout", ["first", "last", "code first", "code last", "named", "y"])
def test_each_row_is_a_trial(tmp_path, layout):
    labels = [int(name == "sad") if layout[0] in "cy" else name for name in CLASSES]
    pairs = zip(TRIALS, labels, strict=True)
    lines = [[label, *trial] if "first" in layout else [*trial, label] for trial, label in pairs]
    if layout in ("named", "y"):
        lines.insert(0, [*(f"s{at}" for at in range(1024)), "y" if layout == "y" else "label"])
    with pytest.raises(RecordingError, match="Pass --rate in Hz") as refusal:
        read(tmp_path / "a.csv", table(lines))
    assert "--rate 1024" not in str(refusal.value)
    recording, _ = read(tmp_path / "a.csv", rate_hz=512)
    assert holds(recording, np.concatenate(TRIALS))
    assert events(recording) == [(2 * at, 2, str(label)) for at, label in enumerate(labels)]
    assert recording.gaps == tuple(Gap(at, at) for at in range(1024, 8192, 1024))


def test_rows_that_are_channels(tmp_path):
    signals, sites = eeg(1000, channels=4), ("Fp1", "Fp2", "O1", "O2")
    text = table([site, *signal] for site, signal in zip(sites, signals, strict=True))
    recording, _ = read(tmp_path / "a.csv", text, rate_hz=250)
    assert holds(recording, signals)
    assert recording.channels == sites
    with pytest.raises(RecordingError, match="could be channels"):
        read(tmp_path / "a.csv", table(signals), rate_hz=250)
    assert holds(read(tmp_path / "a.csv", rate_hz=250, channel="row2")[0], signals[1])
    header = [f"ch{channel}_{at}" for channel in (1, 2) for at in range(512)]
    with pytest.raises(RecordingError, match="several channels"):
        read(tmp_path / "a.csv", table([header, *TRIALS]), rate_hz=512)


def test_a_packet_to_a_row_is_one_signal_and_alike_electrodes_are_not(tmp_path):
    text = rows(UNIX_START + np.arange(384) / 32, *X.reshape(-1, 16).T)
    recording, _ = read(tmp_path / "a.csv", text)
    assert holds(recording, X)
    assert recording.rate_hz == 512
    alike = X + eeg(X.size, 1, channels=16) // 20
    assert holds(read(tmp_path / "a.csv", rows(*alike), rate_hz=250)[0], alike)


@pytest.mark.parametrize("run", [1, 512, 2048])
@pytest.mark.parametrize("name", ["subject", "Participant ID", "who", "id"])
def test_people_are_never_one_signal(tmp_path, run, name):
    signals = eeg(2048, channels=3)
    order = np.arange(signals.size).reshape(3, -1, run).transpose(1, 0, 2).ravel()
    whose = [f"p0{at // 2048 + 1}" for at in order]
    text = rows(order % 2048 / 512, whose, signals.ravel()[order], header=f"time,{name},raw")
    with pytest.raises(SeveralPeopleError, match=name) as refusal:
        read(tmp_path / "a.csv", text)
    assert pickle.loads(pickle.dumps(refusal.value)).subjects == ("p01", "p02", "p03")
    recording, _ = read(tmp_path / "a.csv", subject="p02")
    assert holds(recording, signals[1])
    assert recording.rate_hz == 512
    with pytest.raises(RecordingError, match="p01, p02, p03"):
        read(tmp_path / "a.csv", subject="p04")


def test_names_that_take_turns_are_people_but_classes_of_trials_are_not(tmp_path):
    text = rows(["ann", "bo"] * 2048, eeg(2048, channels=2).T.ravel(), header="who,raw")
    with pytest.raises(SeveralPeopleError, match="ann, bo"):
        read(tmp_path / "a.csv", text)
    text = table([("happy", "sad")[at % 2], *eeg(512, at)] for at in range(20))
    assert len(read(tmp_path / "a.csv", text)[0].events) == 20


def test_people_in_a_table_of_trials(tmp_path):
    header = ["subject", *(f"s{at}" for at in range(1024)), "label"]
    lines = [[at % 2, *TRIALS[at], CLASSES[at]] for at in range(8)]
    with pytest.raises(SeveralPeopleError):
        read(tmp_path / "a.csv", table([header, *lines]), rate_hz=512)
    recording, _ = read(tmp_path / "a.csv", rate_hz=512, subject=1)
    assert holds(recording, np.concatenate(TRIALS[1::2]))
    assert [event.label for event in recording.events] == CLASSES[1::2]


def test_signals_in_turn_with_nothing_to_name_them_get_a_warning(tmp_path):
    _, notices = read(tmp_path / "a.csv", rows(eeg(2048, channels=3).T.ravel()), rate_hz=512)
    assert "3 signals in turn" in notices
    hum = 900 * np.sin(2 * np.pi * 50.02 * np.arange(X.size) / 250) + X
    assert read(tmp_path / "a.csv", rows(hum), rate_hz=250)[1] == ""


def test_band_powers_among_the_samples_are_refused(tmp_path):
    values = np.concatenate([[*second, *band_powers(RANDOM)] for second in SECONDS])
    with pytest.raises(RecordingError, match="band powers"):
        read(tmp_path / "a.csv", rows(values))


@pytest.mark.parametrize("header", ["# rate_hz: 512\nraw\n", "# rate_hz: 512\n"])
def test_comments_among_the_rows_are_events(tmp_path, header):
    parts = (f"# trial {at}: rest\n" + rows(part) for at, part in enumerate(np.split(X, 3)))
    recording, _ = read(tmp_path / "a.csv", header + "".join(parts) + "# the end\n")
    assert holds(recording, X)
    assert events(recording) == [(4 * at, 0, f"trial {at}: rest") for at in range(3)]


@pytest.mark.parametrize("bits", [16, 24, 32])
def test_numbers_saved_without_their_sign(tmp_path, bits):
    recording, notices = read(tmp_path / "a.csv", rows(TIMES, X % 2**bits, header="time,raw"))
    assert holds(recording, X)
    assert recording.units == ("counts",)
    assert "saved as unsigned" in notices
    centred = X + 2 ** (bits - 1)
    assert holds(read(tmp_path / "a.csv", rows(centred), rate_hz=512)[0], centred)


SETTINGS = json.dumps({"sampling_rate": 256, "ratings": [6, 3], "app": {"v": 1}}, indent=2) + "\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("", SETTINGS),
        ("", "\nMETADATA\n" + SETTINGS),
        (SETTINGS, ""),
        ("", "Sample rate,256\nn,99"),
    ],
)
def test_json_or_a_report_around_the_table(tmp_path, above, below, encoding):
    text = (above + rows(X[:99], header="raw") + below).replace("\n", "\r\n")
    recording, _ = read(tmp_path / "a.csv", text.encode(encoding))
    assert holds(recording, X[:99])
    assert recording.rate_hz == 256


def test_a_sidecar_gives_the_rate(tmp_path):
    (tmp_path / "a.json").write_text(SETTINGS)
    recording, notices = read(tmp_path / "a.csv", rows(X))
    assert (recording.rate_hz, notices) == (256, "")


@pytest.mark.parametrize("name", ["Time (s, from start)", "Time, s", "Time [s, ms, or so]"])
def test_a_comma_in_a_name(tmp_path, name):
    text = rows(TIMES, X, X * 0 + 40, X * 0 + 60, header=f"{name},Raw,Attention,Meditation")
    assert holds(read(tmp_path / "a.csv", text)[0], X)


@pytest.mark.parametrize("header", ["Time,local,Raw,Attention,Meditation", "Time,Att,Raw,Med"])
def test_names_that_slipped_against_the_columns(tmp_path, header):
    with pytest.raises(RecordingError, match=r"column 2.*moves as EEG does"):
        read(tmp_path / "a.csv", rows(TIMES, X, X * 0 + 40, X * 0 + 60, header=header))
    assert holds(read(tmp_path / "a.csv", channel=2)[0], X)


@pytest.mark.parametrize("between", ["|", ";", " "])
def test_short_lists_with_one_sample_or_none(tmp_path, between):
    ends = np.cumsum(np.tile([1, 0, 3, 40, 20], 96))
    cells = [between.join(map(str, part)) for part in np.split(X, ends[:-1])]
    text = rows(
        ends / 512, ends * 0, ends // 512 + 30, cells, header="Time elapsed,Signal,Attention,Raw"
    )
    recording, _ = read(tmp_path / "a.csv", text)
    assert holds(recording, X)
    assert (recording.rate_hz, recording.gaps) == (512, ())


@pytest.mark.parametrize("labels", [["rest", "eyes closed"], ["eyes open", "task 2 of 3"]])
@pytest.mark.parametrize("first", [False, True])
def test_spaces_in_labels_between_spaces(tmp_path, labels, first):
    columns, header = [X, np.repeat(labels, 3072)], ["raw", "label"]
    order = slice(None, None, -1 if first else 1)
    text = rows(*columns[order], header=" ".join(header[order]), delimiter=" ")
    recording, _ = read(tmp_path / "a.txt", text, rate_hz=512)
    assert holds(recording, X)
    assert events(recording) == [(0, 6, labels[0]), (6, 6, labels[1])]


@pytest.mark.parametrize(("header", "name"), [("raw task", "task"), (None, "2")])
def test_labels_under_an_unknown_name_are_mentioned_and_can_be_named(tmp_path, header, name):
    labels = ["rest", "sums" if header else "mental sums"]
    text = rows(X, np.repeat(labels, 3072), header=header, delimiter=" ")
    assert f"--column {name}=label" in read(tmp_path / "a.txt", text)[1]
    recording, _ = read(tmp_path / "a.txt", columns={name: "label"})
    assert events(recording) == [(0, 6, labels[0]), (6, 6, labels[1])]
    with pytest.raises(RecordingError, match="--column names 'mood'"):
        read(tmp_path / "a.txt", columns={"mood": "label"})
    with pytest.raises(SettingsError, match="signal, time"):
        read(tmp_path / "a.txt", columns={name: "mood"})


@pytest.mark.parametrize(("lost", "late_s"), [(0, 0), (0, 11), (2900, 0), (1024, 0)])
def test_a_hex_logs_stamps_show_a_loss_but_not_a_late_read(tmp_path, lost, late_s):
    frames = list(thinkgear_frames(eeg(9000)))
    sent = np.cumsum([len(frame) == 8 for frame in frames])
    before = b"".join(frame for frame, at in zip(frames, sent, strict=True) if at <= 3800)
    after = b"".join(frame for frame, at in zip(frames, sent, strict=True) if at > 3800 + lost)
    before, after = before + after[:3], after[5 if lost else 3 :]
    parts = [(0, before, 120), (3800 + lost, after, len(after) if late_s else 120)]
    text = "".join(
        f"{UNIX_START + (first + (at + size) / 8.07) / 512 + late_s * bool(first):.3f}:  "
        f"{data[at : at + size].hex(' ').upper()}\n"
        for first, data, size in parts
        for at in range(0, len(data), size)
    )
    recording, _ = read(tmp_path / "a.log", text)
    found = [number for gap in recording.gaps for number in (gap.start, gap.stop, gap.missing)]
    assert found == pytest.approx([3800, 3800, lost] if lost else [], abs=20)
