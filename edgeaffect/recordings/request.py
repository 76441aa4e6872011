"""A file to read, with what the user said about it."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from edgeaffect.errors import EdgeAffectError, EdgeAffectWarning, RecordingError, SettingsError
from edgeaffect.recordings import limits
from edgeaffect.units import counts_per

MINDWAVE_RATE_HZ = 512.0
HOW_TO_RECORD = (
    "Record the raw signal with `edgeaffect record`, or turn on raw output in your recorder."
)


def notify(message: str) -> None:
    warnings.warn(message, EdgeAffectWarning, stacklevel=3)


def quoted(text: str) -> str:
    """A file's own text, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


@dataclass(frozen=True)
class ReadRequest:
    path: Path
    rate_hz: float | None = None
    channel: str | None = None
    units: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < math.inf:
            raise SettingsError(f"The rate must be a positive number of Hz, not {self.rate_hz}.")
        if self.units is not None:
            counts_per(self.units)

    def error(self, problem: str, line: int | None = None) -> RecordingError:
        where = f"{self.path}, line {line}" if line else self.path
        return RecordingError(f"{where}: {problem}")

    def notify(self, message: str) -> None:
        notify(f"{self.path}: {message}")

    def no_raw_signal(self, holds: str) -> RecordingError:
        return self.error(f"no raw EEG signal: it holds only {holds}. {HOW_TO_RECORD}")

    def check_bytes(self, size: int, limit: int) -> None:
        if size > limit:
            raise self.error(
                f"too large: {size / 2**20:,.0f} MiB, and the limit for this kind of file is "
                f"{limit / 2**20:,.0f} MiB. Split it."
            )

    def check_samples(self, count: float) -> None:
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
        try:
            yield
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror or error}.") from error

    @contextmanager
    def reporting_damage(self, kind: str) -> Iterator[None]:
        """Libraries meet a damaged file with errors of any class."""
        try:
            yield
        except EdgeAffectError:
            raise
        except Exception as error:
            detail = (str(error) or type(error).__name__)[:200]
            raise self.error(f"a damaged {kind} file ({detail}). Export it again.") from error
