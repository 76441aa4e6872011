"""The table of live sources, which turns the SOURCE that a user types into a way to open it.

To add a source, write a module in this folder with a `Link` and a function
`opener(source, options)`, and give it a line in `SOURCES`.
"""

import importlib
import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

from edgeaffect.firmware_bridge.links.base import LinkOptions, Opener
from edgeaffect.firmware_bridge.links.bluetooth import ADDRESS


class SourceKind(NamedTuple):
    """One line of `SOURCES`."""

    module: str
    pattern: str
    """Matches the whole SOURCE, whatever its case."""
    extra: str | None = None
    """What must be installed for it."""


SOURCES = (
    SourceKind("ble", r"ble://.*", extra="ble"),
    SourceKind("boards", r"brainflow://.*", extra="brainflow"),
    SourceKind("lsl", r"lsl://.*", extra="lsl"),
    SourceKind("connector", r"thinkgear://.*"),
    SourceKind("bluetooth", ADDRESS.pattern),
    SourceKind("simulated", r"simulated(://)?(\?.*)?"),
    SourceKind("pipe", r"-"),
    SourceKind("serial_port", r".*"),
)
"""The first match wins."""

_WINDOWS_PORT = re.compile(r"(?i)COM\d+:?|[\\/]{2}\.[\\/][^\\/]+")


def kind_of(source: str | None) -> SourceKind:
    """The line of `SOURCES` that serves `source`. No source means a search of the serial ports."""
    return next(kind for kind in SOURCES if re.fullmatch(f"(?is){kind.pattern}", source or ""))


def is_file(source: str) -> bool:
    """Whether `source` names something on disk to replay, rather than a live source."""
    # Windows opens a port to see whether it exists, which resets a board or pages a headset.
    if source in ("", "-") or (sys.platform == "win32" and _WINDOWS_PORT.fullmatch(source)):
        return False
    if kind_of(source).module == "simulated":  # `simulate -o simulated` makes such a folder.
        return os.path.isfile(source)  # noqa: PTH113 (Path's own can raise)
    return os.path.exists(source) and not Path(source).is_char_device()  # noqa: PTH110


def display_name(source: str | None) -> str:
    """What to call `source` in a message."""
    return {None: "the headset", "-": "standard input"}.get(source, source or "")


def opener_for(source: str | None, options: LinkOptions) -> Opener:
    """Return a function that opens a new link to `source` each time it is called.

    Mistakes that no retry could mend are raised here, as `SettingsError` or `MissingExtraError`.
    """
    module = importlib.import_module(f"{__package__}.{kind_of(source).module}")
    opener: Opener = module.opener(source, options)
    return opener
