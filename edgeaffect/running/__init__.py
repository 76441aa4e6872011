"""The parts of `edgeaffect run` that a program of your own may want.

`RunSettings` reads the settings file, `OutputOptions` opens the outputs that it names, and
`ModelWatch` takes up a model file that is replaced during a run.
"""

from edgeaffect.running.model_watch import ModelWatch
from edgeaffect.running.output_options import OutputOptions
from edgeaffect.running.settings_file import RunSettings

__all__ = ["ModelWatch", "OutputOptions", "RunSettings"]
