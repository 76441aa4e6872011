"""How `Settings` and feature names map onto the core's structs and rows."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from edgeaffect._native import _core
from edgeaffect.settings import ADAPTIVE_THRESHOLDS, BANDS, BLINK_MODES, WAVELETS, Settings

MOMENTS = ("mean", "std", "skewness", "kurtosis")
SPAN_STATS = ("mean", "std", "p10", "p50", "p90")
SPAN_EXTRAS = ("theta_beta", "theta_alpha", "blink_rate", "blink_share", "muscle_share")


def window_names(settings: Settings) -> tuple[str, ...]:
    """The features of one window, in order."""
    levels = [f"d{level}" for level in range(1, settings.levels + 1)] + [f"a{settings.levels}"]
    return (
        *(f"{form}{band}" for form in ("", "log_", "rel_") for band in BANDS),
        *("higuchi", "mobility", "complexity", "std", "skewness", "kurtosis"),
        *("minmax", "esf", "muscle"),
        *(f"{level}_{moment}" for level in levels for moment in MOMENTS),
        *(f"meyer_f{number}" for number in range(1, 13) if settings.subtrial_stats),
    )


def summary_names(settings: Settings) -> tuple[str, ...]:
    """The features of one span, in order. A live model takes some of them as its input."""
    names = window_names(settings)
    return (*(f"{name}.{stat}" for stat in SPAN_STATS for name in names), *SPAN_EXTRAS)


def core_settings(settings: Settings) -> dict[str, Any]:
    """The fields of the core's `ea_settings`."""
    return {
        "rate_hz": float(settings.rate_hz),
        "window": settings.window,
        "hop": settings.hop,
        "span_windows": settings.span_windows,
        "min_windows": settings.min_windows,
        "blinks": BLINK_MODES.index(settings.blinks),
        "keep_muscle": bool(settings.keep_muscle),
        "band_edges_hz": settings.band_edges_hz,
        "kmax": settings.kmax,
        "wavelet_order": WAVELETS.index(settings.wavelet) + 1,
        "levels": settings.levels,
        "subtrial_stats": bool(settings.subtrial_stats),
        "mains_hz": -1 if settings.mains_hz is None else int(settings.mains_hz),
        **asdict(settings.gate),
        "adaptive": sum(1 << ADAPTIVE_THRESHOLDS.index(name) for name in settings.gate.adaptive),
    }


def portable_stream_bytes(
    settings: Settings, columns: Sequence[int] | None = None, lean: bool = False
) -> int:
    """The memory that a stream needs on the portable path, on any CPU.

    With `columns`, it is for `ea_stream_init_for` with those places in the summary, `lean`, and
    `portable_tables` stored elsewhere. Without, it is for `ea_stream_init`.
    """
    return _core.stream_size(core_settings(settings), "portable", columns, lean)


def portable_tables(settings: Settings) -> list[int]:
    """The 32-bit words of `ea_needs.tables`: the constants of the portable path's kernels."""
    return memoryview(_core.feature_tables(core_settings(settings), "portable")).cast("I").tolist()


def core_sources() -> Path:
    """The C sources: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "csrc" if (package / "csrc").is_dir() else package.parent / "csrc"
