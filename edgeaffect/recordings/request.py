"""A file to read, with what the user said about it."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from edgeaffect._shell import command_line
from edgeaffect.errors import EdgeAffectError, EdgeAffectWarning, RecordingError, SettingsError
from edgeaffect.recordings import limits
from edgeaffect.recordings.account import Account
from edgeaffect.recordings.devices import DEVICES, UNKNOWN_DEVICE
from edgeaffect.recordings.names import COLUMN_USES, listed
from edgeaffect.units import counts_per

MINDWAVE_RATE_HZ = 512.0
HOW_TO_RECORD = (
    "Record the raw signal with `edgeaffect record`, or turn on raw output in your recorder."
)


def notify(message: str) -> None:
    """Give an `EdgeAffectWarning`."""
    warnings.warn(message, EdgeAffectWarning, stacklevel=3)


def column_flag(column: str, use: str) -> str:
    """The `--column` flag to suggest, quoted for the user's shell."""
    return command_line(["--column", f"{column[:60]}={use}"])


def quoted(text: str) -> str:
    """A file's own text, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


class SeveralPeopleError(RecordingError):
    """A file holds the signals of several people. `subjects` names them, in the file's order."""

    subjects: tuple[str, ...] = ()


@dataclass(frozen=True)
class ReadRequest:
    """A file to read, the user's flags, and the means to report on the file.

    The flags are as in `read_recording`. Raises `SettingsError` for one that is out of range.
    """

    path: Path
    rate_hz: float | None = None
    channel: str | None = None
    units: str | None = None
    subject: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    device: str | None = None
    shown_as: str | None = None
    """What messages call the file, if `path` is only a temporary copy."""
    account: Account = field(default_factory=Account)

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < math.inf:
            raise SettingsError(f"The rate must be a positive number of Hz, not {self.rate_hz}.")
        if self.units is not None:
            counts_per(self.units)
        if self.device not in (None, *DEVICES, UNKNOWN_DEVICE):
            choices = ", ".join([*DEVICES, UNKNOWN_DEVICE])
            raise SettingsError(f"Unknown device {self.device!r}: use one of {choices}.")
        for use in set(self.columns.values()) - set(COLUMN_USES):
            raise SettingsError(f"A column cannot be {use!r}: use one of {', '.join(COLUMN_USES)}.")

    def error(self, problem: str, line: int | None = None) -> RecordingError:
        """An error to raise, which names the file and perhaps its line."""
        name = self.shown_as or self.path
        return RecordingError(f"{name}, line {line}: {problem}" if line else f"{name}: {problem}")

    def notify(self, message: str) -> None:
        """Warn about this file."""
        notify(f"{self.shown_as or self.path}: {message}")

    def leave_out(self, what: str, advice: str = "") -> None:
        """Warn that a part of the file is not read, and enter it in the account."""
        self.account.left_out.append(what)
        self.notify(f"left out {what}. {advice}".strip())

    def several_people(self, column: str, subjects: Sequence[str]) -> SeveralPeopleError:
        """The error for a file that must not be read as one signal."""
        problem = self.error(
            f"column {column} names {len(subjects):,} people ({listed(subjects)}), whose samples "
            "are not one signal. Pick one with --subject in `inspect` or `convert`; `train` and "
            f"`evaluate` take them all. If they are not people, pass "
            f"{column_flag(column, 'ignore')}."
        )
        error = SeveralPeopleError(str(problem))
        error.subjects = tuple(subjects)
        return error

    def no_raw_signal(self, holds: str) -> RecordingError:
        """The error for a file that `holds` only values computed from a signal."""
        return self.error(f"no raw EEG signal: it holds only {holds}. {HOW_TO_RECORD}")

    def check_bytes(self, size: int, limit: int) -> None:
        """Raise `RecordingError` if `size` bytes are over the limit."""
        if size > limit:
            raise self.error(
                f"too large: {size / 2**20:,.0f} MiB, and the limit for this kind of file is "
                f"{limit / 2**20:,.0f} MiB. Split it."
            )

    def check_samples(self, count: float) -> None:
        """Raise `RecordingError` if `count` samples, over all channels, are too many."""
        if count > limits.SAMPLES:
            raise self.error(
                f"too large: the limit is {limits.SAMPLES:,} samples over all channels. "
                "Split it, or pick one channel with --channel."
            )

    def size(self) -> int:
        """The size of an ordinary file; opening anything else could block for ever."""
        if not self.path.is_file():
            problem = "not an ordinary file" if self.path.exists() else "no such file"
            raise self.error(f"{problem}. Check the path.")
        return self.path.stat().st_size

    @contextmanager
    def reporting_system_errors(self) -> Iterator[None]:
        """Turn an `OSError` inside the block into a `RecordingError`."""
        try:
            yield
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror or error}.") from error

    @contextmanager
    def reporting_damage(self, kind: str) -> Iterator[None]:
        """Turn any error inside the block into a `RecordingError`, as libraries raise all kinds."""
        try:
            yield
        except EdgeAffectError:
            raise
        except Exception as error:
            detail = (str(error) or type(error).__name__)[:200]
            raise self.error(f"a damaged {kind} file ({detail}). Export it again.") from error
