"""Telling a recording's format by its content, and reading it."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from edgeaffect.model import is_model_file
from edgeaffect.recording import Recording
from edgeaffect.recordings import journal, limits
from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.events import EVENTS_FILE, events_file_beside, read_events
from edgeaffect.recordings.formats import (
    delimited,
    edf,
    json_log,
    mne_raw,
    neuroview,
    npy,
    thinkgear,
    xdf,
)
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.settling.finish import finish
from edgeaffect.recordings.text.encoding import is_text, unicode_encoding
from edgeaffect.recordings.text.spreadsheet import ZIP_MARK

Reader = Callable[[ReadRequest], Draft]

_HEAD_BYTES = 8192
_BY_BYTES: tuple[tuple[Callable[[bytes], object], Reader], ...] = (
    (re.compile(re.escape(journal.MAGIC)).match, thinkgear.read_journal),
    (edf.EDF_MARK.match, edf.read_edf),
    (re.compile(rb"XDF:").match, xdf.read_xdf),
    (re.compile(rb"\x93NUMPY").match, npy.read_npy),
    (re.compile(ZIP_MARK).match, delimited.read_workbook),
)
_BY_TEXT: tuple[tuple[Callable[[str], bool], Reader], ...] = (
    (json_log.is_json, json_log.read_json),
    (thinkgear.is_hex_log, thinkgear.read_hex_log),
    (thinkgear.is_decoded_log, thinkgear.read_decoded_log),
)
_FOREIGN = {
    b"\x1f\x8b\x08": "it is compressed with gzip. Unpack it first.",
    b"\xd0\xcf\x11\xe0": "it is an old Office file. Save it as .xlsx or CSV.",
    b"MATLAB ": "it is a MATLAB file. Export it as EDF or CSV, or pass an MNE Raw from Python.",
    b"version https://git-lfs": "it is a Git LFS pointer, not the data. Run `git lfs pull`.",
}
_NOT_RECORDINGS = re.compile(
    r"(?i)[.~].*|(readme|licen[cs]e|notes?|manifest|participants)\b.*|thumbs\.db|desktop\.ini"
    r"|.*_(channels|electrodes|scans)\.tsv|.*_(eeg|events)\.json"
    r"|.*\.(md|pdf|docx?|html?|png|jpe?g|gif|svg|mp[34]|wav|py|ipynb|onnx|toml|ya?ml)"
)


def read_recording(
    source: str | os.PathLike[str] | Any,
    *,
    rate_hz: float | None = None,
    channel: str | None = None,
    units: str | None = None,
) -> Recording:
    """Read a file in any supported format, a NeuroView folder, or an MNE Raw.

    `rate_hz` and `units` settle what the file does not say; one that contradicts the file is an
    error. `channel` keeps one channel, by name or by number from 1. Whatever had to be assumed
    is reported as an `EdgeAffectWarning`, and what cannot be as a `RecordingError`.
    """
    channel = None if channel is None else str(channel)
    if mne_raw.is_mne_raw(source):
        given = ReadRequest(Path("MNE Raw"), rate_hz, channel, units)
        return finish(mne_raw.read_mne_raw(source, given), given)
    given = ReadRequest(Path(source), rate_hz, channel, units)
    with given.reporting_system_errors():
        if given.path.is_dir():
            inside = neuroview.find_in(given.path, neuroview.SIGNAL_FILE)
            if inside is None:
                raise given.error("it is a folder, and not NeuroView's. Name a file in it.")
            given = replace(given, path=inside)
        draft = _reader_for(given)(given)
        if events_path := events_file_beside(given.path):
            draft.events += read_events(events_path)
    return finish(draft, given)


def _reader_for(request: ReadRequest) -> Reader:
    size = request.size()
    if not size:
        raise request.error("the file is empty. Check that the recorder was receiving a signal.")
    request.check_bytes(size, limits.FILE_BYTES)
    with request.path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for mark, problem in _FOREIGN.items():
        if head.startswith(mark):
            raise request.error(problem)
    for recognises, reader in _BY_BYTES:
        if recognises(head):
            return reader
    text = head.decode(unicode_encoding(head), "replace")
    for recognises_text, reader in _BY_TEXT:
        if recognises_text(text):
            return reader
    if not is_text(head):
        if is_model_file(request.path):
            raise request.error("it is a model, not a recording. Give it with --model.")
        return thinkgear.read_capture
    return (
        neuroview.read_neuroview
        if neuroview.is_neuroview(request.path)
        else delimited.read_delimited
    )


def is_recording_file(path: str | os.PathLike[str]) -> bool:
    """Whether a folder's entry should be a recording, judging by its name alone."""
    path = Path(path)
    if path.is_dir():
        return neuroview.find_in(path, neuroview.SIGNAL_FILE) is not None
    is_other = _NOT_RECORDINGS.fullmatch(path.name) or EVENTS_FILE.fullmatch(path.name)
    return path.is_file() and not is_other and not neuroview.is_side_file(path)
