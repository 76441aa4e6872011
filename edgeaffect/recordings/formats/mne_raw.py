"""MNE's Raw objects, and through them every format that MNE reads."""

from typing import Any

from edgeaffect.recording import Event
from edgeaffect.recordings.annotations import from_annotations
from edgeaffect.recordings.draft import Channel, Draft, wanted_channels
from edgeaffect.recordings.formats.edf import trigger_events
from edgeaffect.recordings.request import ReadRequest

_FIFF_UNIT_VOLTS = 107


def is_mne_raw(candidate: object) -> bool:
    """Whether it is an MNE Raw, judged by its attributes so that MNE need not be imported."""
    return all(hasattr(candidate, name) for name in ("get_data", "info", "first_time", "n_times"))


def read_mne_raw(raw: Any, request: ReadRequest) -> Draft:
    """Read a Raw's channels in volts, with its annotations and stimulus channels as events."""
    rate_hz = float(raw.info["sfreq"])
    kinds = raw.get_channel_types()
    triggers = [at for at, kind in enumerate(kinds) if kind == "stim"]
    wanted = wanted_channels(raw.ch_names, request)
    request.check_samples(len(wanted) * raw.n_times)
    channels = []
    for at, signal in zip(wanted, raw.get_data(wanted), strict=True):
        in_volts = raw.info["chs"][at]["unit"] == _FIFF_UNIT_VOLTS and at not in triggers
        channels.append(Channel(raw.ch_names[at], signal, "V" if in_volts else ""))
    draft = Draft(channels, rate_hz)
    noted = raw.annotations
    onsets_s = (noted.onset - raw.first_time).tolist()
    annotations = list(map(Event, onsets_s, noted.duration.tolist(), map(str, noted.description)))
    for at in triggers:
        annotations += trigger_events(raw.get_data([at])[0], rate_hz)
    from_annotations(draft, annotations, rate_hz)
    return draft
