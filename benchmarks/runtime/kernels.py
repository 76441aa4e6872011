"""Each kernel beside its fastest peer, on real windows.

python benchmarks/runtime/kernels.py [CAPTURE]
"""

from functools import partial

import harness  # isort: skip
import numpy as np
import peers

from edgeaffect import dsp
from edgeaffect.features import window_names
from edgeaffect.settings import Settings
from edgeaffect.thinkgear import decode_capture

BATCH, SINGLES = 2000, 100
OURS: dict[str, peers.Kernel] = {
    "Savitzky-Golay": dsp.savgol,
    "Band powers": dsp.band_powers,
    "Higuchi": dsp.higuchi_fd,
    "Wavelet moments": dsp.dwt_stats,
}


def check_equal(kernel: str, peer: str, x: peers.Array) -> None:
    ours, theirs = np.asarray(OURS[kernel](x)), np.asarray(peers.KERNELS[kernel][peer](x))
    if kernel == "Savitzky-Golay":
        ours, theirs = ours[..., 17:-17], theirs[..., 17:-17]
    np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-3, err_msg=peer)


def check_all_features(x: peers.Array) -> None:
    """Against the four kernels, which are checked against the peers."""
    centred = x - x.mean(axis=-1, keepdims=True)
    found, names = dsp.window_features(x), window_names(Settings())
    expected = {
        "delta": dsp.band_powers(centred),
        "higuchi": dsp.higuchi_fd(centred),
        "esf": np.mean((centred - dsp.savgol(centred)) ** 2, axis=-1),
        "d1_mean": dsp.dwt_stats(centred),
    }
    for first, values in expected.items():
        columns = np.reshape(values, (*x.shape[:-1], -1))
        ours = found[..., names.index(first) :][..., : columns.shape[-1]]
        np.testing.assert_allclose(ours, columns, rtol=1e-3, atol=1e-3, err_msg=first)


def one_at_a_time(kernel: peers.Kernel, windows: list[peers.Array]) -> None:
    for window in windows:
        kernel(window)


def race(
    kernels: dict[str, peers.Kernel], windows: peers.Array, batched: bool
) -> dict[str, tuple[float, str]]:
    """Seconds a window for each kernel, in whichever precision suits it."""
    jobs = {}
    for precision in ("float32", "float64"):
        x = windows.astype(precision)
        for name, kernel in kernels.items():
            job = partial(kernel, x) if batched else partial(one_at_a_time, kernel, list(x))
            jobs[f"{name} ({precision})"] = job
    seconds = harness.fastest_seconds(jobs, rounds=7 if batched else 15)
    return {
        name: min(
            (time / len(windows), job) for job, time in seconds.items() if job.startswith(name)
        )
        for name in kernels
    }


def compare(windows: peers.Array, batched: bool) -> None:
    peers_total_s, all_features_s = 0.0, 0.0
    check_all_features(windows if batched else windows[0])
    for kernel, rivals in peers.KERNELS.items():
        for peer in rivals:
            for precision in ("float32", "float64"):
                check_equal(kernel, peer, (windows if batched else windows[0]).astype(precision))
        times = race({"ours": OURS[kernel], "all": dsp.window_features, **rivals}, windows, batched)
        peer_s, peer = min(times[name] for name in rivals)
        harness.print_row(kernel, times["ours"][0], peer_s, 1 if batched else 3, peer)
        peers_total_s += peer_s
        # The mean of the races, since their best would give ours more tries than each peer.
        all_features_s += times["all"][0] / len(peers.KERNELS)
    target = 15 if batched else 45
    harness.print_row("All 48 features", all_features_s, peers_total_s, target, "those four")


def main() -> None:
    on_the_head = decode_capture(harness.real_capture()).samples[0, 20 * 512 :]
    windows = np.lib.stride_tricks.sliding_window_view(on_the_head, peers.WINDOW)[::64][:BATCH]
    windows = np.ascontiguousarray(windows)
    harness.print_heading("One window a call")
    compare(windows[:: BATCH // SINGLES], batched=False)
    harness.print_heading(f"A window, in batches of {len(windows)}")
    compare(windows, batched=True)


if __name__ == "__main__":
    main()
