"""Where the electrodes of the 10-20, 10-10 and 10-05 systems sit."""

import re
from functools import cache
from typing import Any

import numpy as np

REGIONS = ("frontal", "central-temporal", "parietal-occipital")

_REGION_OF_ROW = {
    **dict.fromkeys(("Fp", "AFp", "AF", "AFF", "F", "FFC", "FFT"), "frontal"),
    **dict.fromkeys(("FC", "FT", "FCC", "FTT", "C", "T"), "central-temporal"),
    **dict.fromkeys(("CCP", "TTP", "CP", "TP", "A", "M"), "central-temporal"),
    **dict.fromkeys(("CPP", "TPP", "P", "PPO", "PO", "POO", "O", "OI", "I"), "parietal-occipital"),
}
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PARTS = re.compile(r"([A-Za-z]+?)(z|\d+)(h?)")


@cache
def template_head() -> dict[str, Any]:
    """MNE's positions in metres: right, forward and up. Newer versions renamed the template."""
    import mne  # Late, so that datasets load with the base install.

    known = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in known else "standard_1005"
    return dict(mne.channels.make_standard_montage(name).get_positions()["ch_pos"])


def seen_from_above(electrode: str) -> tuple[float, float]:
    """Right and forward on a flattened head, where Fpz, T7, Oz and T8 lie near radius 0.9."""
    places = template_head()
    centre = np.mean([places[name] for name in ("Fpz", "T7", "Oz", "T8")], axis=0)
    right, forward, up = places[electrode] - centre
    radius = 0.9 * np.arctan2(np.hypot(right, forward), up) / (np.pi / 2)
    bearing = np.arctan2(forward, right)
    return radius * np.cos(bearing), radius * np.sin(bearing)


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): _RENAMED.get(name, name) for name in template_head()}


def standard_name(channel: str) -> str | None:
    """The electrode that "C3..", "EEG FP1-REF" or "T3" means; None if it is no standard one."""
    words = re.findall(r"[a-z0-9]+", channel.lower())
    electrode = next((word for word in words if word != "eeg"), "")
    return _spellings().get(electrode)


def region_of(channel: str) -> str | None:
    """One of REGIONS, or None for an electrode with no standard position."""
    parts = _PARTS.fullmatch(standard_name(channel) or "")
    return _REGION_OF_ROW[parts[1]] if parts else None


def mirror_of(channel: str) -> str | None:
    """The standard electrode at the same place on the other side; the midline mirrors itself."""
    parts = _PARTS.fullmatch(standard_name(channel) or "")
    if not parts:
        return None
    row, column, half = parts.groups()
    if column != "z":
        column = str(int(column) + (1 if int(column) % 2 else -1))
    return f"{row}{column}{half}"
