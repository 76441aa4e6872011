"""`edgeaffect simulate`: a made-up dataset to try training on."""

from pathlib import Path
from typing import Any

import click

from edgeaffect.cli.console import note, progress, say
from edgeaffect.cli.numbers import COUNT, FROM_ZERO, FiniteRange


@click.command(context_settings={"show_default": True})
@click.option(
    "-o", "--output", required=True, type=click.Path(path_type=Path), help="A new or empty folder."
)
@click.option(
    "--people", default=8, type=COUNT, help="Simulated people, each with traits of their own."
)
@click.option("--sessions", default=1, type=COUNT, help="Sessions for each person.")
@click.option("--trials", default=5, type=COUNT, help="Trials for each mood in a session.")
@click.option("--seconds", default=12.0, help="The length of a trial.")
@click.option("--moods", default="happy,calm,sad,stressed", help="Any of these, and neutral.")
@click.option(
    "--effect",
    default=1.0,
    type=FiniteRange(0, 5),
    help="How strongly moods show. With 0 there is nothing to learn.",
)
@click.option("--seed", default=0, type=FROM_ZERO, help="The same seed gives the same files.")
def command(output: Path, moods: str, **design: Any) -> None:
    """Write a simulated, labelled dataset that `train` reads."""
    from edgeaffect.firmware_bridge import write_simulated_dataset

    names = [name.strip() for name in moods.split(",")]
    with progress() as advance:
        manifest = write_simulated_dataset(output, moods=names, progress=advance, **design)
    note("These signals are simulated: a model trained on them says nothing about people.")
    say(str(manifest))
