"""What `edgeaffect run` costs on an emulated headset in real time.

python benchmarks/runtime/live_run.py [--other PYTHON]

The emulator plays in this process and `run` in its own, so only `run` is counted. Linux only.
"""

import argparse
import os
import pty
import subprocess
import sys
import threading
import time
from pathlib import Path

from edgeaffect.firmware_bridge import Emulator

DEMO_MODEL = "from edgeaffect.cli.live.demo import MODEL; print(MODEL)"
SETTLING_S = 8.0  # the span fills, and the model starts to run


def usage(pid: int) -> tuple[float, int]:
    """CPU seconds and wake-ups so far, over all threads."""
    tasks = [
        (task / "schedstat").read_text().split() for task in Path(f"/proc/{pid}/task").iterdir()
    ]
    return sum(int(task[0]) for task in tasks) / 1e9, sum(int(task[2]) for task in tasks)


def peak_megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def drain(terminal: int, started: threading.Event) -> None:
    try:
        while os.read(terminal, 1 << 16):
            started.set()
    except OSError:  # the other end has closed
        started.set()


def measure(name: str, python: str, flags: list[str], model: str | None, seconds: float) -> float:
    """Print a row, and return its share of a core."""
    model = model or subprocess.check_output([python, "-I", "-c", DEMO_MODEL], text=True).strip()
    ours, theirs = pty.openpty()
    started = threading.Event()
    threading.Thread(target=drain, args=(ours, started), daemon=True).start()
    with Emulator() as emulator:
        command = [python, "-I", "-m", "edgeaffect", "run", emulator.port, "--model", model]
        environment = os.environ | {"TERM": "xterm"}
        with subprocess.Popen(
            [*command, *flags], stdout=theirs, stderr=subprocess.DEVNULL, env=environment
        ) as run:
            os.close(theirs)
            try:
                started.wait()
                start_cpu_s = usage(run.pid)[0]
                time.sleep(SETTLING_S)
                before = usage(run.pid)
                time.sleep(seconds)
                after = usage(run.pid)
                megabytes = peak_megabytes(run.pid)
            finally:
                run.terminate()
    print(
        f"{name:<26} {(after[0] - before[0]) / seconds:8.2%} {megabytes:8.1f}"
        f" {(after[1] - before[1]) / seconds:11.0f} {start_cpu_s:13.2f}"
    )
    return (after[0] - before[0]) / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", help="by default, each checkout's demo")
    parser.add_argument("--other", metavar="PYTHON", help="the Python of another checkout")
    parser.add_argument("--seconds", type=float, default=20.0)
    arguments = parser.parse_args()
    print(f"{'':<26} {'of a core':>8} {'peak MB':>7} {'wake-ups/s':>11} {'start, CPU s':>13}")
    for name, flags in {
        "terminal view": [],
        "--json": ["--json"],
        "--json --backend builtin": ["--json", "--backend", "builtin"],
    }.items():
        run = (flags, arguments.model, arguments.seconds)
        ours = measure(name, sys.executable, *run)
        if arguments.other:
            theirs = measure("  the other checkout", arguments.other, *run)
            print(f"{'  ratio':<26} {ours / theirs:8.2f}")


if __name__ == "__main__":
    main()
