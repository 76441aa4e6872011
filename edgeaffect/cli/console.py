"""Printing: results to standard output, progress and warnings to standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from edgeaffect._shell import printable as printable

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done, and the steps in all."""


def say(text: str = "") -> None:
    """Print a result, on standard output."""
    click.echo(printable(text))


def note(text: str) -> None:
    """Print progress or advice, on standard error."""
    click.echo(printable(text), err=True)


def warn(text: str) -> None:
    """Print a warning, on standard error."""
    note(f"Warning: {text}")


def print_json(value: Any) -> None:
    """Print one line of strict JSON."""
    click.echo(json.dumps(value, allow_nan=False))


@contextmanager
def progress() -> Iterator[Progress]:
    """Yield a function that shows progress: bars on a terminal, and elsewhere a line a stage."""
    if not sys.stderr.isatty():
        announced: set[str] = set()

        def announce(stage: str, done: int, total: int) -> None:
            if stage not in announced:
                announced.add(stage)
                note(f"{stage}...")

        yield announce
        return

    import rich.console
    import rich.markup
    import rich.progress

    tasks: dict[str, rich.progress.TaskID] = {}
    with rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True) as bars:

        def advance(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(rich.markup.escape(printable(stage)))
            bars.update(tasks[stage], completed=done, total=total)

        yield advance
