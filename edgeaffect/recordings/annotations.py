"""Gaps, contact and missing samples as annotations, for formats that have nothing else.

MNE leaves out any stretch whose annotation starts with BAD, and does not filter across an EDGE.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from edgeaffect.recording import Contact, ESense, Event, Gap, Recording
from edgeaffect.recordings.draft import Draft

PADDING = "BAD_ACQ_SKIP"
_GAP = "BAD_gap"
_MISSING = "BAD_missing"
_CONTACT = "poor_signal"
_ESENSE = re.compile(r"esense ([0-9]{1,3}) ([0-9]{1,3})")
_OURS = re.compile(rf"({_GAP}|{_MISSING}|{_CONTACT})(?: ([0-9]{{1,12}}))?")


def telling_contact(recording: Recording) -> Iterator[Contact]:
    """The reports worth writing: those of poor contact, and the first clean one after them."""
    previous = 0
    for report in recording.contact:
        if report.poor_signal or previous:
            yield report
        previous = report.poor_signal


def to_annotations(recording: Recording) -> Iterator[Event]:
    """The recording's events, and its gaps, reports and missing samples as further ones."""
    rate_hz = recording.rate_hz
    yield from recording.events
    for gap in recording.gaps:
        label = _GAP if gap.missing is None else f"{_GAP} {gap.missing}"
        yield Event(gap.start / rate_hz, (gap.stop - gap.start) / rate_hz, label)
    for report in telling_contact(recording):
        yield Event(report.sample / rate_hz, 0.0, f"{_CONTACT} {report.poor_signal}")
    for levels in recording.esense:
        yield Event(
            levels.sample / rate_hz, 0.0, f"esense {levels.attention or 0} {levels.meditation or 0}"
        )
    for number, signal in enumerate(recording.samples, 1):
        edges = np.flatnonzero(np.diff(~np.isfinite(signal), prepend=False, append=False))
        label = _MISSING if len(recording.channels) == 1 else f"{_MISSING} {number}"
        for start, stop in edges.reshape(-1, 2).tolist():
            yield Event(start / rate_hz, (stop - start) / rate_hz, label)


def from_annotations(
    draft: Draft, annotations: Iterable[Event], rate_hz: float, numbers: list[int] | None = None
) -> None:
    """Sort annotations into the draft. `numbers` are its channels' places in the file, from 1."""
    length = draft.channels[0].signal.size if draft.channels else 0
    for each in annotations:
        if not abs(each.onset_s) + abs(each.duration_s) < 1e12:
            continue
        start, stop = (
            min(max(round(time_s * rate_hz), 0), length)
            for time_s in (each.onset_s, each.onset_s + each.duration_s)
        )
        ours = _OURS.fullmatch(each.label)
        value = int(ours[2]) if ours and ours[2] else None
        if each.label == PADDING and stop >= length - 1:
            draft.channels = [replace(one, signal=one.signal[:start]) for one in draft.channels]
        elif each.label in (PADDING, "EDGE boundary"):
            draft.gaps.append(Gap(start, stop))
        elif ours and ours[1] == _GAP:
            draft.gaps.append(Gap(start, stop, value))
        elif ours and ours[1] == _CONTACT and value is not None:
            draft.contact.append(Contact(start, min(value, 255)))
        elif ours and ours[1] == _MISSING:
            for at, channel in enumerate(draft.channels):
                if value in (None, numbers[at] if numbers else at + 1):
                    channel.signal[start:stop] = np.nan
        elif levels := _ESENSE.fullmatch(each.label):
            draft.esense.append(ESense.of(start, int(levels[1]), int(levels[2])))
        elif each.label != "BAD boundary":
            draft.events.append(each)
