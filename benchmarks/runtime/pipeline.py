"""Decoding, bytes to labels, and start-up, beside the same work done with the peers.

python benchmarks/runtime/pipeline.py [CAPTURE]
"""

import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import harness  # isort: skip
import numpy as np
import onnxruntime
import peers
from skl2onnx import to_onnx
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from edgeaffect import Engine, Gate, Settings, compute_features
from edgeaffect.cli.live.demo import MODEL
from edgeaffect.model import ModelInfo, save_model
from edgeaffect.settings import BANDS
from edgeaffect.thinkgear import Decoder, decode_capture

SECONDS, HOP = 30, 64
HOP_BYTES, SECOND_BYTES = 8 * HOP, 8 * 512 + 36
# The peers' pipeline is spared hum removal, blink detection and smoothing. Its ESF lacks
# the window's ends, so the gate is wide open: both measure, and neither rejects.
SETTINGS = Settings(mains_hz=0, smoothing_s=0, gate=Gate(motion_counts=1e6, muscle_esf=1e9))
LEVELS = ("d1", "d2", "d3", "d4", "d5", "a5")
MOMENTS = ("mean", "std", "skewness", "kurtosis")
COLUMNS = (*BANDS, "higuchi", *(f"{level}_{moment}" for level in LEVELS for moment in MOMENTS))
FEATURES = tuple(f"{column}.mean" for column in COLUMNS)
CLASSES = ("first", "second", "third")
PEER_STACK = "numpy, scipy.fft, scipy.signal, pywt, onnxruntime, serial, thinkgear"


class PeerEngine:
    """The paper's pipeline, from the fastest peers; hops that arrive together are batched."""

    def __init__(self, model: Path) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self.session = onnxruntime.InferenceSession(model, options)
        self.parser = peers.PythonParser()
        self.samples = np.empty(0, np.float32)
        self.rows = np.zeros((SETTINGS.span_windows, len(COLUMNS)), np.float32)
        self.usable = np.zeros(SETTINGS.span_windows, np.float32)
        self.hops = 0

    def feed(self, whole_frames: bytes) -> list[peers.Array]:
        fresh = np.array(self.parser.samples(whole_frames), np.float32)
        self.samples = np.concatenate([self.samples, fresh])
        count = (len(self.samples) - peers.WINDOW) // HOP + 1
        if count < 1:
            return []
        if count == 1:
            windows = self.samples[: peers.WINDOW]
        else:
            windows = np.lib.stride_tricks.sliding_window_view(self.samples, peers.WINDOW)[::HOP]
        self.samples = self.samples[count * HOP :]
        rows, usable = self.describe(windows - windows.mean(axis=-1, keepdims=True))
        means = []
        for row, is_usable in zip(np.atleast_2d(rows), np.atleast_1d(usable), strict=True):
            slot = self.hops % len(self.rows)
            self.rows[slot], self.usable[slot] = row, is_usable
            self.hops += 1
            if (usable_count := self.usable.sum()) >= SETTINGS.min_windows:
                means.append(self.usable @ self.rows / usable_count)
        if not means:
            return []
        return list(self.session.run(["probabilities"], {"X": np.array(means)})[0])

    def describe(self, x: peers.Array) -> tuple[peers.Array, peers.Array]:
        single = x.ndim == 1
        smooth = peers.KERNELS["Savitzky-Golay"]["np.convolve" if single else "scipy.ndimage"](x)
        residual = (x - smooth)[..., 17:-17]
        usable = np.vecdot(residual, residual) / residual.shape[-1] <= SETTINGS.gate.muscle_esf
        usable &= np.ptp(x, axis=-1) <= SETTINGS.gate.motion_counts
        wavelets = "PyWavelets, at once" if single else "PyWavelets, by level"
        parts = [
            peers.KERNELS["Band powers"]["BLAS matrix"](x),
            np.asarray(peers.KERNELS["Higuchi"]["AntroPy"](x))[..., None],
            peers.KERNELS["Wavelet moments"][wavelets](x).reshape(*x.shape[:-1], -1),
        ]
        return np.concatenate(parts, axis=-1), usable


def whole_seconds(capture: bytes) -> list[list[bytes]]:
    """The last seconds of a capture, each as its eight hops of whole frames."""
    end = capture.rindex(b"\xaa\xaa\x20\x02") + 36
    starts = range(end - SECONDS * SECOND_BYTES, end, SECOND_BYTES)
    edges = [*range(0, 8 * HOP_BYTES, HOP_BYTES), SECOND_BYTES]
    return [[capture[at + edges[i] : at + edges[i + 1]] for i in range(8)] for at in starts]


def write_model(capture: bytes, path: Path) -> None:
    """A logistic model that tells thirds of the capture apart: only its cost matters."""
    table = compute_features(decode_capture(capture), SETTINGS)
    rows = table.summaries[table.ready][:, [table.summary_names.index(f) for f in FEATURES]]
    thirds = np.arange(len(rows)) * 3 // len(rows)
    model = make_pipeline(StandardScaler(), LogisticRegression(C=0.01)).fit(rows, thirds)
    graph = to_onnx(model, rows[:1], options={"zipmap": False}, target_opset=17)
    del graph.graph.output[0]
    graph.ir_version = 8
    info = ModelInfo("benchmark", CLASSES, FEATURES, SETTINGS, {}, "")
    save_model(path, graph.SerializeToString(), info, rows[:4], model.predict_proba(rows[:4]))


def feed_all(engine: Engine | PeerEngine | Decoder, chunks: list[bytes]) -> None:
    for chunk in chunks:
        engine.feed(chunk)


def compare_decoders(chunks: list[bytes], name: str) -> None:
    parser, decoder = peers.PythonParser(), Decoder()
    assert all(parser.samples(chunk) == decoder.feed(chunk).samples.tolist() for chunk in chunks)
    jobs = {
        "ours": partial(feed_all, decoder, chunks),
        "peer": lambda: [parser.samples(chunk) for chunk in chunks],
    }
    ours_s, peer_s = (s / (8 * SECONDS) for s in harness.fastest_seconds(jobs, 9).values())
    harness.print_row(name, ours_s, peer_s, 50, "thinkgear-py3")


def compare_engines(chunks: list[bytes], model: Path, name: str) -> None:
    ours, peer = Engine(model), PeerEngine(model)
    readings = [reading for chunk in chunks for reading in ours.feed(chunk)]
    np.testing.assert_allclose(
        [list(reading.probabilities.values()) for reading in readings if reading.probabilities],
        [row for chunk in chunks for row in peer.feed(chunk)],
        atol=1e-3,
    )
    jobs = {"ours": partial(feed_all, ours, chunks), "peer": partial(feed_all, peer, chunks)}
    ours_s, peer_s = (s / (8 * SECONDS) for s in harness.fastest_seconds(jobs, 9).values())
    harness.print_row(
        name, ours_s, peer_s, 30 if len(chunks) > 1 else 10, "the fastest of each, and onnxruntime"
    )


def process_seconds(arguments: list[str]) -> float:
    """The least CPU time of a fresh Python with these arguments."""
    times = []
    for _ in range(3):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(times)


def compare_start(folder: Path, one_second: bytes) -> None:
    (folder / "second.bin").write_bytes(one_second)
    run = ["-m", "edgeaffect", "run", str(folder / "second.bin"), "--model", str(MODEL), "--json"]
    ours_s = process_seconds(run)
    print(f"\n`run` from start to exit on one second of signal: {ours_s:.2f} s of CPU")
    for name, stack in [("", f"{PEER_STACK}, antropy"), (" without AntroPy", PEER_STACK)]:
        peer_s = process_seconds(["-c", f"import {stack}"])
        print(f"Importing the peer stack{name}: {peer_s:.2f} s, {peer_s / ours_s:.1f} times ours")


def main() -> None:
    capture = harness.real_capture()
    seconds = whole_seconds(capture)
    hops = [hop for second in seconds for hop in second]
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "model.onnx"
        write_model(capture, model)
        harness.print_heading("A hop of 64 samples")
        compare_decoders(hops, "Decoding, a hop a call")
        compare_decoders([b"".join(hops)], f"Decoding, {SECONDS} s a call")
        compare_engines(hops, model, "To labels, a hop a call")
        compare_engines([b"".join(hops)], model, f"To labels, {SECONDS} s a call")
        compare_start(Path(folder), b"".join(seconds[0]))


if __name__ == "__main__":
    main()
