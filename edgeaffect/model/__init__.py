"""The model file: reading, checking, running and writing it.

Start at `load_model`, which gives a `Model`. `info.py` is what a file says about itself, `file.py`
its format, and `familiarity.py` its description of the signal that it learned from.
"""

from edgeaffect.model.backends import BACKENDS
from edgeaffect.model.file import FORMAT_VERSION, is_model_file, save_model
from edgeaffect.model.info import ModelInfo
from edgeaffect.model.loading import Model, load_model

__all__ = [
    "BACKENDS",
    "FORMAT_VERSION",
    "Model",
    "ModelInfo",
    "is_model_file",
    "load_model",
    "save_model",
]
