"""What a recording holds, and what the gate makes of it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from edgeaffect.errors import RecordingError, SettingsError
from edgeaffect.features import FeatureTable, compute_features, gate_for
from edgeaffect.recording import Recording
from edgeaffect.recordings import names
from edgeaffect.recordings.account import Account
from edgeaffect.recordings.channels import to_single_channel
from edgeaffect.recordings.request import notify
from edgeaffect.settings import Settings


@dataclass(frozen=True)
class Gated:
    """One EEG channel, and the gate's decisions on it."""

    recording: Recording
    table: FeatureTable


def gate_eeg(recording: Recording, gate: Mapping[str, Any] | None = None) -> Gated | None:
    """Run the gate, changed by `gate`, over the EEG. None if no channel is plainly that."""
    channels = recording.channels
    if (
        not names.may_be_eeg(channels[0])
        if len(channels) == 1
        else names.forehead_channel(channels) is None
    ):
        return None
    try:
        single = to_single_channel(recording)
        settings = Settings(rate_hz=single.rate_hz, gate=gate_for(single))
    except (RecordingError, SettingsError) as error:
        notify(f"Signal quality and blinks are left out. {error}")
        return None
    return Gated(single, compute_features(single, settings, summaries=False, gate=gate))


def describe(
    recording: Recording, gated: Gated | None, account: Account | None = None
) -> dict[str, Any]:
    """The object that `inspect --json` prints."""
    reports = [report.poor_signal for report in recording.contact]
    return {
        "kind": "recording",
        "samples": recording.samples.shape[1],
        "rate_hz": recording.rate_hz,
        "duration_s": recording.duration_s,
        "channels": list(recording.channels),
        "units": [units or None for units in recording.units],
        "simulated": recording.simulated,
        "missing_samples": int(np.isnan(recording.samples).any(axis=0).sum()),
        "gaps": [asdict(gap) for gap in recording.gaps],
        "contact_reports": len(reports),
        "clean_contact_reports": reports.count(0),
        "events": [
            {"onset_s": event.onset_s, "duration_s": event.duration_s, "label": event.label}
            for event in recording.events
        ],
        "eeg_channel": gated and gated.recording.channels[0],
        "blinks": gated and [float(time_s) for time_s in gated.table.blinks],
        "mains_hz": gated and gated.table.mains_hz,
        "states": gated and _state_shares(gated.table),
        "device": recording.device and asdict(recording.device),
        "start_time": recording.start_time,
        "esense_reports": len(recording.esense),
        "understood": account and asdict(account),
    }


def _state_shares(table: FeatureTable) -> dict[str, float]:
    counts = Counter(table.states[table.states != "warming_up"].tolist())
    return {state: count / counts.total() for state, count in counts.most_common()}
