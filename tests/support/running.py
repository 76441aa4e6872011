"""Readings, models and captures for the tests of `run` and its outputs."""

import dataclasses
import socket
import threading

import numpy as np

from edgeaffect.cli.live.demo import MODEL as DEMO_MODEL
from edgeaffect.model import save_model
from edgeaffect.model.file import read_model_file
from edgeaffect.reading import Reading

# The fields of a reading that need no model.
WITHOUT_A_MODEL = {
    "attention": 61,
    "meditation": 38,
    "alpha_index": 0.25,
    "blinks": (0.5, 0.875),
    "blink_strengths": (640.0, 812.5),
    "gestures": ("double_blink",),
    "time": 1_800_000_000.125,
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def reading(t=1.0, label="calm", **fields):
    defaults = {
        "state": "ok",
        "probabilities": label and {label: 0.75, "other": 0.25},
        "samples": np.zeros(64, np.float32),
    }
    return Reading(t=t, label=label, **defaults | fields)


def model_bytes(path, **changes):
    """Save the demo's model with other metadata."""
    file = read_model_file(DEMO_MODEL)
    info = dataclasses.replace(file.info, **changes)
    save_model(path, file.graph, info, file.known_inputs, file.known_outputs)
    return path.read_bytes()


def write_capture(path, seconds, mood="calm"):
    from edgeaffect.firmware_bridge import Wearer
    from edgeaffect.firmware_bridge.emulator.encoder import encode_recording

    path.write_bytes(encode_recording(Wearer(person=100, mood=mood).record(seconds)))
    return path


def collect(stream):
    """A list that a thread fills with the stream's lines."""
    lines = []

    def work():
        with stream:
            lines.extend(stream)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return lines, thread
