"""Tables from other devices' recorders, with their counters, event rows and extra columns."""

import numpy as np
import pytest

from edgeaffect.errors import RecordingError
from edgeaffect.recording import Gap
from support.loggers import EMOTIV, MUSE, eeg, emotiv, mind_monitor, openbci
from support.recordings import UNIX_START, read, rows


def without(length, *losses):
    """The samples that are left after each (first, count) is lost, and the right gaps."""
    kept = np.delete(np.arange(length), [at + n for at, count in losses for n in range(count)])
    places = np.searchsorted(kept, [at for at, _ in losses]).tolist()
    return kept, tuple(Gap(at, at, n) for at, (_, n) in zip(places, losses, strict=True))


def test_mind_monitors_event_rows_are_events_and_no_samples(tmp_path):
    signals = 800 + eeg(1500, channels=4) / 4
    events = [
        (0, "/muse/event/connected Muse-1"),
        (256, "/Marker/1"),
        (1500, "/muse/elements/blink"),
    ]
    recording, notices = read(tmp_path / "a.csv", mind_monitor(signals, events))
    np.testing.assert_array_equal(recording.samples, signals)
    assert [(event.onset_s * 256, event.label) for event in recording.events] == events
    assert (recording.rate_hz, recording.gaps, notices) == (256, (), "")
    assert (recording.units, recording.device.range_uv) == (("uV",) * 4, (0, 1682.815))


@pytest.mark.parametrize(("rate_hz", "length"), [(256, 260), (256, 520), (220, 2200)])
def test_a_muse_has_one_of_its_own_rates(tmp_path, rate_hz, length):
    text = mind_monitor(800 + eeg(length, channels=4), rate_hz=rate_hz)
    assert read(tmp_path / "a.csv", text)[0].rate_hz == rate_hz


@pytest.mark.parametrize("rate_hz", [1, 60])
def test_a_thinned_muse_file_gets_advice_for_a_muse(tmp_path, rate_hz):
    times = UNIX_START + np.arange(600) / rate_hz
    text = rows(times, *eeg(600, channels=4), header="TimeStamp,RAW_" + ",RAW_".join(MUSE))
    with pytest.raises(RecordingError, match="Recording Interval") as refusal:
        read(tmp_path / "a.csv", text)
    assert "--rate" not in str(refusal.value)


@pytest.mark.parametrize("flags", [{}, {"rate_hz": 256}])
def test_muse_lsl_stamps_that_slip_or_spread_a_loss(tmp_path, flags):
    header = "timestamps," + ",".join(MUSE)
    slipping = UNIX_START + np.arange(264) / 256 + np.arange(264) // 12 * 0.0016
    text = rows(slipping.round(3), *eeg(264, channels=4), header=header)
    recording, notices = read(tmp_path / "a.csv", text, **flags)
    assert (recording.rate_hz, recording.gaps, notices) == (256, (), "")
    text = rows(UNIX_START + np.arange(5000) / 245, *eeg(5000, channels=4), header=header)
    recording, notices = read(tmp_path / "a.csv", text, **flags)
    assert recording.rate_hz == 256
    assert "4% of the samples were lost" in notices


@pytest.mark.parametrize("version", [0, 3, 5])
@pytest.mark.parametrize(("count", "rate_hz"), [(4, 200), (8, 250), (16, 125)])
def test_openbcis_counter_shows_each_loss(tmp_path, version, count, rate_hz):
    signals = 3000 + eeg(4000, channels=count) / 8
    signals[-1] = 0  # An input that is switched off.
    kept, gaps = without(4000, (300, 2), (760, 20), (1270, 14), (2000, 600))
    recording, _ = read(tmp_path / "a.txt", openbci(signals, kept, version, rate_hz))
    microvolts = recording.samples[np.array(recording.units) == "uV"]
    np.testing.assert_array_equal(microvolts, signals[:, kept])
    assert recording.rate_hz == rate_hz
    assert recording.gaps[:3] == gaps[:3]
    # On a Ganglion that loss is three whole turns of the counter, so only the stamps show it.
    (last,) = recording.gaps[3:]
    assert (last.start, last.missing) == pytest.approx((gaps[3].start, 600), abs=25 * (count == 4))


@pytest.mark.parametrize("losses", [[], [(70_000, 3)]])
def test_a_long_files_counter_is_read_to_the_sample(tmp_path, losses):
    kept, gaps = without(120_000, *losses)
    text = rows(kept % 256, eeg(120_000)[kept], header="counter,raw")
    assert read(tmp_path / "a.csv", text, rate_hz=512)[0].gaps == gaps


@pytest.mark.parametrize(
    "counter",
    [
        (np.arange(3000) + np.arange(3000) // 512 * 4) % 100,  # It counts the summaries too.
        np.concatenate([np.arange(length) for length in (700, 900, 650, 750)]),  # Within trials.
        np.concatenate([np.arange(length) for length in (512, 511, 513, 512, 512, 440)]),
        np.arange(3000) // 12,  # It counts packets.
    ],
)
def test_a_counters_habits_are_no_losses(tmp_path, counter):
    text = rows(counter, eeg(3000), header="count,raw")
    assert read(tmp_path / "a.csv", text, rate_hz=512)[0].gaps == ()


@pytest.mark.parametrize("pro", [False, True])
def test_emotivs_exports(tmp_path, pro):
    signals = 4200 + eeg(1280, channels=14) / 2
    kept, gaps = without(1280, (500, 3))
    recording, _ = read(tmp_path / "a.csv", emotiv(signals, kept, pro))
    np.testing.assert_array_equal(recording.samples, signals[:, kept])
    assert (recording.rate_hz, recording.gaps, set(recording.units)) == (128, gaps, {"uV"})
    assert [(event.onset_s, event.label) for event in recording.events] == [(1, "7")]
    assert (recording.device.name, recording.esense) == ("Emotiv", ())


@pytest.mark.parametrize("channel", [None, "1"])
@pytest.mark.parametrize("header", [",".join(EMOTIV), ",".join([*EMOTIV[1:], "attention"]), None])
def test_many_electrodes_are_never_taken_for_a_mindwave(tmp_path, header, channel):
    with pytest.raises(RecordingError, match=r"no sampling rate\. Pass --rate") as refusal:
        read(tmp_path / "a.csv", rows(*eeg(1280, channels=14), header=header), channel=channel)
    assert "512" not in str(refusal.value)


def test_the_device_flag_overrides_the_guess(tmp_path):
    text = rows(UNIX_START + np.arange(3000) / 333, eeg(3000), header="time,raw")
    with pytest.raises(RecordingError, match="--device unknown"):
        read(tmp_path / "a.csv", text)
    assert read(tmp_path / "a.csv", device="unknown")[0].rate_hz == 333
    recording, notices = read(tmp_path / "b.csv", rows(eeg(3000) / 7), device="ganglion")
    assert (recording.rate_hz, recording.units, notices) == (200, ("uV",), "")
