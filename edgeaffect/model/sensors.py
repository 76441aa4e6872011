"""What recorded a model's training data, and how another recording differs from it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from edgeaffect.recording import MINDWAVE

OTHER_DEVICE = "a device other than a MindWave"
"""The name for a device that the file does not give, where the samples rule out a MindWave."""

_ELECTRODE = re.compile(
    r"(?<![a-z0-9])(fp|af|f[ct]?|cp?|tp?|po?|o)(z|10|[1-9])(?![a-z0-9])", re.IGNORECASE
)
_SAME_RATE = 0.02  # A headset's clock is off by up to about one part in a hundred.


@dataclass(frozen=True)
class Sensor:
    """A recording's device, sampling rate and electrode. What is not known is None."""

    device: str | None
    rate_hz: float
    electrode: str | None

    @classmethod
    def of(cls, device: str | None, rate_hz: float, channel: str | None) -> "Sensor":
        """From a channel's name as a file gives it. A name such as "raw" is no electrode's."""
        found = _ELECTRODE.search(channel or "")
        electrode = found[1].upper().replace("FP", "Fp") + found[2].lower() if found else None
        return cls(
            device, float(rate_hz), electrode or ("Fp1" if device == MINDWAVE.name else None)
        )

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Sensor":
        """Read one from a model file. Raises KeyError, TypeError or ValueError if it is damaged."""
        device, electrode = (stored[name] and str(stored[name]) for name in ("device", "electrode"))
        return cls(device or None, float(stored["rate_hz"]), electrode or None)


def differences(trained: Sequence[Sensor], found: Sensor) -> Iterator[str]:
    """A phrase for each respect in which `found` is known to differ from all of `trained`."""
    if not trained:
        return
    if all(_other_device(each.device, found.device) for each in trained):
        yield _phrase("device", found.device, [each.device for each in trained])
    if all(abs(each.rate_hz - found.rate_hz) > _SAME_RATE * found.rate_hz for each in trained):
        yield _phrase("rate", f"{found.rate_hz:g} Hz", [f"{s.rate_hz:g} Hz" for s in trained])
    if found.electrode and all(each.electrode not in (None, found.electrode) for each in trained):
        yield _phrase("electrode", found.electrode, [each.electrode for each in trained])


def _other_device(one: str | None, other: str | None) -> bool:
    if one is None or other is None or one == other:
        return False
    return OTHER_DEVICE not in (one, other) or MINDWAVE.name in (one, other)


def _phrase(what: str, found: str | None, trained: list[str | None]) -> str:
    return f"{what} ({found}; trained on {' and '.join(map(str, dict.fromkeys(trained)))})"
