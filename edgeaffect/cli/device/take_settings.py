"""The install step that takes a card's settings and model, if the Pi's service can run with them.

install.sh runs it as `python -m edgeaffect.cli.device.take_settings BUNDLE SETTINGS RECORDS`.
"""

import sys
import tempfile
from pathlib import Path

from edgeaffect._atomic import replacing
from edgeaffect.cli.console import note, say
from edgeaffect.cli.device.service_check import check_settings_file
from edgeaffect.errors import EdgeAffectError, SettingsError
from edgeaffect.firmware_bridge.pi.dropped import (
    EARLIER_DIGESTS,
    MODEL_FILE,
    SETTINGS_FILE,
    digest_lines,
    offered_files,
)
from edgeaffect.running.settings_file import read_settings
from edgeaffect.running.user_files import read_text


def take_settings(bundle: Path, settings: Path, records: Path) -> None:
    """Copy what is new on the card to `settings`. What was changed on the Pi otherwise stays."""
    offered = offered_files(bundle)
    lines = digest_lines(offered)
    record = records / "taken.sha256"
    known = next((path for path in (record, bundle / EARLIER_DIGESTS) if path.is_file()), None)
    taken = known.read_text("utf-8") if known else ""
    present = {path.name: path.read_bytes() for path in settings.glob("*") if path.is_file()}
    new = {
        name: offered[name] for name in offered if lines[name] not in taken or name not in present
    }
    wanted = _tried(present | new, settings / "secrets", has_model=MODEL_FILE in offered)
    if present.get(SETTINGS_FILE, wanted[SETTINGS_FILE]) != wanted[SETTINGS_FILE]:
        _write(settings / f"{SETTINGS_FILE}.old", present[SETTINGS_FILE])
    # The settings come last, since they name the other files.
    for name in sorted(wanted, key=SETTINGS_FILE.__eq__):
        if _write(settings / name, wanted[name]):
            say(f"Took {name} from the card.")
    _write(record, "".join(lines.values()).encode())


def _tried(files: dict[str, bytes], secrets: Path, *, has_model: bool) -> dict[str, bytes]:
    """`files` once they have passed a check in a scratch folder."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "secrets").symlink_to(secrets)
        for name, content in files.items():
            (folder / name).write_bytes(content)
        path = folder / SETTINGS_FILE
        try:
            if has_model and "model" not in read_settings(path):
                path.write_text(f'{read_text(path)}\nmodel = "{MODEL_FILE}"\n', "utf-8")
            check_settings_file(path)
        except EdgeAffectError as error:
            raise SettingsError(str(error).replace(f"{folder}/", "")) from error
        return files | {SETTINGS_FILE: path.read_bytes()}


def _write(path: Path, content: bytes) -> bool:
    """Whether the file had to change."""
    if path.is_file() and path.read_bytes() == content:
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return True


if __name__ == "__main__":
    try:
        take_settings(*map(Path, sys.argv[1:]))
    except (EdgeAffectError, OSError) as error:
        # On one line, since status.txt quotes the log's last.
        note(f"Error: {' '.join(str(error).split())} The settings and the model stay as they were.")
        sys.exit(2)
