"""The folder that installs edgeaffect on a Pi, planned whole before any of it is written."""

import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path

from edgeaffect._atomic import replacing
from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.pi.dropped import EARLIER_DIGESTS, digest_lines

FOLDER = "edgeaffect"
STATE_FOLDER = "/var/lib/edgeaffect"
_SUBFOLDERS = ("settings", "secrets", "packages")
_SPARE_BYTES = 1 << 20


@dataclass(frozen=True)
class Bundle:
    """File names and contents. On the Pi, settings and secrets go to /etc/edgeaffect."""

    settings: dict[str, bytes]
    secrets: dict[str, bytes] = field(repr=False)
    packages: dict[str, bytes] = field(repr=False)

    def files(self) -> dict[str, bytes]:
        """Every file of the folder, by its path on the card."""
        files = {
            f"{subfolder}/{name}": content
            for subfolder in _SUBFOLDERS
            for name, content in getattr(self, subfolder).items()
        }
        shipped = resources.files("edgeaffect.firmware_bridge.pi") / "files"
        for entry in sorted(shipped.iterdir(), key=lambda entry: entry.name):
            # A checkout on Windows may have changed the line ends.
            files[entry.name] = entry.read_bytes().replace(b"\r\n", b"\n")
        return {f"{FOLDER}/{name}": content for name, content in files.items()}


@dataclass(frozen=True)
class CardChanges:
    """The changes to a folder, by paths relative to it."""

    target: Path
    writes: dict[str, bytes] = field(repr=False)
    removals: tuple[str, ...]

    def apply(self) -> None:
        """Make the changes, in an order that is safe to interrupt."""
        for name in self.removals:
            self._wipe_if_secret(name)
            (self.target / name).unlink()
        # The first-boot files come last, so an interruption never runs half a folder.
        for name, content in self.writes.items():
            path = self.target / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if _is_secret(name):
                _set_mode(path.parent, 0o700)
            self._wipe_if_secret(name)
            with replacing(path) as scratch:
                scratch.write_bytes(content)
                if path.exists():
                    _set_mode(scratch, path.stat().st_mode)
                elif name.endswith(".sh"):
                    _set_mode(scratch, 0o755)
        if hasattr(os, "sync") and os.path.ismount(self.target):
            os.sync()

    def _wipe_if_secret(self, name: str) -> None:
        path = self.target / name
        if _is_secret(name) and path.is_file():
            with path.open("r+b") as secret:
                secret.write(bytes(path.stat().st_size))
                secret.flush()
                os.fsync(secret.fileno())


def _set_mode(path: Path, mode: int) -> None:
    with suppress(OSError):  # FAT has no modes, and some systems refuse rather than ignore them
        path.chmod(mode)


def _is_secret(name: str) -> bool:
    return name.startswith(f"{FOLDER}/secrets/")


def folder_contents(target: Path, subfolder: str) -> dict[str, bytes]:
    """The files that an earlier run left in one of the card's subfolders."""
    found = sorted((target / FOLDER / subfolder).glob("[!.]*"))
    return {path.name: path.read_bytes() for path in found if path.is_file()}


def carried_libraries(target: Path) -> dict[str, bytes]:
    """Other projects' wheels that an earlier run left."""
    carried = folder_contents(target, "packages").items()
    return {name: data for name, data in carried if re.fullmatch(r"(?!edgeaffect-).*\.whl", name)}


def plan(target: Path, bundle: Bundle, first_boot: dict[str, bytes]) -> CardChanges:
    """What must change for `target` to hold `bundle` and the `first_boot` files. Reads only."""
    folder = target / FOLDER
    ours = {
        *_SUBFOLDERS,
        "install.log",
        "status.txt",
        *(Path(name).name for name in bundle.files()),
    }
    if folder.exists() and not (folder / "install.sh").is_file():
        strangers = folder.is_file() or any(
            entry.name not in ours and not entry.name.startswith(".") for entry in folder.iterdir()
        )
        if strangers:
            raise SettingsError(f"{folder} holds something else. Move it, or give another folder.")
    wanted = bundle.files()
    if (folder / "install.sh").is_file() and not (folder / "status.sh").is_file():
        lines = digest_lines(folder_contents(target, "settings")).values()
        wanted = {f"{FOLDER}/{EARLIER_DIGESTS}": "".join(lines).encode(), **wanted}
    wanted |= first_boot
    writes = {
        name: content
        for name, content in wanted.items()
        if not ((target / name).is_file() and (target / name).read_bytes() == content)
    }
    present = (path for name in _SUBFOLDERS for path in sorted(folder.glob(f"{name}/*")))
    names = (path.relative_to(target).as_posix() for path in present if path.is_file())
    # macOS keeps a ._ file beside each of ours.
    removals = tuple(name for name in names if name not in wanted and "/._" not in name)
    if target.is_dir():
        needed = sum(map(len, writes.values())) + _SPARE_BYTES
        free = shutil.disk_usage(target).free
        free += sum((target / name).stat().st_size for name in removals)
        if needed > free:
            raise SettingsError(
                f"{target} has {free / 1e6:.0f} MB free, and this needs {needed / 1e6:.0f} MB. "
                "Make room, or leave out --offline."
            )
    return CardChanges(target, writes, removals)
