"""Finding a likely headset among the serial ports, without opening any."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from edgeaffect.errors import LinkError

HEADSET_NAME = re.compile(r"mindwave|mindset|thinkgear|neurosky|brainlink", re.IGNORECASE)

# Best evidence first. A CH340 is as likely to be a printer or an Arduino as the dongle.
_SIGNS = (
    (HEADSET_NAME.pattern, "named like a headset"),
    # Windows lists an incoming port too, whose remote address is all zeros.
    (r"/dev/rfcomm|bthenum(?!.*&0{12}_)", "a Bluetooth serial port"),
    (r"vid:pid=1a86:7523", "a CH340 adapter, like the RF dongle"),
    (r"vid:pid=", "a USB serial port; for a board that prints numbers, add --rate"),
    (r"", "a serial port"),
)
_LIKELY_RANKS = 3


@dataclass(frozen=True, order=True)
class SerialPortInfo:
    """A serial port, and how much it looks like a headset: rank 0 is the most."""

    rank: int
    device: str
    reason: str
    description: str
    """The system's name for it, or nothing."""

    @property
    def likely(self) -> bool:
        """Whether it may be opened without being named."""
        return self.rank < _LIKELY_RANKS


def serial_ports() -> list[SerialPortInfo]:
    """Every serial port, likeliest first."""
    try:
        from serial.tools import list_ports
    except ImportError:  # pyserial has no back end for this system.
        return []
    ports = []
    for port in list_ports.comports():
        text = f"{port.device} {port.description} {port.hwid}"
        rank = next(at for at, sign in enumerate(_SIGNS) if re.search(sign[0], text, re.IGNORECASE))
        description = "" if port.description == "n/a" else port.description
        ports.append(SerialPortInfo(rank, port.device, _SIGNS[rank][1], description))
    return sorted(ports)


def likely_ports() -> list[SerialPortInfo]:
    """The ports that could be a headset, likeliest first."""
    return [port for port in serial_ports() if port.likely]


def find_port(passed_over: Collection[str] = ()) -> str:
    """The likeliest port that is not among `passed_over`.

    Raises `LinkError` for none, and for a tie, since opening the wrong port can reset a board.
    """
    candidates = [port for port in likely_ports() if port.device not in passed_over]
    if not candidates:
        raise LinkError(
            "No serial port looks like a headset. `edgeaffect devices` lists what is in reach, "
            "and `edgeaffect demo` needs no headset."
        )
    best = [candidate.device for candidate in candidates if candidate.rank == candidates[0].rank]
    if len(best) > 1:
        raise LinkError(f"Several ports could be the headset: {', '.join(best)}. Name one of them.")
    return best[0]
