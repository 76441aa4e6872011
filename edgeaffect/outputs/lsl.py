"""The raw signal and the readings as Lab Streaming Layer outlets."""

import math
import socket
import time
import zlib
from typing import TYPE_CHECKING, Any

import numpy as np

from edgeaffect._extras import needs_extra
from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.outputs.columns import Columns
from edgeaffect.reading import STATES, WITHHELD, Reading
from edgeaffect.units import MICROVOLTS_PER_COUNT

if TYPE_CHECKING:
    from edgeaffect.engine import Engine

BUFFER_S = 30
LINGER_S = 0.5
# How far stamps may fall behind arrival before we take it for lost signal, not a burst.
MAX_LAG_S = 0.5
# A hop's stamps may stretch a little, for a slow sensor, and shrink more, to meet an early arrival.
STRETCH, SHRINK = 1.01, 0.9

# Inlets may read channels by position, so new ones go last. `time` is not among them: samples
# have LSL's own stamps, and a float32 would round Unix seconds to two minutes.
_LAST_CHANNELS = [
    *("withheld", "attention", "meditation", "alpha_index", "blink_strength", "double_blink")
]


def import_pylsl(purpose: str) -> Any:
    """The pylsl module. The error says what to install for `purpose` if it cannot load."""
    try:
        with needs_extra("lsl", purpose):
            import pylsl
    except RuntimeError as error:
        raise LinkError(
            "pylsl found no liblsl for this machine. Install liblsl, and name it in PYLSL_LIB."
        ) from error
    return pylsl


class HopStamper:
    """Places hops evenly in time, although Bluetooth delivers them in bursts.

    A hop never arrives before it ends, so the stamps follow the earliest arrivals.
    """

    def __init__(self) -> None:
        self._end = -math.inf

    def place(self, duration_s: float, arrival: float) -> tuple[float, float]:
        """The start and end of the next hop."""
        start = self._end
        if arrival - (start + duration_s) > MAX_LAG_S or not duration_s:
            start = max(start, arrival - duration_s)
        self._end = min(max(arrival, start + duration_s * SHRINK), start + duration_s * STRETCH)
        return start, self._end


class Lsl:
    """Sends the readings of `engine` as three Lab Streaming Layer streams.

    They are `name` (the EEG in microvolts), `name`-readings (numbers) and `name`-labels (text).
    Needs the `lsl` extra.
    """

    def __init__(self, engine: "Engine", name: str = "edgeaffect") -> None:
        if not name.strip():
            raise SettingsError("An LSL stream needs a name.")
        self._pylsl = import_pylsl("LSL output")
        self._name = name
        self._rate_hz = engine.settings.rate_hz
        self._columns = Columns.of(engine)
        self._clock = HopStamper()
        self._outlets: dict[str, Any] = {}
        self._simulated = False

    def __str__(self) -> str:
        return f"LSL output {self._name}"

    def _outlet(self, suffix: str, kind: str, channels: list[str], rate_hz: float = 0.0) -> Any:
        name = self._name + suffix
        # With a constant source id, inlets resume by themselves after a restart.
        identity = repr((socket.gethostname(), name, channels, self._simulated))
        source_id = f"edgeaffect-{zlib.crc32(identity.encode()):08x}"
        value_type = "string" if kind == "Markers" else "float32"
        info = self._pylsl.StreamInfo(name, kind, len(channels), rate_hz, value_type, source_id)
        info.set_channel_labels(channels)
        if kind == "EEG":
            info.set_channel_units("microvolts")
            info.set_channel_types("EEG")
        else:
            info.desc().append_child_value("states", " ".join(STATES))
            info.desc().append_child_value("withheld", " ".join(WITHHELD))
        info.desc().append_child_value("simulated", str(self._simulated).lower())
        return self._pylsl.StreamOutlet(info, max_buffered=BUFFER_S)

    def _open_for(self, reading: Reading) -> None:
        """A stream's description is fixed, so it waits for a reading and changes by reopening."""
        if reading.simulated and not self._simulated:
            self._simulated = True
            self._outlets.clear()
        if not self._outlets:
            self._outlets = {
                "raw": self._outlet("", "EEG", ["EEG"], self._rate_hz),
                "labels": self._outlet("-labels", "Markers", ["label", "state"]),
            }
        columns = self._columns.fitting(reading)
        if columns is not self._columns or "readings" not in self._outlets:
            self._columns = columns
            names = ["t", "state", "confidence", "poor_signal", "blinks", *columns.names]
            names += _LAST_CHANNELS
            self._outlets["readings"] = self._outlet("-readings", "Readings", names)

    def send(self, reading: Reading) -> None:
        self._open_for(reading)
        count = len(reading.samples)
        start, stamp = self._clock.place(count / self._rate_hz, self._pylsl.local_clock())
        if count:
            stamps = np.linspace(start, stamp, count + 1)[1:].tolist()
            self._outlets["raw"].push_chunk(reading.samples * MICROVOLTS_PER_COUNT, stamps)
        row = [
            reading.t,
            STATES.index(reading.state),
            reading.confidence,
            reading.poor_signal,
            len(reading.blinks),
            *self._columns.values(reading),
            None if reading.withheld is None else WITHHELD.index(reading.withheld),
            reading.attention,
            reading.meditation,
            reading.alpha_index,
            max(reading.blink_strengths, default=None),
            "double_blink" in reading.gestures,
        ]
        numbers = [math.nan if value is None else value for value in row]
        self._outlets["readings"].push_sample(numbers, stamp)
        self._outlets["labels"].push_sample([reading.label or "", reading.state], stamp)

    def close(self) -> None:
        # liblsl has no flush, and drops what it has not sent when an outlet goes.
        if any(outlet.have_consumers() for outlet in self._outlets.values()):
            time.sleep(LINGER_S)
        self._outlets.clear()
