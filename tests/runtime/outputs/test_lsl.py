import math
import uuid
from dataclasses import replace

import numpy as np
import pytest

from edgeaffect.engine import Engine
from edgeaffect.outputs import Lsl
from edgeaffect.outputs.lsl import HopStamper
from edgeaffect.reading import STATES, WITHHELD
from edgeaffect.thinkgear import decode_capture
from support.lsl import confined_pylsl
from support.running import DEMO_MODEL, WITHOUT_A_MODEL, write_capture
from support.waiting import PATIENCE_S, eventually


def pull(inlet, count):
    rows, stamps = [], []

    def enough():
        more_rows, more_stamps = inlet.pull_chunk(timeout=0.0, max_samples=8192)
        rows.extend(more_rows)
        stamps.extend(more_stamps)
        return len(rows) >= count

    eventually(enough)
    return rows, np.array(stamps)


def test_inlets_get_the_signal_the_numbers_and_the_labels(tmp_path):
    pylsl = confined_pylsl()
    capture = write_capture(tmp_path / "a.bin", 10).read_bytes()
    engine, name = Engine(DEMO_MODEL), uuid.uuid4().hex
    first, *readings = engine.feed(capture)
    readings[-1] = replace(readings[-1], **WITHOUT_A_MODEL)
    output = Lsl(engine, name)
    output.send(first)
    raw, numbers, labels = inlets = [
        pylsl.StreamInlet(pylsl.resolve_byprop("name", name + suffix, timeout=PATIENCE_S)[0])
        for suffix in ("", "-readings", "-labels")
    ]
    for inlet in inlets:
        inlet.open_stream(PATIENCE_S)
    for each in readings:
        output.send(each)

    info = raw.info()
    assert (info.type(), info.nominal_srate()) == ("EEG", 512)
    assert (info.get_channel_units(), info.desc().child_value("simulated")) == (
        ["microvolts"],
        "true",
    )
    microvolts, raw_stamps = pull(raw, 64 * len(readings))
    counts = decode_capture(capture).samples[0, 64:]
    assert np.ravel(microvolts) == pytest.approx(counts * 0.2197, rel=1e-3)
    assert np.all(np.diff(raw_stamps) > 0)

    rows, stamps = pull(numbers, len(readings))
    names = numbers.info().get_channel_labels()
    early, last = (dict(zip(names, rows[index], strict=True)) for index in (0, -1))
    assert math.isnan(early["probability.calm"])
    assert STATES[int(last["state"])] == readings[-1].state
    assert last["probability.calm"] == pytest.approx(readings[-1].probabilities["calm"])
    assert last["higuchi"] == pytest.approx(readings[-1].features["higuchi"])
    assert stamps == pytest.approx(raw_stamps[63::64], abs=1e-3)
    assert names[:5] == ["t", "state", "confidence", "poor_signal", "blinks"]
    assert names.index("withheld") > names.index("higuchi")
    assert (WITHHELD[int(early["withheld"])], last["double_blink"]) == ("too_little_signal", 1)
    assert (last["attention"], last["meditation"], last["blink_strength"]) == (61, 38, 812.5)
    assert (last["alpha_index"], math.isnan(last["withheld"])) == (0.25, True)
    assert pull(labels, len(readings))[0] == [[each.label or "", each.state] for each in readings]
    for inlet in inlets:
        inlet.close_stream()
    output.close()


def test_stamps_follow_a_fast_clock_through_bursts_and_an_outage():
    true_ends = 100 + np.arange(1, 4800) * 64 / 514.3
    true_ends[2400:] += 7
    arrivals = np.maximum.accumulate(true_ends + np.random.default_rng(0).uniform(0, 0.1, 4799))
    clock = HopStamper()
    stamps = np.array([clock.place(0.125, arrival)[1] for arrival in arrivals])
    assert np.all(np.diff(stamps) > 0.11)
    assert np.percentile(np.abs(stamps - true_ends), 95) < 0.04
    assert np.percentile(arrivals - true_ends, 95) > 0.09
