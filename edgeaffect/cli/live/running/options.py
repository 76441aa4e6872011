"""The flags that choose a model and outputs. The settings file takes its keys from them."""

import functools
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from edgeaffect.cli.gate_options import gate_options
from edgeaffect.cli.live.source_options import source_options
from edgeaffect.cli.numbers import POSITIVE, FiniteRange
from edgeaffect.running.output_options import OutputOptions as OutputOptions
from edgeaffect.running.output_options import printing_flags

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

INPUT_FILE = click.Path(dir_okay=False, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, readable=False, allow_dash=True, path_type=Path)


def _apply(options: list[Decorator], command: Command) -> Command:
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), command)


def _flag(name: str, purpose: str) -> Decorator:
    return click.option(name, is_flag=True, help=purpose)


def _file(name: str, purpose: str, kind: click.Path = INPUT_FILE) -> Decorator:
    return click.option(name, type=kind, help=purpose)


model_option = _file("--model", "A model file from `train`.")


def estimate_options(command: Command) -> Command:
    """Adds `min_confidence`, `allow_unfamiliar` and `backend`, which are keywords of `Engine`."""
    options: list[Decorator] = [
        click.option(
            "--min-confidence",
            type=FiniteRange(0, 1),
            default=0.0,
            metavar="P",
            help="Withhold a label whose probability is below P.",
        ),
        _flag("--allow-unfamiliar", "Label signal even if it is unlike all that the model knows."),
        click.option(
            "--backend",
            type=click.Choice(["auto", "onnxruntime", "builtin"]),
            default="auto",
            help="What evaluates the model. By default onnxruntime, where it is installed.",
        ),
    ]
    return _apply(options, command)


def output_options(command: Command) -> Command:
    """Adds the output flags, which the command receives as one `outputs: OutputOptions`."""

    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        chosen = {field.name: arguments.pop(field.name) for field in fields(OutputOptions)}
        origin = click.get_current_context().get_parameter_source
        typed = [
            name for name in printing_flags(chosen) if origin(name) is ParameterSource.COMMANDLINE
        ]
        for name in printing_flags(chosen):
            if typed and name not in typed:  # the settings file's choice gives way
                chosen[name] = False if chosen[name] is True else None
        return command(outputs=OutputOptions(**chosen), **arguments)

    options: list[Decorator] = [
        _flag("--json", "Print a line of JSON per reading."),
        _flag("--changes", "Print a line only when the label or the contact changes."),
        _flag("--quiet", "Print no readings."),
        _file("--jsonl", "Write JSON lines to a new file.", OUTPUT_FILE),
        _file("--csv", "Write CSV to a new file, or with - to standard output.", OUTPUT_FILE),
        click.option(
            "--osc", multiple=True, metavar="[HOST:]PORT", help="Send OSC there. Repeatable."
        ),
        click.option(
            "--mqtt", metavar="URL", help="Publish to mqtt[s]://[USER@]HOST[:PORT][/TOPIC]."
        ),
        _file("--mqtt-password-file", "The broker's password; or set EDGEAFFECT_MQTT_PASSWORD."),
        _file("--mqtt-ca", "The certificate that signed the broker's, in place of the system's."),
        _file("--mqtt-cert", "A client certificate."),
        _file("--mqtt-key", "The client certificate's key."),
        _flag("--lsl", "Stream the raw signal and the readings over LSL."),
        click.option("--lsl-name", metavar="NAME", help="The streams' name. Implies --lsl."),
        _flag("--web", "Serve a live page on this computer."),
        click.option(
            "--web-address", metavar="[HOST:]PORT", help="Where the page listens. Implies --web."
        ),
        _file("--web-token-file", "The page's token; or set EDGEAFFECT_WEB_TOKEN."),
    ]
    return _apply(options, gather)


def run_options(command: Command) -> Command:
    """Adds every flag of `run` that a settings file may set."""
    seconds = click.option("--seconds", type=POSITIVE, help="Stop after this much signal.")
    groups = [estimate_options, source_options, gate_options, output_options]
    return _apply([model_option, seconds, *groups], command)
