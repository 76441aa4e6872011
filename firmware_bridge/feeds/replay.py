"""Readings from a recording, at full speed or in real time."""

import time
from collections import deque

from edgeaffect.engine import Engine
from edgeaffect.firmware_bridge.feeds.clock import ArrivalClock
from edgeaffect.firmware_bridge.links.base import SourceInfo
from edgeaffect.reading import Reading
from edgeaffect.recording import Recording
from edgeaffect.recordings.journal_writer import JournalWriter
from edgeaffect.units import counts_per


class ReplayFeed:
    disconnected_s = 0.0
    problem = None

    def __init__(
        self,
        engine: Engine,
        recording: Recording,
        info: SourceInfo,
        journal: JournalWriter | None,
        realtime: bool,
    ) -> None:
        self.clock = ArrivalClock(recording.rate_hz)
        self.source_info = info
        self._readings = engine.replay(recording)
        self._recording = recording
        self._journal = journal
        self._realtime = realtime
        self._started_at: float | None = None
        self._copied = 0
        self._contact = deque(recording.contact)
        self._gaps = deque(recording.gaps)
        self._events = deque(sorted(recording.events, key=lambda event: event.onset_s))
        if journal and recording.simulated:
            journal.write_simulated()

    def step(self) -> list[Reading]:
        reading = next(self._readings, None)
        if reading is None:
            self._copy_until(self._recording.samples.shape[1])
            raise EOFError
        sample = round(reading.t * self._recording.rate_hz)
        if self._realtime:
            self._started_at = self._started_at or time.monotonic()
            time.sleep(max(0, self._started_at + reading.t - time.monotonic()))
        else:
            self.clock.restart()
        self.clock.note(time.monotonic(), sample)
        self._copy_until(sample)
        return [reading]

    def close(self) -> None:
        """The recording is in memory."""

    def _copy_until(self, sample: int) -> None:
        journal, recording = self._journal, self._recording
        if journal is None:
            return
        samples = recording.samples[0, self._copied : sample]
        journal.write_samples(samples * counts_per(recording.units[0]))
        self._copied = sample
        while self._contact and self._contact[0].sample <= sample:
            journal.write_contact(self._contact.popleft())
        while self._gaps and self._gaps[0].start <= sample:
            journal.write_gap(self._gaps.popleft())
        while self._events and self._events[0].onset_s * recording.rate_hz <= sample:
            journal.write_event(self._events.popleft())
