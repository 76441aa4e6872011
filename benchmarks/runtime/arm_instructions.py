"""Instructions that the NEON and portable paths execute under qemu. They are not times.

Usage, on Debian: python benchmarks/runtime/arm_instructions.py [CAPTURE] [--other PYTHON]
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import harness  # isort: skip

SOURCE = Path(__file__).resolve().with_suffix(".c")
TOOLS = SOURCE.parents[2] / ".ci" / "arm"
STAGES = ("Savitzky-Golay", "Band powers", "Higuchi", "Wavelet moments", "A second, bytes to spans")
PATHS = {"aarch64": ("portable", "neon"), "armv7l": ("portable", "neon"), "armv6l": ("portable",)}
# Each checkout prints where its core is, and its default settings in C.
DESCRIBE = """
from edgeaffect._native.layout import core_settings, core_sources
from edgeaffect.firmware_bridge.mcu.c_literals import literal
from edgeaffect.settings import Settings
print(core_sources())
print(literal(core_settings(Settings())))
"""

# qemu lists each block once, as it translates it, and then names it each time that it runs.
_INSTRUCTION = re.compile(r"0x[0-9a-f]+:  ")
_EXECUTED = re.compile(r"Trace \d+: (\w+) ")


def count_between_marks(log: Iterable[str]) -> list[int]:
    lengths: dict[str, int] = {}
    listed, totals = 0, [0]
    for line in log:
        if executed := _EXECUTED.match(line):
            if listed:
                lengths[executed[1]], listed = listed, 0
            if executed[1] not in lengths:
                sys.exit("This qemu has no disassembler, so its blocks cannot be measured.")
            totals[-1] += lengths[executed[1]]
        elif _INSTRUCTION.match(line):
            listed += 1
        elif "getppid(" in line:
            totals.append(0)
    return totals[1:-1]


def measure(cpu: str, program: Path, path: str, capture: Path) -> list[int]:
    logging = ("-d", "in_asm,exec,nochain,strace")
    with (
        capture.open("rb") as wire,
        subprocess.Popen(
            [TOOLS / "qemu", cpu, *logging, program, path],
            stdin=wire,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        ) as emulator,
    ):
        counts = count_between_marks(emulator.stderr or ())
    if emulator.returncode:
        sys.exit(f"The {cpu} program failed. It needs ten clean seconds in the first minute.")
    return counts


def build(python: str, cpu: str, program: Path) -> Path:
    described = subprocess.check_output([python, "-I", "-c", DESCRIBE], text=True)
    core, _, defaults = described.partition("\n")
    settings = program.with_suffix(".c")
    settings.write_text(
        f'#include "stream/ea_settings.h"\nconst ea_settings settings = {defaults};\n', "ascii"
    )
    command = [TOOLS / "cc", cpu, program, SOURCE, settings]
    subprocess.run(command, check=True, env=os.environ | {"CORE": core})
    return program


def main(folder: Path) -> None:
    arguments, capture = harness.arguments(__doc__), folder / "capture.bin"
    capture.write_bytes(harness.real_capture(arguments.capture))
    for cpu, paths in PATHS.items():
        program = build(sys.executable, cpu, folder / cpu)
        columns = {path: measure(cpu, program, path, capture) for path in paths}
        if arguments.other:
            program = build(arguments.other, cpu, folder / "other")
            columns["other"] = measure(cpu, program, paths[-1], capture)
        print(f"\n{cpu:<26}" + "".join(f"{name:>10}" for name in columns))
        for stage, *counts in zip(STAGES, *columns.values(), strict=True):
            by_name = dict(zip(columns, counts, strict=True))
            ours = by_name.pop(paths[-1])
            ratios = "".join(f"  {ours / count:.2f} of {name}" for name, count in by_name.items())
            print(f"{stage:<26}" + "".join(f"{count:10,}" for count in counts) + ratios, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
