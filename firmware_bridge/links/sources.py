"""The table of live sources, which turns the SOURCE that a user types into a way to open it.

To add a source, write a module in this folder with a `Link` and a function
`opener(source, options)`, and give it a line in `SOURCES`.
"""

import importlib
import os
import re
from pathlib import Path

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.links.base import LinkOptions, Opener
from edgeaffect.firmware_bridge.links.bluetooth import ADDRESS

SOURCES = {
    "lsl": r"lsl://.*",
    "connector": r"thinkgear://.*",
    "bluetooth": ADDRESS.pattern,
    "simulated": r"simulated(://)?(\?.*)?",
    "pipe": r"-",
    "serial_port": r".*",
}
"""Each module, and the pattern of its SOURCEs. The first match wins, whatever the case."""


def module_of(source: str | None) -> str:
    """The key in `SOURCES` that serves `source`. No source means a search of the serial ports."""
    return next(name for name in SOURCES if re.fullmatch(f"(?is){SOURCES[name]}", source or ""))


def is_file(source: str) -> bool:
    """Whether `source` names something on disk to replay, rather than a live source."""
    if module_of(source) == "simulated":  # `simulate -o simulated` makes a folder of this name.
        return Path(source).is_file()
    return source not in ("", "-") and os.path.exists(source) and not Path(source).is_char_device()  # noqa: PTH110


def is_lsl(source: str) -> bool:
    """Whether `source` names a Lab Streaming Layer stream."""
    return module_of(source) == "lsl"


def display_name(source: str | None) -> str:
    """What to call `source` in a message."""
    return {None: "the headset", "-": "standard input"}.get(source, source or "")


def opener_for(source: str | None, options: LinkOptions) -> Opener:
    """Return a function that opens a new link to `source` each time it is called.

    Mistakes that no retry could mend are raised here, as `SettingsError` or `MissingExtraError`.
    """
    module = module_of(source)
    if module != "lsl" and (
        options.rate_hz not in (None, 512) or options.units not in (None, "counts")
    ):
        raise SettingsError(
            f"--rate and --units are for files and LSL streams, and {display_name(source)} is "
            "neither. Check its name, or leave them out: a headset sends counts at 512 Hz."
        )
    opener: Opener = importlib.import_module(f"{__package__}.{module}").opener(source, options)
    return opener
