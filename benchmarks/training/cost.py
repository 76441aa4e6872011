"""Time and memory of `edgeaffect train` with its defaults, workers included.

It trains a simulated ten-minute calibration, and any manifest that is given. The peer is
scikit-learn's `permutation_test_score`: logistic regression on the same rows, folds and number
of permutations, without reading files, tuning or export.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, permutation_test_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from edgeaffect.firmware_bridge import write_simulated_dataset
from edgeaffect.training import load_dataset
from edgeaffect.training.datasets.dataset import no_progress
from edgeaffect.training.evaluation.design import groups_of
from edgeaffect.training.recipes import make_recipe


def measure_training(manifest, model, jobs, python=sys.executable):
    """The result, wall seconds, CPU seconds, and the peak sum of resident megabytes."""
    command = [python, "-P", "-m", "edgeaffect", "train", manifest, "-o", model, "--json"]
    command += ["--jobs", str(jobs)] if jobs else []
    cpu_s, peak_bytes = {}, 0
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        training = psutil.Popen(command, stdout=output)
        while training.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [training, *training.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
                cpu_s |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            time.sleep(0.1)
        wall_s = time.perf_counter() - started
        if training.returncode:
            raise subprocess.CalledProcessError(training.returncode, command)
        output.seek(0)
        return json.load(output), wall_s, sum(cpu_s.values()), peak_bytes / 1e6


def measure_peer(manifest, result, jobs):
    dataset = load_dataset(manifest)
    rows = make_recipe("auto").extract(dataset, no_progress)
    groups = groups_of(dataset, result["split"])[rows.trial]
    folds = list(GroupKFold(result["folds"]).split(rows.x, groups=groups))
    started = time.perf_counter()
    permutation_test_score(
        make_pipeline(StandardScaler(), LogisticRegression(C=0.1, max_iter=1000)),
        np.arcsinh(rows.x),
        dataset.labels[rows.trial],
        cv=folds,
        n_permutations=result["permutations"],
        n_jobs=jobs or -1,
    )
    return time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifests", nargs="*", type=Path)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--against", metavar="PYTHON", help="of another release, to run as well")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        # Ten minutes that are all trials: more signal than `calibrate` gathers in that time.
        calibration = write_simulated_dataset(Path(folder, "me"), people=1, trials=10, seconds=15)
        for manifest in (calibration, *arguments.manifests):
            model = Path(folder, "model.onnx")
            result, wall_s, cpu_s, peak_mb = measure_training(manifest, model, arguments.jobs)
            name = "simulated calibration" if manifest == calibration else manifest
            print(
                f"{name}: {result['trials']} trials, {result['folds']} folds, "
                f"{result['permutations']} permutations: {wall_s:.1f} s, {cpu_s:.1f} CPU s, "
                f"{peak_mb:.0f} MB"
            )
            if arguments.against:
                other, *costs = measure_training(manifest, model, arguments.jobs, arguments.against)
                ratios = np.divide((wall_s, cpu_s, peak_mb), costs)
                print(
                    "  the other release: {:.1f} s, {:.1f} CPU s, {:.0f} MB".format(*costs),
                    "(ours / it = {:.2f}, {:.2f}, {:.2f});".format(*ratios),
                    f"{other['verdict']}, and ours {result['verdict']}",
                )
            if not arguments.no_peer:
                peer_s = measure_peer(manifest, result, arguments.jobs)
                print(f"  the peer took {peer_s:.1f} s; ours / peer = {wall_s / peer_s:.2f}")


if __name__ == "__main__":
    main()
