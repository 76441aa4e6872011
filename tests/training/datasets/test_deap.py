import pickle
import struct

import numpy as np
import pytest

from edgeaffect.errors import DatasetError, EdgeAffectWarning, RecordingError
from edgeaffect.training.datasets.deap import is_deap, list_trials
from support.laboratory import (
    DEAP_CHANNELS,
    GENEVA,
    deap_person,
    write_deap,
    write_deap_bdf,
    write_deap_ratings,
)


@pytest.fixture(scope="module")
def person():
    return deap_person(trials=4, seconds=2)


def python_2_pickle(arrays):
    """The opcodes that Python 2 and NumPy 1 wrote, where bytes were plain strings."""

    def text(content):
        return b"T" + struct.pack("<i", len(content)) + content

    stream = b"\x80\x02}("
    for key, array in arrays.items():
        shape = b"".join(b"J" + struct.pack("<i", size) for size in array.shape)
        stream += text(key.encode()) + b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\n"
        stream += b"K\x00\x85U\x01b\x87R(K\x01(" + shape + b"tcnumpy\ndtype\nU\x02f8K\x00K\x01\x87R"
        stream += b"(K\x03U\x01<NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\x00tb\x88"
        stream += text(array.tobytes("F")) + b"tb"
    return stream + b"u."


@pytest.mark.parametrize("form", ["python 2", 2, 4, 5, "matlab"])
def test_preprocessed_files_give_each_trial_its_samples_and_ratings(tmp_path, person, form):
    path = tmp_path / ("s07.mat" if form == "matlab" else "s07.dat")
    if form == "python 2":
        path.write_bytes(python_2_pickle(person))
    else:
        write_deap(path, person, form)
    assert is_deap(path)
    trial = list_trials(tmp_path)[2]
    assert (trial.subject, trial.baseline_s, trial.duration_s) == ("s07", 3, 2)
    scales = ["valence", "arousal", "dominance", "liking"]
    assert trial.ratings == dict(zip(scales, person["labels"][2], strict=True))
    recording = trial.reader(trial.path)
    assert (recording.channels, recording.rate_hz) == (DEAP_CHANNELS, 128)
    assert recording.simulated
    assert [gap.start for gap in recording.gaps] == [640, 1280, 1920]
    own = recording.samples[:, trial.samples_in(recording)]
    assert np.array_equal(own, person["data"][2, :, 384:].astype(np.float32))


def test_the_ratings_table_gives_the_order_shown(tmp_path, person):
    (tmp_path / "data_preprocessed_python").mkdir()
    write_deap(tmp_path / "data_preprocessed_python" / "s01.dat", person)
    write_deap_ratings(tmp_path / "metadata_csv", person["labels"], [3, 1, 4, 2])
    assert [trial.onset_s for trial in list_trials(tmp_path)] == [13, 3, 18, 8]


class MakesAFile:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


def test_a_pickle_may_build_numeric_arrays_and_nothing_else(tmp_path, person):
    path = write_deap(tmp_path / "s01.dat", person | {"extra": MakesAFile(tmp_path / "made")})
    with pytest.raises(RecordingError, match=r"io\.open, and may only build arrays"):
        list_trials(path)
    assert not (tmp_path / "made").exists()
    write_deap(path, person | {"labels": person["labels"].astype(object)})
    with pytest.raises(RecordingError, match="not of numbers"):
        list_trials(path)


@pytest.mark.parametrize("name", ["s01.dat", "s01.mat"])
def test_damaged_and_foreign_files_are_refused_by_name(tmp_path, person, name):
    path = write_deap(tmp_path / name, person)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(RecordingError, match=f"Cannot read .*{name}"):
        list_trials(path)
    write_deap(path, person | {"data": person["data"][:, :32]})
    with pytest.raises(RecordingError, match=r"they are \(4, 32, 640\)"):
        list_trials(path)


def test_other_files_are_not_taken_for_deap(tmp_path):
    (tmp_path / "s01.dat").write_text("0.0 1 52 0 0 0\n")
    write_deap_bdf(tmp_path / "s02.bdf", {"Cz": np.zeros(128)}, {}, 128)
    write_deap(tmp_path / "s05.mat", {"data": np.zeros((500, 2)), "fs": 250})
    assert not any(map(is_deap, [tmp_path, *tmp_path.iterdir(), tmp_path / "s03.dat"]))
    (tmp_path / "s04.dat").write_bytes(pickle.dumps([1, 2]))
    with pytest.raises(RecordingError, match=r"s04\.dat"):
        list_trials(tmp_path / "s04.dat")


def test_a_rating_below_one_is_warned_of(tmp_path, person):
    path = write_deap(tmp_path / "s01.dat", person | {"labels": 9 - person["labels"]})
    with pytest.warns(EdgeAffectWarning, match="9 minus the rating"):
        list_trials(path)


@pytest.mark.parametrize("status_names", [("Status",), ("", "")])
def test_original_files_are_read_by_channel_name_and_marker(tmp_path, person, status_names):
    rate_hz, random = 64, np.random.default_rng(0)
    names = [*GENEVA[::-1], *(f"EXG{n}" for n in range(1, 9))]
    names += ["GSR1", "GSR2", "Erg1", "Erg2", "Resp", "Plet", "Temp"]
    signals = {name: random.normal(0, 50, 150 * rate_hz) for name in names}
    codes = {1: 1, 2: 1, 4: 2, 5: 3, 10: 4, 70: 5, 73: 1, 80: 3, 85: 4, 145: 5, 149: 7}
    path = write_deap_bdf(tmp_path / "s01.bdf", signals, codes, rate_hz, status_names)
    with pytest.raises(DatasetError, match=r"participant_ratings\.csv"):
        list_trials(path)
    write_deap_ratings(tmp_path, person["labels"], [1, 2, 3])
    with pytest.raises(DatasetError, match=r"marks 2 whole videos and .* rates 3"):
        list_trials(path)

    write_deap_ratings(tmp_path, person["labels"], [4, 1])
    assert is_deap(tmp_path)
    trial = list_trials(tmp_path)[1]
    assert (trial.baseline_s, trial.duration_s) == (5, 60)
    assert trial.ratings["arousal"] == person["labels"][0, 1]
    recording = trial.reader(path)
    read = dict(zip(DEAP_CHANNELS, recording.samples[:, trial.samples_in(recording)], strict=True))
    video = {name: values[85 * rate_hz : 145 * rate_hz] for name, values in signals.items()}
    assert np.allclose(read["Fp1"] - read["O2"], video["Fp1"] - video["O2"], atol=0.1)
    assert np.allclose(read["vEOG"], video["EXG3"] - video["EXG4"], atol=0.1)
    assert np.allclose(read["Temp"], video["Temp"], atol=0.1)
    assert recording.simulated


def test_the_later_originals_idle_high_and_hold_skin_resistance(tmp_path, person):
    names = [*GENEVA, *(f"EXG{n}" for n in range(1, 9)), "GSR1", "Resp", "Plet", "Temp"]
    signals = {name: np.random.default_rng(0).normal(0, 50, 100 * 64) for name in names}
    signals["GSR1"][:] = 200_000
    codes = {1: 1, 3: 1, 30: 3, 35: 4, 95: 5, 97: 1}
    path = write_deap_bdf(tmp_path / "s24.bdf", signals, codes, 64, ("",), 0x19FF00, "Ohm")
    write_deap_ratings(tmp_path, person["labels"], [1], person=24)
    rest, trial = list_trials(path, rest=True)
    assert trial.reader(path).samples[DEAP_CHANNELS.index("GSR")] == pytest.approx(5000, abs=0.01)
    resting = rest.reader(rest.path)
    assert resting.duration_s == 27  # It ends early, at the first fixation.
    assert np.allclose(resting.samples[-1], signals["Temp"][3 * 64 : 30 * 64], atol=0.1)
