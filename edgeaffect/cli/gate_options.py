"""The flags that set the signal gate, for every command that judges signal."""

import functools
from collections.abc import Callable
from typing import Any

import click

from edgeaffect.cli.numbers import FiniteRange
from edgeaffect.settings import GATE_OPTIONS, Gate

_THRESHOLD = FiniteRange(0, 1e12)


def _threshold(name: str, text: str) -> Callable[..., Any]:
    flag = "--" + name.replace("_", "-")
    help_text = f"{text} (a MindWave's: {getattr(Gate, name):g})."
    return click.option(flag, type=_THRESHOLD, metavar="N", help=help_text)


_PARAMETERS = (
    click.option(
        "--conditioning/--no-conditioning",
        default=None,
        help="Filter out offset, drift and hum, and let the thresholds follow the signal's size. "
        "The default is the model's choice, or else on for all but a MindWave.",
    ),
    _threshold("flat_counts", "A window that spans fewer counts of 0.22 uV is flat"),
    _threshold("clip_counts", "A sample this far from zero is clipped; 0 for no limit"),
    _threshold("blink_counts", "A quick fall of this many counts is a blink"),
    _threshold("motion_counts", "A window that spans more counts is motion"),
    _threshold("muscle_esf", "A window whose `esf` feature is higher is muscle"),
    click.option(
        "--poor-signal-max",
        type=click.IntRange(0, 199),
        metavar="N",
        help=f"A higher report from the headset is no contact (default {Gate.poor_signal_max}).",
    ),
)


def gate_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the gate's flags. `function` gets `gate`: those given, as `Engine(gate=)` takes them."""

    @functools.wraps(function)
    def gathering(**arguments: Any) -> Any:
        given = {name: arguments.pop(name) for name in GATE_OPTIONS}
        gate = {name: value for name, value in given.items() if value is not None}
        return function(gate=gate, **arguments)

    decorated: Callable[..., Any] = gathering
    for add_parameter in reversed(_PARAMETERS):
        decorated = add_parameter(decorated)
    return decorated
