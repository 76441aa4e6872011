"""Which of the card's settings files a Pi should take, those that a user dropped there included."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from edgeaffect.errors import SettingsError

SETTINGS_FILE = "edgeaffect.toml"
MODEL_FILE = "model.onnx"
EARLIER_DIGESTS = "earlier-settings.sha256"
"""What an upgraded card held before. The first release's Pi kept no record of what it took."""


def _visible(folder: Path, pattern: str) -> list[Path]:
    # macOS leaves a ._ file beside each one that it copies.
    found = sorted(folder.glob(pattern))
    return [path for path in found if path.is_file() and not path.name.startswith(".")]


def dropped_files(bundle: Path) -> list[Path]:
    """Models and settings that lie in our folder or at the top of the card, not in settings/."""
    is_on_card = (bundle.parent / "cmdline.txt").is_file()
    folders = [bundle, bundle.parent] if is_on_card else [bundle]
    patterns = ("*.onnx", SETTINGS_FILE)
    return [path for folder in folders for each in patterns for path in _visible(folder, each)]


def offered_files(bundle: Path) -> dict[str, bytes]:
    """The card's files by their names on the Pi. A dropped one replaces what `provision` wrote.

    Raises `SettingsError` if two models, or two settings files, were dropped.
    """
    written = _visible(bundle / "settings", "*")
    files = {path.name: path.read_bytes() for path in written}
    strays = [path for path in written if path.suffix == ".onnx" and path.name != MODEL_FILE]
    dropped = dropped_files(bundle) + strays
    for name in (MODEL_FILE, SETTINGS_FILE):
        rivals = [path for path in dropped if path.suffix == Path(name).suffix]
        if len(rivals) > 1:
            raise SettingsError(f"The card holds both {rivals[0]} and {rivals[1]}. Delete one.")
        for path in rivals:
            # Under its own name too, which a dropped settings file may use.
            files[name] = files[path.name] = path.read_bytes()
    return files


def digest_lines(files: Mapping[str, bytes]) -> dict[str, str]:
    """For each file, its line in a record of what was taken, as sha256sum writes one."""
    return {name: f"{hashlib.sha256(files[name]).hexdigest()}  {name}\n" for name in sorted(files)}
