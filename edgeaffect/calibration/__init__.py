"""Guided, labelled recording into a folder that `train` reads.

    with Headset("simulated") as headset:
        with Calibration("calibration", CalibrationRequest(preset="eyes")) as calibration:
            calibration.run(headset)

Start at `runner.py`. A request (`request.py`) and a preset (`presets.py`) make a plan (`plan.py`).
A sitting (`sitting.py`) feeds readings to the course of that plan (`course.py`), shows it on a
screen (`terminal.py`, or the page in `edgeaffect.web`), and saves the trials (`folder.py`).
"""

from typing import TYPE_CHECKING

from edgeaffect._lazy import lazy_names

if TYPE_CHECKING:
    from edgeaffect.calibration.check import ModelCheck
    from edgeaffect.calibration.folder import CalibrationFolder, read_folder
    from edgeaffect.calibration.messages import Action, Command, Phase, Ratings, View
    from edgeaffect.calibration.presets import PRESETS, Preset
    from edgeaffect.calibration.request import CalibrationRequest
    from edgeaffect.calibration.runner import Calibration
    from edgeaffect.calibration.sitting import Screen, Sitting

__all__ = [
    "PRESETS",
    "Action",
    "Calibration",
    "CalibrationFolder",
    "CalibrationRequest",
    "Command",
    "ModelCheck",
    "Phase",
    "Preset",
    "Ratings",
    "Screen",
    "Sitting",
    "View",
    "read_folder",
]

# Imported on first use, since a live run needs only `advice`.
_HOMES = {
    "PRESETS": "presets",
    "Calibration": "runner",
    "CalibrationFolder": "folder",
    "CalibrationRequest": "request",
    "ModelCheck": "check",
    "Preset": "presets",
    "Screen": "sitting",
    "Sitting": "sitting",
    "read_folder": "folder",
    **dict.fromkeys(("Action", "Command", "Phase", "Ratings", "View"), "messages"),
}

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
