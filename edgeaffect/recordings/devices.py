"""The devices that files can be recognised as coming from, with what their makers document."""

from dataclasses import dataclass

from edgeaffect.recording import MINDWAVE, Amplifier


@dataclass(frozen=True)
class KnownDevice:
    """An amplifier, the rates that it offers (the usual one first), and its recorders' units."""

    amplifier: Amplifier
    rates_hz: tuple[float, ...]
    units: str


DEVICES = {
    "mindwave": KnownDevice(MINDWAVE, (512,), ""),
    # 12 bits of 0.488 uV about zero. Mind Monitor has a scale of its own.
    "muse": KnownDevice(Amplifier("Muse", (-1000.0, 999.5)), (256, 220), "uV"),
    # 4.5 V over the default gain of 24. With the Daisy's 8 more channels the rate is halved.
    "cyton": KnownDevice(Amplifier("OpenBCI Cyton", (-187500.0, 187500.0)), (250, 125), "uV"),
    "ganglion": KnownDevice(Amplifier("OpenBCI Ganglion", (-15686.0, 15686.0)), (200,), "uV"),
    "emotiv": KnownDevice(Amplifier("Emotiv"), (128, 256), "uV"),
}
UNKNOWN_DEVICE = "unknown"
"""As `--device`, it turns every guess about the device off."""
SOUND_CARD = "sound card"


def rates_of(amplifier: Amplifier | None) -> tuple[float, ...]:
    """The rates in Hz that a device offers, or () if they are not known."""
    known = (
        each for each in DEVICES.values() if amplifier and each.amplifier.name == amplifier.name
    )
    return next((each.rates_hz for each in known), ())
