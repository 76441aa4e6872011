"""Timing, test data and table rows that the speed benchmarks share. Import it before NumPy."""

import argparse
import os
import platform
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

os.environ["ORT_DISABLE_TELEMETRY"] = "1"
for pool in ("OMP", "OPENBLAS", "NUMBA"):
    os.environ[f"{pool}_NUM_THREADS"] = "1"

REAL_CAPTURE = Path(__file__).resolve().parents[3] / "shared/data/captures/rest.bin"


def arguments(description: str, models: bool = False) -> argparse.Namespace:
    """The command line of a benchmark that can run another checkout beside this one."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("capture", nargs="?", type=Path, default=REAL_CAPTURE)
    parser.add_argument("--other", metavar="PYTHON", help="the Python of another checkout")
    if models:
        parser.add_argument("--model", type=Path)
        parser.add_argument("--other-model", type=Path, help="a model that the other can open")
    return parser.parse_args()


def real_capture(path: Path | None = None) -> bytes:
    """A real MindWave capture: this one, the first on the command line, or the usual one."""
    path = path or (Path(sys.argv[1]) if len(sys.argv) > 1 else REAL_CAPTURE)
    if not path.is_file():
        sys.exit(f"{path} is missing. Name a ThinkGear capture of five minutes or more.")
    return path.read_bytes()


def fastest_seconds(jobs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each job's least CPU time. They take turns, so that a busy moment slows them all alike."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.thread_time()
            job()
            best[name] = min(best[name], time.thread_time() - start)
    return best


def print_heading(title: str) -> None:
    from edgeaffect import dsp

    print(f"\n{title} ({platform.machine()}, {dsp.vector_path()} path)")
    print(f"{'':<30}{'ours µs':>10}{'peer µs':>10}{'ratio':>8}{'target':>8}  fastest peer")


def print_row(name: str, ours_s: float, peer_s: float, target: float, peer: str) -> None:
    ratio = peer_s / ours_s
    verdict = "" if ratio >= target else "  SHORT"
    print(
        f"{name:<30}{ours_s * 1e6:10.2f}{peer_s * 1e6:10.2f}{ratio:8.1f}{target:8g}"
        f"  {peer}{verdict}",
        flush=True,
    )
