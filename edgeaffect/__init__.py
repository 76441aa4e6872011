"""Emotion estimates from one EEG electrode.

Public are the names below, and those in the `__all__` of the modules that docs/python.md lists.
"""

import os
from typing import TYPE_CHECKING

from edgeaffect._lazy import lazy_names
from edgeaffect._version import __version__ as __version__

# onnxruntime reads this once, on import; its API call comes too late.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

if TYPE_CHECKING:
    from edgeaffect import dsp
    from edgeaffect.engine import Engine
    from edgeaffect.errors import EdgeAffectError, EdgeAffectWarning
    from edgeaffect.features import compute_features
    from edgeaffect.model import load_model
    from edgeaffect.reading import Reading
    from edgeaffect.recording import Event, Recording
    from edgeaffect.recordings import read_recording
    from edgeaffect.settings import Gate, Settings

__all__ = [
    "EdgeAffectError",
    "EdgeAffectWarning",
    "Engine",
    "Event",
    "Gate",
    "Reading",
    "Recording",
    "Settings",
    "compute_features",
    "dsp",
    "load_model",
    "read_recording",
]

_HOMES = {
    "EdgeAffectError": "errors",
    "EdgeAffectWarning": "errors",
    "Engine": "engine",
    "Event": "recording",
    "Gate": "settings",
    "Reading": "reading",
    "Recording": "recording",
    "Settings": "settings",
    "compute_features": "features",
    "dsp": "dsp",
    "load_model": "model",
    "read_recording": "recordings",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
