"""The options of every command that reads recordings."""

import codecs
import os
from collections.abc import Callable
from typing import Any, TypeVar

import click

from edgeaffect.units import COUNTS_PER_UNIT

Command = TypeVar("Command", bound=Callable[..., Any])


def _set_encoding(context: click.Context, _option: click.Parameter, name: str | None) -> None:
    if name is None:
        return
    from edgeaffect.recordings.text.encoding import ENCODING_VARIABLE

    try:
        _set_while_running(context, ENCODING_VARIABLE, codecs.lookup(name).name)
    except LookupError:
        raise click.BadParameter(f"{name!r} is not an encoding; try cp1252.") from None


def _set_columns(context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> None:
    if given:
        from edgeaffect.recordings.read import COLUMNS_VARIABLE, parse_columns

        parse_columns(given)
        _set_while_running(context, COLUMNS_VARIABLE, "\n".join(given))


def _set_device(context: click.Context, _option: click.Parameter, name: str | None) -> None:
    if name is not None:
        from edgeaffect.recordings.read import DEVICE_VARIABLE

        _set_while_running(context, DEVICE_VARIABLE, name)


def _set_while_running(context: click.Context, variable: str, value: str) -> None:
    """Through the environment, so that it reaches every file and every worker process."""
    os.environ[variable] = value
    context.call_on_close(lambda: os.environ.pop(variable, None))


subject_option = click.option(
    "--subject", metavar="NAME", help="Whose rows to read, in a table of several people."
)

_OPTIONS = (
    click.option(
        "--rate",
        "rate_hz",
        type=click.FloatRange(0, min_open=True),
        metavar="HZ",
        help="Sampling rate of a file that does not give it, or of a board that prints numbers.",
    ),
    click.option(
        "--channel", metavar="NAME", help="Channel to read: its name, or its number from 1."
    ),
    click.option(
        "--units",
        type=click.Choice(list(COUNTS_PER_UNIT), case_sensitive=False),
        metavar="[counts|uV|mV|V]",
        help="Units of a source that does not give them.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        expose_value=False,
        callback=_set_encoding,
        help="Code page of text that is not Unicode, such as cp1251.",
    ),
    click.option(
        "--column",
        metavar="NAME=USE",
        multiple=True,
        expose_value=False,
        callback=_set_columns,
        help="What a file's column is, by name, number or range: signal, time, counter, label, "
        "marker, subject, contact, attention, meditation or ignore. May be repeated.",
    ),
    click.option(
        "--device",
        type=click.Choice(
            ["mindwave", "muse", "cyton", "ganglion", "emotiv", "unknown"], case_sensitive=False
        ),
        metavar="NAME",
        expose_value=False,
        callback=_set_device,
        help="What recorded a file, in place of the guess: mindwave, muse, cyton, ganglion, "
        "emotiv or unknown.",
    ),
)


def reader_options(command: Command) -> Command:
    """Give a command the arguments `rate_hz`, `channel` and `units`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
