"""Readings from a link, through stalls, hang-ups and reconnections."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from edgeaffect.engine import Engine
from edgeaffect.errors import LinkError
from edgeaffect.firmware_bridge.feeds.clock import ArrivalClock, LossWatch
from edgeaffect.firmware_bridge.feeds.dialer import Dialer
from edgeaffect.firmware_bridge.links.base import Block, Link, Opener, Problem, SourceInfo
from edgeaffect.reading import Reading
from edgeaffect.recording import Contact, Gap

if TYPE_CHECKING:
    from edgeaffect.recordings.journal_writer import JournalWriter

_WAKE_RANGE_S = (0.02, 0.125)
# In stalls: how long a silent link stays open. A new one may still be paging or scanning.
_PATIENCE, _NEW_LINK_PATIENCE = 2, 5


class LiveFeed:
    """Sleeps until a hop has arrived, and never waits on a silent link for long."""

    def __init__(
        self,
        engine: Engine,
        opener: Opener,
        journal: "JournalWriter | None",
        on_status: Callable[[str], None],
        stall_s: float,
    ) -> None:
        self.clock = ArrivalClock(engine.settings.rate_hz)
        self.disconnected_s = 0.0
        self.problem: Problem | None = None
        self.source_info: SourceInfo | None = None
        self._engine = engine
        self._journal = journal
        self._on_status = on_status
        self._stall_s = stall_s
        self._dialer = Dialer(opener)
        self._loss_watch = LossWatch(engine.settings.rate_hz)
        self._link: Link | None = None
        self._link_has_streamed = False
        self._streaming = False
        self._simulated = False
        self._lost_samples = 0
        self._heard_at = self._woke_at = time.monotonic()
        self._sleep_s = 0.0

    def attach(self, link: Link) -> None:
        self._link, self.source_info = link, link.info
        if link.rate_hz != self._engine.settings.rate_hz:
            from edgeaffect.firmware_bridge.links.resampled import ResampledLink

            self._link = ResampledLink(link, self._engine.settings.rate_hz)
        self._link_has_streamed = False
        self._heard_at = time.monotonic()

    def fail(self, error: LinkError) -> None:
        self._set_problem(Problem("hung_up" if self._link else "cannot_open", str(error)))
        self._drop_link()

    def step(self) -> list[Reading]:
        """The readings of one wake: none during a short silence, `disconnected` in a long one."""
        self._wait()
        arrivals = self._receive()
        slept_at, self._woke_at = self._woke_at, time.monotonic()
        before = self._engine.samples_seen
        readings = [reading for arrival in arrivals for reading in self._take(arrival)]
        self._plan_sleep(self._engine.samples_seen - before)
        if self._engine.samples_seen == before:
            self._note_silence()
        else:
            self._note_samples()
            if self._check_the_clock(readings):
                readings = [_as_gap(reading) for reading in readings]
        if self.problem is not None:
            self.disconnected_s += self._woke_at - slept_at
            readings.append(self._engine.disconnect())
        if self._simulated:
            return [replace(reading, simulated=True) for reading in readings]
        return readings

    def excuse_delay(self) -> None:
        """The source was made to wait, so its lateness is no loss."""
        self._loss_watch.restart()

    def close(self) -> None:
        self._dialer.close()
        self._drop_link()

    def _wait(self) -> None:
        """Until the hop's last sample where the link can tell, and otherwise by the clock."""
        settings = self._engine.settings
        if self._link and self._streaming and self._sleep_s == settings.hop_s:
            samples = settings.hop - self._engine.samples_seen % settings.hop
            if self._link.wait_for(samples, self._woke_at, self._woke_at + 2 * settings.hop_s):
                return
        time.sleep(max(0, self._woke_at + self._sleep_s - time.monotonic()))

    def _receive(self) -> Sequence[bytes | Block]:
        try:
            if self._link is None and (link := self._dialer.poll()):
                self.attach(link)
            return self._link.read() if self._link else ()
        except LinkError as error:
            self.fail(error)
            return ()

    def _take(self, arrival: bytes | Block) -> list[Reading]:
        engine, journal = self._engine, self._journal
        if isinstance(arrival, bytes):
            readings = engine.feed(arrival)
            if journal:
                journal.write_wire(arrival, engine.samples_seen)
            return readings
        if self._link and self._link.simulated and not self._simulated:
            self._simulated = True
            if journal:
                journal.write_simulated()
        if arrival.after_gap:
            self._mark_gap(Gap(engine.samples_seen, engine.samples_seen))
        readings = engine.push(arrival.samples)
        if journal:
            journal.write_samples(arrival.samples)
        if arrival.poor_signal is not None:
            engine.report_contact(arrival.poor_signal)
            if journal:
                journal.write_contact(Contact(engine.samples_seen, arrival.poor_signal))
        return readings

    def _plan_sleep(self, new_samples: int) -> None:
        """A hop, unless a backlog or a fast emulator shows that more is waiting."""
        settings = self._engine.settings
        wake_s = min(max(settings.hop_s, _WAKE_RANGE_S[0]), _WAKE_RANGE_S[1])
        wakes_worth = new_samples / (wake_s * settings.rate_hz)
        self._sleep_s = wake_s / wakes_worth if wakes_worth > 3 else wake_s

    def _note_samples(self) -> None:
        assert self._link is not None
        self._heard_at = self._woke_at
        self._link_has_streamed = True
        if not self._streaming:
            self._streaming, self.problem = True, None
            self._dialer.forgive()
            self._on_status(f"Reading {self._link.name}.")

    def _check_the_clock(self, readings: list[Reading]) -> bool:
        """Note the time of this wake's samples; True if it shows that some were lost."""
        samples, lost = self._engine.samples_seen, self._lost_samples
        if len(readings) != 1 or readings[0].state != "ok":  # A loss spoils the next window.
            lost = self._engine.stats.lost_samples
        if gap := self._loss_watch.note(self._woke_at, samples, lost):
            self._mark_gap(gap)
        if lost != self._lost_samples:
            self._lost_samples = lost
            self.clock.restart()
        self.clock.note(self._woke_at, samples)
        return gap is not None

    def _note_silence(self) -> None:
        stalls = (self._woke_at - self._heard_at) / self._stall_s
        if self._link is None or stalls < 1:
            return
        if self._link_has_streamed:
            self._set_problem(Problem("stalled", f"The signal from {self._link.name} stopped."))
        else:
            self._set_problem(self._link.explain_silence())
        if stalls >= (_PATIENCE if self._link_has_streamed else _NEW_LINK_PATIENCE):
            self._drop_link()

    def _mark_gap(self, gap: Gap) -> None:
        self._engine.mark_gap(gap.missing or 0, reach=gap.stop - gap.start)
        self._loss_watch.restart()
        self.clock.restart()
        if self._journal:
            self._journal.write_gap(gap)

    def _set_problem(self, problem: Problem) -> None:
        if problem == self.problem:
            return
        self.problem = problem
        if self._streaming:
            self._streaming = False
            self._loss_watch.restart()
            self.clock.restart()
            if self._journal:
                self._journal.write_break()
        self._on_status(problem.text)

    def _drop_link(self) -> None:
        link, self._link = self._link, None
        if link is not None:
            link.close()


def _as_gap(reading: Reading) -> Reading:
    return replace(reading, state="gap", label=None, probabilities=None, targets=None, features={})
