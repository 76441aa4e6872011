"""Things that go wrong with a link, for the emulator to do on purpose."""

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass

from edgeaffect.errors import SettingsError

KINDS = ("corrupt", "loss", "stall", "hangup", "drift")


@dataclass(frozen=True)
class Fault:
    """One fault, which lasts `seconds` and starts after `at_s` seconds of signal.

    corrupt: one byte in fifty is wrong.
    loss: the signal of that time never arrives.
    stall: nothing comes, then the backlog does. An endless stall lasts until the port is reopened.
    hangup: the port vanishes, and returns under the same path.
    drift: the headset's clock runs 2 % fast.

    A stall and a hang-up last seconds of real time, the others seconds of signal.
    """

    kind: str
    seconds: float = 1.0
    at_s: float = 0.0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise SettingsError(f"Unknown fault {self.kind!r}: use one of {', '.join(KINDS)}.")
        if not (self.seconds > 0 and self.at_s >= 0):
            raise SettingsError("A fault must last more than 0 seconds, and start at 0 or later.")


def parse_fault(text: str) -> Fault:
    """Read KIND[:SECONDS][@START], or raise `SettingsError`."""
    found = re.fullmatch(r"(\w+)(?::(inf|\d*\.?\d+))?(?:@(\d*\.?\d+))?", text)
    if not found:
        raise SettingsError(f"Cannot read the fault {text!r}: write it like hangup:3@20.")
    return Fault(found[1], float(found[2] or 1), float(found[3] or 0))


def random_faults(every_s: float, seed: int = 0) -> Iterator[Fault]:
    """Endless faults of every kind, 0.1 to 4 s long and about `every_s` apart."""
    rng = random.Random(seed)
    at_s = 0.0
    while True:
        for kind in rng.sample(KINDS, len(KINDS)):
            at_s += every_s * rng.uniform(0.5, 1.5)
            yield Fault(kind, rng.uniform(0.1, 4), at_s)


def corrupt(data: bytes, rng: random.Random) -> bytes:
    """`data` with one byte in fifty changed."""
    damaged = bytearray(data)
    for position in rng.sample(range(len(data)), -(-len(data) // 50)):
        damaged[position] ^= rng.randrange(1, 256)
    return bytes(damaged)
