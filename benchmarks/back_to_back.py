"""How often does each recipe find an effect in noise, when trials follow with no pause?

Each run is one recording of simulated white noise, cut into 60 trials of two classes. The classes
alternate, or come in runs of two or three: fixed orders, which shared samples would give away.
Baselines and reference intervals are as long as a trial, so that they lie in the trial before.
Small searches, 2 folds and 19 permutations keep a run short.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from edgeaffect.training import evaluate

TRIAL_S = 2.0
ORDERS = ("ab" * 30, "ab" * 30, "aabb" * 15, "aaabbb" * 10)
ONE, EEG, BODY = ("Fp1",), ("F3", "F4", "O1"), ("GSR", "zEMG")
SPECTRUM = {"baseline_s": TRIAL_S, "widths_hz": "3"}
ERD = {"reference_s": (-TRIAL_S, 0), "response_s": (0, TRIAL_S), "trees": 10, "drop": 108}
RECIPES = {
    "auto": (ONE, {"blinks": "repair"}),
    "single-electrode": (ONE, {}),
    "wavelet-svm": (ONE, {}),
    "clwf-pnn": (EEG, {}),
    "erd-forest": (EEG, ERD),
    "psd-svm": (EEG, SPECTRUM),
    "csp-svm": (EEG, {"components": "2"}),
    "peripheral-svm": (BODY, {}),
    "fusion-svm": (EEG + BODY, SPECTRUM),
}


def main():
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    from support.laboratory import back_to_back

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recipes", nargs="*", default=list(RECIPES))
    parser.add_argument("--runs", type=int, default=40)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(f"{'recipe':18}{'above_chance':>14}{'p, if 5 %':>11}{'accuracy':>10}{'answered':>10}")
    for recipe in arguments.recipes:
        channels, options = RECIPES[recipe]
        found = [
            evaluate(
                back_to_back(ORDERS[seed % len(ORDERS)], TRIAL_S, channels=channels, seed=seed),
                recipe,
                options=options,
                folds=2,
                permutations=19,
                seed=seed,
                jobs=1,
            )
            for seed in range(arguments.runs)
        ]
        passed = sum(each.verdict == "above_chance" for each in found)
        p_value = binomtest(passed, len(found), 0.05, "greater").pvalue
        accuracy = np.mean([each.balanced_accuracy for each in found])
        answered = np.mean([each.coverage for each in found])
        count = f"{passed} of {len(found)}"
        print(f"{recipe:18}{count:>14}{p_value:11.2f}{accuracy:10.2f}{answered:10.2f}", flush=True)


if __name__ == "__main__":
    main()
