"""How often each preset's sitting passes `train`'s permutation test, with `train`'s defaults.

python benchmarks/calibration/presets.py [--sittings N] [--data FOLDER] [PRESET ...]

Each sitting has its own order of trials and, if simulated, its own person. The spliced row joins
real recordings of open and closed eyes, from `states/` in the data folder.
"""

import argparse
import statistics
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

from edgeaffect.firmware_bridge.emulator.actor import Actor
from edgeaffect.training import evaluate

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from support.calibration import sit, spliced_eyes  # noqa: E402


def row(preset: str, name: str, make_wearer, sittings: int) -> str:
    seconds, results = [], []
    for seed in range(sittings):
        with tempfile.TemporaryDirectory() as folder:
            _, views = sit(folder, make_wearer(seed), preset=preset, seed=seed)
            seconds.append(views[-1][0])
            results.append(evaluate(folder, jobs=1))
    passed = sum(result.verdict == "above_chance" for result in results)
    scores = [result.balanced_accuracy for result in results]
    return (
        f"| `{preset}` | {name} | {statistics.median(seconds):.0f} s | {passed} of {sittings} | "
        f"{statistics.median(scores):.2f} ({min(scores):.2f} to {max(scores):.2f}) |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", default=["eyes", "relax-focus", "emotion"])
    parser.add_argument("--sittings", type=int, default=5)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| Preset | Wearer | Length | Passed | Balanced accuracy |\n|---|---|---|---|---|")
    for preset in arguments.presets:
        wearers = {"simulated": Actor, "ignores the prompts": partial(Actor, obeys=False)}
        if preset == "eyes" and arguments.data.is_dir():
            wearers = {"real, spliced": lambda _: spliced_eyes(arguments.data), **wearers}
        for name, make_wearer in wearers.items():
            print(row(preset, name, make_wearer, arguments.sittings), flush=True)


if __name__ == "__main__":
    main()
