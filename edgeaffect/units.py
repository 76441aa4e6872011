"""Signal units. The core works in ThinkGear counts, whatever the sensor."""

from edgeaffect.errors import SettingsError

MICROVOLTS_PER_COUNT = 0.2197265625  # 1.8 V over 12 bits, behind a gain of 2000

COUNTS_PER_UNIT = {
    "counts": 1.0,
    "uV": 1 / MICROVOLTS_PER_COUNT,
    "mV": 1e3 / MICROVOLTS_PER_COUNT,
    "V": 1e6 / MICROVOLTS_PER_COUNT,
}


def counts_per(units: str) -> float:
    """The factor that turns "counts", "uV", "mV" or "V" into counts; else `SettingsError`."""
    if units not in COUNTS_PER_UNIT:
        raise SettingsError(f"Unknown units {units!r}: use one of {', '.join(COUNTS_PER_UNIT)}.")
    return COUNTS_PER_UNIT[units]
