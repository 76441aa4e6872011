"""The shared folder of awkward files, against the results that its expected.json gives.

The gate's, the datasets' and standard input's cases are tested beside those parts.
"""

import json

import numpy as np
import pytest

from edgeaffect.errors import RecordingError
from support.recordings import read

CASES = """
rows-end-in-bands.txt rows-end-in-bands.csv mind-monitor.csv mind-monitor-2s.csv muse-lsl-1s.csv
openbci-lost-samples.txt openbci-lost-often.txt openbci-accelerometer.txt hex-log-with-pause.log
hex-log-read-late.log emotiv-14.csv comma-in-header.csv trial-per-row.csv trial-per-row-2s.csv
people-interleaved.csv people-by-the-second.csv hash-rows.csv unsigned-16.csv bar-lists.csv
json-footer.csv label-with-space.txt one-recording.zip two-recordings.zip matlab-v5.mat
matlab-v73.mat eeglab-pair.set eeglab-single.set brainvision.vhdr mindwave.wav amplifier-10khz.wav
"""


@pytest.mark.parametrize("name", CASES.split())
def test_it_gives_the_right_result(real_data, name):
    path = real_data / "awkward" / name
    expected = json.loads(path.with_name("expected.json").read_text())[name]
    for case in filter(None, (expected, expected.get("with_flags"))):
        given = dict(zip(case["flags"][::2], case["flags"][1::2], strict=True))
        flags = {"rate_hz": float(given.get("--rate", 0)) or None, "units": given.get("--units")}
        want = case["want"]
        if not want.get("refused"):
            check(*read(path, **flags), want)
            continue
        with pytest.raises(RecordingError) as refusal:
            read(path, **flags)
        assert all(word in str(refusal.value) for word in np.atleast_1d(want["message_names"]))
        for subject, own in want.get("or_split", {}).items():
            check(*read(path, subject=subject, **flags), own)


def check(recording, notices, want):
    channels, samples = list(recording.channels), recording.samples
    found = {
        "samples": samples.shape[1],
        "rate_hz": recording.rate_hz,
        "channels": channels,
        "eeg_channels": [name for name in channels if "AUX" not in name],
        "channel_count": len(channels),
        "eeg_channel_count": recording.units.count("uV"),
        "units": " ".join(set(recording.units)),
        "missing_samples": np.isnan(samples).sum(),
        "min": samples.min(),
        "max": samples.max(),
        "warning": bool(notices),
    }
    assert {key: found[key] for key in found if key in want} == {
        key: want[key] for key in found if key in want
    }
    others = [*want.get("not_eeg", ()), *(f"column{at}" for at in want.get("not_eeg_columns", ()))]
    assert not set(others) & set(channels)
    if values := want.get("values"):
        name = values.get("channel") or f"column{values.get('column')}"
        signal = samples[channels.index(name) if len(channels) > 1 else 0]
        assert [*signal[:3], signal[-1]] == pytest.approx(
            [*values["first"], values["last"]], abs=1e-3
        )
    if "gaps" in want:
        gaps = [number for gap in recording.gaps for number in (gap.start, gap.stop, gap.missing)]
        right = [gap[key] for gap in want["gaps"] for key in ("at", "at", "missing")]
        assert gaps == pytest.approx(right, abs=want.get("gap_tolerance", 0))
    events = want.get("events", want.get("optional_events", []))
    within_s = want.get("onset_tolerance_s", 1 / recording.rate_hz)
    for event, right in zip(recording.events, events, strict=True):
        assert event.onset_s == pytest.approx(right["onset_s"], abs=within_s)
        assert event.duration_s == pytest.approx(right.get("duration_s", 0), abs=within_s)
        assert (
            event.label == right["label"]
            if "label" in right
            else right["label_contains"] in event.label
        )
