"""EEGLAB and BrainVision files, through MNE's readers."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from edgeaffect._extras import needs_extra
from edgeaffect.recording import Event, Gap
from edgeaffect.recordings.draft import Channel, Draft, Mark, wanted_channels
from edgeaffect.recordings.formats.mne_raw import read_mne_raw
from edgeaffect.recordings.request import ReadRequest

BRAINVISION_MARK = rb"(\xef\xbb\xbf)?Brain ?Vision [\w -]{0,30}Header File"
HEADER_SUFFIXES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
"""For a file that is read only through a header beside it, that header's suffix."""


def read_brainvision(request: ReadRequest) -> Draft:
    """Read a .vhdr header, with the data and marker files that it names."""
    with _using_mne("BrainVision", request) as mne:
        draft = _in_microvolts(read_mne_raw(mne.io.read_raw_brainvision(request.path), request))
    rate_hz = draft.rate_hz or 1.0
    # A marker without a duration is written as one sample long.
    draft.events = [
        replace(each, duration_s=0.0) if round(each.duration_s * rate_hz) == 1 else each
        for each in draft.events
    ]
    return _cut_at(draft, "New Segment/")


def read_eeglab(request: ReadRequest) -> Draft:
    """Read a .set file, with its .fdt if it has one. Epochs are joined, and each is an event."""
    request.account.format = "EEGLAB"
    with _using_mne("EEGLAB", request) as mne:
        try:
            raw = mne.io.read_raw_eeglab(request.path)
        except TypeError as error:
            if "trials" not in str(error):
                raise
            return _joined(mne.io.read_epochs_eeglab(request.path), request)
        return _cut_at(_in_microvolts(read_mne_raw(raw, request)), "boundary")


@contextmanager
def _using_mne(kind: str, request: ReadRequest) -> Iterator[Any]:
    with needs_extra("train", f"Reading {kind}"):
        import mne

    with request.reporting_damage(kind), mne.use_log_level("critical"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About positions and filters, which are not read.
        try:
            yield mne
        except FileNotFoundError as error:
            name = Path(error.filename).name if error.filename else "its data file"
            raise request.error(f"it needs {name} beside it. Copy that file too.") from error


def _in_microvolts(draft: Draft) -> Draft:
    """Both formats store microvolts, which MNE has turned into volts."""
    draft.channels = [
        Channel(each.name, each.signal / 1e-6, "uV") if each.units == "V" else each
        for each in draft.channels
    ]
    return draft


def _cut_at(draft: Draft, label: str) -> Draft:
    """Make gaps of the events that mark where recording paused, or where a stretch was cut out."""
    rate_hz = draft.rate_hz or 1.0
    cuts: list[Event] = [each for each in draft.events if each.label == label]
    draft.events = [each for each in draft.events if each.label != label]
    for cut in cuts:
        # EEGLAB puts a boundary half a sample before the first sample after it.
        at = int(np.ceil(cut.onset_s * rate_hz - 0.25))
        if 0 < at < draft.channels[0].signal.size:
            draft.gaps.append(Gap(at, at, round(cut.duration_s * rate_hz) or None))
    return draft


def _joined(epochs: Any, request: ReadRequest) -> Draft:
    wanted = wanted_channels(epochs.ch_names, request)
    trials = epochs.get_data(wanted)
    request.check_samples(trials.size)
    length = trials.shape[2]
    labels = {code: label for label, code in epochs.event_id.items()}
    zero = float(np.searchsorted(epochs.times, 0))  # What precedes it is the baseline.
    starts = range(0, len(trials) * length, length)
    return Draft(
        [
            Channel(epochs.ch_names[at], trials[:, row].ravel() / 1e-6, "uV")
            for row, at in enumerate(wanted)
        ],
        float(epochs.info["sfreq"]),
        marks=[
            Mark(start + zero, length - zero, labels[code])
            for start, code in zip(starts, epochs.events[:, 2], strict=True)
        ],
        gaps=[Gap(start, start) for start in starts[1:]],
    )
