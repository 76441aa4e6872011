"""Every kernel on every path, against float64 references and analytic cases.

With EDGEAFFECT_TEST_PYTHON set to a command, the kernels run in that Python instead.
"""

import importlib
import os
from itertools import pairwise

import numpy as np
import pytest
import pywt
from scipy import signal, stats

import edgeaffect.dsp
from edgeaffect.features import window_names
from edgeaffect.settings import BAND_EDGES_HZ, Settings
from edgeaffect.thinkgear import decode_capture
from support.remote_dsp import RemoteDsp
from support.signals import blink, eeg_like

TOLERANCE = 1e-4
REMOTE = os.environ.get("EDGEAFFECT_TEST_PYTHON")
PATHS = ("neon", "portable") if REMOTE else edgeaffect.dsp.vector_paths()
LENGTHS = (64, 77, 128, 250, 256, 1000, 1024, 2048, 5001)

pytestmark = pytest.mark.filterwarnings("ignore:Level value of")


@pytest.fixture(scope="module", params=PATHS)
def dsp(request):
    module = RemoteDsp(REMOTE) if REMOTE else edgeaffect.dsp
    module.set_vector_path(request.param)
    assert module.vector_path() == request.param
    yield module
    module.set_vector_path(None)
    if REMOTE:
        module.close()


@pytest.fixture(scope="module", params=["simulated", "rest.bin", "mains-60hz.bin"])
def windows(request):
    if request.param == "simulated":
        return (eeg_like(8192) + blink(8192, 3)).reshape(-1, 512)
    path = request.getfixturevalue("real_data") / "captures" / request.param
    samples = decode_capture(path.read_bytes()).samples[0]
    return samples[: len(samples) // 512 * 512].reshape(-1, 512)


@pytest.fixture(scope="module")
def antropy():
    return importlib.import_module("antropy")


def assert_close(found, expected, scale):
    assert np.shape(found) == np.shape(expected)
    assert np.max(np.abs(found - expected) / scale) <= TOLERANCE


def reference_bands(x, rate_hz, edges_hz=BAND_EDGES_HZ):
    n = x.shape[-1]
    _, density = signal.periodogram(x, rate_hz, window=np.hamming(n))
    hz = np.arange(n // 2 + 1) * rate_hz / n
    inside = [(hz >= low) & (hz < high) for low, high in pairwise(edges_hz)]
    return density @ np.transpose(inside) * rate_hz / n


def reference_wavelets(x, wavelet="db5", levels=5):
    moments = (np.mean, np.std, stats.skew, stats.kurtosis)
    parts = pywt.wavedec(x, wavelet, level=levels)[::-1]
    return np.stack([np.stack([f(part, axis=-1) for f in moments], -1) for part in parts], -2)


def assert_moments_close(found, expected):
    """A mean is judged against its level's size, and the shapes against 1 or their own size."""
    size = np.hypot(expected[..., :1], expected[..., 1:2])
    assert_close(found[..., :2], expected[..., :2], size)
    assert_close(found[..., 2:], expected[..., 2:], np.maximum(1, np.abs(expected[..., 2:])))


def test_savgol_matches_scipy(dsp, windows):
    expected = signal.savgol_filter(windows, 35, 2)
    assert_close(dsp.savgol(windows), expected, windows.std(axis=1, keepdims=True))


def test_bands_match_scipy(dsp, windows):
    expected = reference_bands(windows, 512)
    assert_close(dsp.band_powers(windows), expected, expected)


def test_higuchi_matches_antropy(dsp, windows, antropy):
    assert_close(dsp.higuchi_fd(windows), np.array([antropy.higuchi_fd(x) for x in windows]), 1)


def test_wavelets_match_pywavelets(dsp, windows):
    assert_moments_close(dsp.dwt_stats(windows), reference_wavelets(windows))


def test_window_features_match_their_references(dsp, windows, antropy):
    rows = dsp.window_features(windows)
    found = dict(zip(window_names(Settings()), rows.T, strict=True))
    x = windows - windows.mean(axis=1, keepdims=True)
    bands = reference_bands(x, 512)
    mobility, complexity = antropy.hjorth_params(x)
    relative = {
        "theta": bands[:, 1],
        "rel_alpha": bands[:, 2] / bands.sum(axis=1),
        "muscle": reference_bands(x, 512, (55, 95))[:, 0],
        "minmax": np.ptp(x, axis=1),
        "esf": np.mean((x - signal.savgol_filter(x, 35, 2)) ** 2, axis=1),
        "std": x.std(axis=1),
        "mobility": mobility,
        "complexity": complexity,
        "higuchi": np.array([antropy.higuchi_fd(row) for row in x]),
    }
    for name, expected in relative.items():
        assert_close(found[name], expected, expected)
    shapes = {
        "log_beta": np.log(bands[:, 3]),
        "skewness": stats.skew(x, axis=1),
        "kurtosis": stats.kurtosis(x, axis=1),
    }
    for name, expected in shapes.items():
        assert_close(found[name], expected, np.maximum(1, np.abs(expected)))
    wavelets = np.transpose([found[name] for name in list(found)[-24:]]).reshape(-1, 6, 4)
    assert_moments_close(wavelets, reference_wavelets(x))


@pytest.mark.parametrize(
    ("n", "rate_hz"), [(64, 512), (128, 128), (250, 250), (256, 256), (1024, 1000), (2048, 2048)]
)
def test_windows_in_a_batch_give_what_they_give_alone(dsp, n, rate_hz):
    windows = eeg_like(19 * n, seed=n).reshape(19, n)
    windows[1], windows[2], windows[3] = 72, windows[2] * 1e-11, windows[3] * 1e9
    windows[4, 50], windows[5] = np.nan, np.tile([0.0, 1.0], n // 2)
    alone = [dsp.window_features(window, rate_hz) for window in windows]
    np.testing.assert_array_equal(dsp.window_features(windows, rate_hz), alone)


@pytest.mark.parametrize("n", LENGTHS)
def test_other_lengths_and_rates(dsp, n, antropy):
    x = eeg_like(n, seed=n)
    assert_close(dsp.savgol(x), signal.savgol_filter(x, 35, 2), x.std())
    edges_hz = (0, 8, 13, 30, n / 2 + 1)
    expected = reference_bands(x, n, edges_hz)
    assert_close(dsp.band_powers(x, n, edges_hz), expected, expected)
    for kmax in (2, 10, 32):
        assert_close(dsp.higuchi_fd(x, kmax), antropy.higuchi_fd(x, kmax), 1)
    assert_moments_close(dsp.dwt_stats(x, levels=3), reference_wavelets(x, levels=3))


def test_every_short_length(dsp, antropy):
    for n in range(8, 72):
        x = np.random.default_rng(n).normal(size=n)
        assert_close(dsp.savgol(x, 7, 3), signal.savgol_filter(x, 7, 3), 1)
        assert_close(dsp.band_powers(x, n, (0, 2, 99)), reference_bands(x, n, (0, 2, 99)), 1)
        assert_close(dsp.higuchi_fd(x, 4), antropy.higuchi_fd(x, 4), 1)
        assert_moments_close(dsp.dwt_stats(x, "db6", 2), reference_wavelets(x, "db6", 2))


def test_a_long_window_loses_no_digits(dsp, antropy):
    x = eeg_like(2**17)
    assert_close(dsp.higuchi_fd(x), antropy.higuchi_fd(x), 1)
    assert_close(dsp.band_powers(x), reference_bands(x, 512), reference_bands(x, 512))
    assert_moments_close(dsp.dwt_stats(x), reference_wavelets(x))


@pytest.mark.parametrize(
    ("length", "order"),
    [(1, 0), (5, 0), (5, 4), (11, 1), (17, 2), (21, 0), (51, 5), (73, 3), (511, 3)],
)
def test_other_savgol_shapes(dsp, length, order):
    x = eeg_like(512)
    assert_close(dsp.savgol(x, length, order), signal.savgol_filter(x, length, order), x.std())


def test_savgol_keeps_an_offset_a_spike_and_a_nan_to_themselves(dsp):
    x = eeg_like(2048)
    assert_close(dsp.savgol(x + 5000), signal.savgol_filter(x + 5000, 35, 2), x.std())
    x[700] = 1e4
    assert_close(dsp.savgol(x), signal.savgol_filter(x, 35, 2), x.std())
    x[700] = np.nan
    assert np.flatnonzero(np.isnan(dsp.savgol(x))).tolist() == list(range(683, 718))


def test_every_daubechies_wavelet(dsp):
    x = eeg_like(512)
    for wavelet in pywt.wavelist("db"):
        assert_moments_close(dsp.dwt_stats(x, wavelet, 4), reference_wavelets(x, wavelet, 4))


@pytest.mark.parametrize("scale", [1e-11, 1e-6, 1e9])
def test_units_do_not_change_shapes(dsp, scale):
    x = eeg_like(512)
    assert_moments_close(dsp.dwt_stats(x * scale), reference_wavelets(x) * [scale, scale, 1, 1])
    assert_close(dsp.higuchi_fd(x * scale), dsp.higuchi_fd(x), 1)


def test_savgol_keeps_a_parabola_to_its_ends(dsp):
    parabola = np.linspace(-3, 5, 512) ** 2
    assert_close(dsp.savgol(parabola), parabola, parabola.std())


@pytest.mark.parametrize(("band", "hz"), [(1, 5.5), (2, 10), (3, 20.3), (4, 37)])
def test_a_sine_gives_its_power_in_its_band(dsp, band, hz):
    powers = dsp.band_powers(300 + 20 * np.sin(2 * np.pi * hz * np.arange(512) / 512))
    assert powers[band] == pytest.approx(20**2 / 2, rel=0.01)
    assert powers.sum() == pytest.approx(powers[band], rel=0.01)


def test_higuchi_of_a_line_a_walk_and_noise(dsp):
    noise = np.random.default_rng(0).normal(size=8192)
    assert dsp.higuchi_fd(np.arange(512.0)) == pytest.approx(1, abs=1e-5)
    assert dsp.higuchi_fd(np.cumsum(noise)) == pytest.approx(1.5, abs=0.03)
    assert dsp.higuchi_fd(noise) == pytest.approx(2, abs=0.02)


def test_haar_sees_an_alternation_in_its_finest_detail_alone(dsp):
    found = dsp.dwt_stats(np.tile([1.0, -1.0], 64), "db1", 2)
    assert found[:, :2] == pytest.approx(np.array([[2**0.5, 0], [0, 0], [0, 0]]), abs=1e-6)


@pytest.mark.parametrize("level", [0.0, 72.0, 0.1])
def test_flat_input_has_defined_results(dsp, level):
    flat = np.full(512, level)
    assert dsp.higuchi_fd(flat) == 1
    assert dsp.band_powers(flat) == pytest.approx(0, abs=1e-9)
    assert dsp.dwt_stats(flat)[:, 1:] == pytest.approx(0, abs=1e-3)
    assert np.isfinite(dsp.window_features(flat)).all()


def test_a_period_that_equals_a_lag_stays_finite(dsp):
    assert np.isfinite(dsp.higuchi_fd(np.tile([0.0, 1.0], 256)))
