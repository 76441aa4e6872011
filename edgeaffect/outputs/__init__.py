"""Where readings go: files, OSC, MQTT, LSL and your own functions, several at once.

Start with `Outputs` in `fanout.py`. A new output is a class with `send` and `close`, and a flag
in `edgeaffect.running.OutputOptions`.
"""

from edgeaffect.outputs.fanout import Output, Outputs
from edgeaffect.outputs.files import Csv, JsonLines
from edgeaffect.outputs.lsl import Lsl
from edgeaffect.outputs.mqtt import Mqtt
from edgeaffect.outputs.osc import Osc

__all__ = ["Csv", "JsonLines", "Lsl", "Mqtt", "Osc", "Output", "Outputs"]
