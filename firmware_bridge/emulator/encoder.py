"""Samples to ThinkGear frames, as a headset would send them."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recording import Recording
from edgeaffect.thinkgear import RATE_HZ, SIMULATED_ROW
from edgeaffect.units import counts_per

NOMINAL_RATE_HZ = RATE_HZ
CLOCK_HZ = 514.3
"""What real headsets' clocks run at."""
CYCLE = 512
"""Raw samples between two summary frames."""
OFF_HEAD = 200
RAW_HEADER = b"\xaa\xaa\x04\x80\x02"
RAW_FRAME_BYTES = 8

# The vendor's eight bands, from delta to mid gamma.
_BAND_STARTS_HZ = (1, 4, 8, 10, 13, 18, 31, 41, 50)


def frame(payload: bytes) -> bytes:
    """Wrap `payload` in ThinkGear's sync bytes, length and checksum."""
    return b"\xaa\xaa" + bytes([len(payload)]) + payload + bytes([~sum(payload) & 0xFF])


MOBILE_2_GREETING = frame(b"\xba\x04") + frame(b"\xbc\x04")
"""Each of these rows announces four bytes and has none."""
SIMULATED_FRAME = frame(SIMULATED_ROW)


def to_wire_counts(counts: NDArray[np.floating[Any]]) -> NDArray[np.int16]:
    """Round and clip as the headset's 12-bit converter does."""
    return np.asarray(np.clip(np.rint(counts), -2048, 2047), np.int16)


def raw_frames(samples: NDArray[np.int16]) -> bytes:
    """An eight-byte frame for each sample."""
    frames = np.empty((len(samples), RAW_FRAME_BYTES), np.uint8)
    frames[:, :5] = np.frombuffer(RAW_HEADER, np.uint8)
    frames[:, 5:7] = np.array(samples, ">i2").view(np.uint8).reshape(-1, 2)
    frames[:, 7] = ~frames[:, 3:7].sum(axis=1, dtype=np.uint8)
    return frames.tobytes()


def summary_frame(cycle: NDArray[np.int16], poor_signal: int = 0, simulated: bool = False) -> bytes:
    """The once-a-second frame that judges `cycle`.

    The vendor's attention and meditation are secret, so beta's and alpha's shares stand in.
    """
    power = np.abs(np.fft.rfft(cycle, CYCLE)) ** 2 / CYCLE
    bands = np.add.reduceat(power, _BAND_STARTS_HZ)[:-1]
    alpha, beta = bands[2:4].sum(), bands[4:6].sum()
    attention = 1 + int(99 * beta / (alpha + beta + 1))
    meters = (0, 0) if poor_signal else (attention, 101 - attention)
    return frame(
        bytes([0x02, poor_signal, 0x83, 24])
        + b"".join(min(int(band), 2**24 - 1).to_bytes(3, "big") for band in bands)
        + bytes([0x04, meters[0], 0x05, meters[1]])
        + (SIMULATED_ROW if simulated else b"")
    )


def encode_recording(recording: Recording) -> bytes:
    """The wire bytes for the first channel of a 512 Hz recording, with its contact reports.

    The wire has no word for a gap. Each one costs a sample, so that its cycle comes up short.
    """
    counts = recording.samples[0] * counts_per(recording.units[0])
    sent = np.isfinite(counts)
    sent[[gap.start for gap in recording.gaps if gap.start < len(sent)]] = False
    samples = to_wire_counts(np.nan_to_num(counts))
    report_samples = [report.sample for report in recording.contact]
    parts = [SIMULATED_FRAME] if recording.simulated else []
    for start in range(0, len(samples), CYCLE):
        cycle = samples[start : start + CYCLE]
        parts.append(raw_frames(cycle[sent[start : start + CYCLE]]))
        if len(cycle) == CYCLE:
            judge = min(bisect_left(report_samples, start + CYCLE // 2), len(report_samples) - 1)
            poor_signal = recording.contact[judge].poor_signal if recording.contact else 0
            parts.append(summary_frame(cycle, poor_signal, recording.simulated))
    return b"".join(parts)
