"""What the browsers are told, held once for all of them in a fixed amount of memory."""

import json
import threading
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgeaffect.doubt import doubt_of, leading_classes
from edgeaffect.model import ModelInfo
from edgeaffect.reading import Reading
from edgeaffect.units import MICROVOLTS_PER_COUNT


@dataclass
class Cursor:
    """How far one browser has been told."""

    view: str | None = None
    readings: int = 0
    receipts_due: int = 0


class Feed:
    """The current view and the newest readings. A browser that falls behind skips ahead."""

    def __init__(self, readings_kept: int) -> None:
        self._lock = threading.Lock()
        self._view: str | None = None
        self._readings: deque[str] = deque(maxlen=readings_kept)
        self._readings_added = 0

    def set_view(self, view: dict[str, Any] | None) -> None:
        """Replace all that the page shows besides readings. Only a change is sent."""
        self._view = json.dumps(view, allow_nan=False)

    def add(self, reading: Reading, info: ModelInfo | None = None) -> None:
        """Add a reading, with its samples and the doubt that the model `info` leaves."""
        microvolts = np.round(reading.samples.astype(np.float64) * MICROVOLTS_PER_COUNT, 1)
        trace = np.where(np.isfinite(microvolts), microvolts, np.array(None)).tolist()
        doubt = {"doubt": doubt_of(reading, info), "leading": leading_classes(reading)}
        text = json.dumps({**reading.to_dict(), **doubt, "microvolts": trace}, allow_nan=False)
        with self._lock:
            self._readings.append(text)
            self._readings_added += 1

    def forget_readings(self) -> None:
        """Keep the readings so far from browsers that have yet to get them."""
        with self._lock:
            self._readings.clear()

    def news(self, cursor: Cursor) -> str | None:
        """One JSON message with all that `cursor` has not seen, moving it on."""
        with self._lock:
            unseen = self._readings_added - cursor.readings
            readings = list(self._readings)[-unseen:] if unseen else []
            cursor.readings = self._readings_added
        view = self._view
        changed, cursor.view = view != cursor.view, view
        if not (changed or readings):
            return None
        return f'{{"view": {view if changed else "null"}, "readings": [{",".join(readings)}]}}'
