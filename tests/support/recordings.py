"""Small recordings in each layout, made here so that tests know the right answer."""

import datetime
import json
import struct
import warnings

import numpy as np

from edgeaffect.recordings import read_recording

UNIX_START = 1_720_000_000.25


def counts(length=2560, seed=0):
    """Whole numbers that wander about zero as a MindWave's do, with a few past 1,000."""
    noise = np.random.default_rng(seed).normal(0, 30, length + 7)
    signal = np.convolve(noise, np.ones(8) / 2, "valid") + 40 * np.sin(np.arange(length) / 8)
    signal[300:310] += 1200
    return signal.round().astype(int)


def arrivals(length, rate_hz=514.0, start=UNIX_START, seed=0):
    """When each sample comes over Bluetooth: in bursts, late by a varying amount."""
    random = np.random.default_rng(seed)
    ends = np.cumsum(random.integers(4, 24, length))
    burst = np.searchsorted(ends, np.arange(length), "right")
    times = np.maximum.accumulate(ends[burst] / rate_hz + random.exponential(0.004, length)[burst])
    return start + times


def spelled(times, pattern):
    return [datetime.datetime.fromtimestamp(t, datetime.UTC).strftime(pattern) for t in times]


def rows(*columns, header=None, delimiter=","):
    lines = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *lines] if header else lines) + "\n"


def read(path, content=None, **flags):
    """The recording, and its notices as one text."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        recording = read_recording(path, **flags)
    assert {notice.category.__name__ for notice in notices} <= {"EdgeAffectWarning"}, notices[0]
    return recording, "\n".join(str(notice.message) for notice in notices)


def thinkgear_frames(signal):
    def frame(payload):
        return bytes([0xAA, 0xAA, len(payload), *payload, ~sum(payload) & 0xFF])

    for at, value in enumerate(signal):
        yield frame(b"\x80\x02" + struct.pack(">h", value))
        if at % 512 == 511:
            yield frame(b"\x02\x00\x83\x18" + bytes(24) + b"\x04\x30\x05\x30")


def connector_json(signal):
    objects = [{"status": "scanning", "poorSignalLevel": 200}]
    for at, value in enumerate(signal):
        objects.append({"rawEeg": int(value)})
        if at % 512 == 511:
            objects.append({"eSense": {"attention": 40, "meditation": 50}, "poorSignalLevel": 0})
    return "".join(json.dumps(each, separators=(",", ":")) + "\r" for each in objects)


def xdf(*streams):
    """Each stream is (name, type, rate, labels, timestamps, rows of floats or of text).

    A dictionary may follow, with the channels' `unit`, the values' `form`, or more of the `desc`.
    """

    def chunk(tag, body):
        return b"\x04" + struct.pack("<IH", len(body) + 2, tag) + body

    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate_hz, labels, times, values, *more) in enumerate(streams, 1):
        is_text = isinstance(values[0][0], str)
        given = {"unit": "microvolts", "form": "float32", "desc": "", **dict(*more)}
        form, code = "string" if is_text else given["form"], f"<{given['form'][0]}"
        channels = "".join(
            f"<channel><label>{x}</label><unit>{given['unit']}</unit></channel>" for x in labels
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
            f"<channel_count>{len(labels)}</channel_count><desc><channels>{channels}</channels>"
            f"{given['desc']}</desc><channel_format>{form}</channel_format></info>"
        )
        body = struct.pack("<IBI", number, 4, len(times))
        for time_s, row in zip(times, values, strict=True):
            body += struct.pack("<Bd", 8, time_s)
            for value in row:
                text = value.encode() if is_text else b""
                body += bytes([1, len(text)]) + text if is_text else struct.pack(code, value)
        data += chunk(2, struct.pack("<I", number) + header.encode()) + chunk(3, body)
    return data
