"""What the lines above the data say: rate, units, names, and the notes that `convert` writes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from edgeaffect.recording import Amplifier, ClockMark, Contact, ESense, Event, Gap
from edgeaffect.recordings import names
from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.request import ReadRequest, quoted
from edgeaffect.recordings.text.cells import as_thousands, to_number

_SETTING = re.compile(r"([^:=,;\t]{1,60})[:=,;\t]+\s*(.*)")
# Emotiv writes "sampling rate:eeg_128;mot_32", and its older TestBench "sampling:128".
_RATE = r'"?(eeg_)?(?P<number>\d+(?:[.,]\d+)?)\s*(?P<kilo>khz)?'
_RATE_IN_WORDS = re.compile(
    rf"(?i)(?<![a-z]){names.RATE_NAME}( ?[(\[]hz[)\]]| of| is)?[\s:=,;\"']{{1,8}}{_RATE}"
)
_NEXT_SETTING = re.compile(r"[,;] *(?=[A-Za-z][\w ]{0,30}[:=])")


@dataclass
class Preamble:
    """The settings that stand above a table."""

    rate_hz: float | None = None
    units: list[str] = field(default_factory=list)
    """One for all channels, or one for each."""
    labels: list[str] = field(default_factory=list)
    all_signals: bool = False
    """Every column but the first is a channel, whatever its name."""
    notes: Draft = field(default_factory=lambda: Draft([]))
    """Events, gaps and all else that `convert` notes, placed from time 0."""


def escape(text: str) -> str:
    """Keep a word whole when a spreadsheet splits the line, and when we split it at spaces."""
    return re.sub(r"""[%,;|"\s\x00-\x1f\x7f]""", lambda found: quote(found[0]), text)


def rate_named_in(line: str) -> float | None:
    """The rate in a remark such as "Sampling rate 256 Hz" or "device=x fs=256"."""
    found = _RATE_IN_WORDS.search(line)
    return _in_hz(found) if found else None


def _in_hz(rate: re.Match[str]) -> float:
    value = to_number(rate["number"]) or 0.0
    if rate["kilo"]:
        return value * 1000
    # "1,000" is a thousand, but "512.000" is not half a million.
    return (as_thousands(rate["number"]) if value < 10 else None) or value


def parse_preamble(lines: Sequence[str], request: ReadRequest) -> Preamble:
    """Read the comments and titles above a table. Raises `RecordingError` for a damaged note."""
    found = Preamble()
    for line in lines:
        for setting in filter(None, map(_SETTING.match, _NEXT_SETTING.split(line))):
            try:
                _apply(found, names.plain(setting[1]), setting[2].rstrip(',;|\t" '))
            except (ValueError, IndexError):
                raise request.error(
                    f"the note {quoted(line)} above the data is damaged. Correct or remove it."
                ) from None
    if found.rate_hz is None:
        found.rate_hz = next(filter(None, map(rate_named_in, lines)), None)
    return found


def _apply(found: Preamble, key: str, value: str) -> None:
    words = value.split()
    is_note = re.match(r"-?\d", value) is not None and len(words) > 1
    if (names.is_rate_key(key) or key == "sampling") and (
        rate := re.match(_RATE, value, re.IGNORECASE)
    ):
        found.rate_hz = _in_hz(rate)
    elif key in ("unit", "units"):
        found.units = [unquote(word) for word in re.split(r"[,;\s]+", value) if word != "emotiv"]
        found.units = [names.standard_units(word) or word.strip("?") for word in found.units]
    elif key in ("labels", "channels", "columns") and not value.isdigit():
        found.labels = re.split(r"[,;\s]+", value)
    elif key == "simulated":
        found.notes.simulated = value.lower() not in ("false", "no", "0")
    elif key == "format":
        found.all_signals = value.lower() == "edgeaffect"
    elif found.all_signals and key == "device":
        found.notes.device = Amplifier(
            unquote(words[0]), (float(words[1]), float(words[2])) if words[1:] else None
        )
    elif found.all_signals and is_note:
        _apply_note(found, key, words)


def _apply_note(found: Preamble, key: str, words: list[str]) -> None:
    if key == "event":
        onset_s, duration_s = float(words[0]), float(words[1])
        if not abs(onset_s) + abs(duration_s) < 1e12:
            raise ValueError
        found.notes.events.append(Event(onset_s, duration_s, unquote(" ".join(words[2:]))))
    elif key == "gap":
        missing = min(abs(int(words[2])), 2**31) if words[2:] else None
        found.notes.gaps.append(Gap(int(words[0]), int(words[1]), missing))
    elif key == "contact":
        found.notes.contact.append(Contact(int(words[0]), int(words[1])))
    elif key == "esense":
        found.notes.esense.append(ESense.of(int(words[0]), int(words[1]), int(words[2])))
    elif key == "clock" and abs(float(words[1])) < 1e11 and len(words[0]) < 16:
        found.notes.clock.append(ClockMark(int(words[0]), float(words[1])))
