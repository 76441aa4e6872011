"""`edgeaffect calibrate`: a guided, labelled recording that `train` reads as it is."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from edgeaffect.cli.live.source_options import source_options
from edgeaffect.cli.numbers import FiniteRange

Function = TypeVar("Function", bound=Callable[..., Any])


def _seconds(part: str, help: str) -> Callable[[Function], Function]:
    return click.option(f"--{part}-seconds", f"{part}_s", type=float, metavar="S", help=help)


@click.command("calibrate")
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder to fill. If it holds an unfinished calibration, that one goes on.",
)
@click.option(
    "--stimuli",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Pictures, sounds, videos or a prompts.txt, in a subfolder for each class.",
)
@click.option(
    "--classes",
    metavar="A,B",
    help="The classes to use. Built in: happy, calm, sad, stressed (the default), and neutral.",
)
@click.option(
    "--trials",
    type=click.IntRange(1, 1000),
    metavar="N",
    help="Trials of each class. [default: what fits in ten minutes]",
)
@_seconds("stimulus", "Length of a trial. [default: 6]")
@_seconds("fixation", "The cross between trials. [default: 4]")
@_seconds("baseline", "The rest before the first trial; 0 for none. [default: 30]")
@_seconds("reading", "Time to read a prompt before its trial. [default: 2]")
@click.option("--no-ratings", is_flag=True, help="Do not ask for valence and arousal.")
@click.option(
    "--min-usable",
    type=FiniteRange(0, 1),
    metavar="SHARE",
    help="Repeat a trial with a smaller share of usable windows. [default: 0.6]",
)
@click.option("--subject", metavar="NAME", help="The wearer, in the manifest. [default: me]")
@click.option("--seed", type=int, metavar="N", help="Fixes the order. [default: random]")
@click.option(
    "--web/--terminal",
    default=None,
    help="Where to show it. [default: a browser for files without --player, else the terminal]",
)
@click.option(
    "--web-address",
    metavar="[HOST:]PORT",
    help="Where the page listens. Implies --web. [default: 127.0.0.1:8765]",
)
@click.option("--player", metavar="COMMAND", help='Plays files from the terminal: "mpv --fs".')
@source_options
def command(
    source: str | None,
    link: dict[str, Any],
    output: Path,
    stimuli: Path | None,
    classes: str | None,
    trials: int | None,
    no_ratings: bool,
    min_usable: float | None,
    subject: str | None,
    seed: int | None,
    web: bool | None,
    web_address: str | None,
    player: str | None,
    **timing: float | None,
) -> None:
    """Record labelled trials for `train`, in ten guided minutes.

    After a contact check and a rest, stimuli come in random order, and you rate how each made you
    feel. Without --stimuli they are prompts to recall emotions. Stop at any time: the same command
    goes on where you left off.
    """
    from edgeaffect.calibration.course import MIN_USABLE
    from edgeaffect.calibration.request import CalibrationRequest
    from edgeaffect.cli.live.calibrate_sitting import FrontEnd, calibrate

    request = CalibrationRequest(
        stimulus_folder=stimuli,
        classes=tuple(filter(None, map(str.strip, (classes or "").split(",")))) or None,
        trials_per_class=trials,
        subject=subject,
        seed=seed,
        timing={name: seconds for name, seconds in timing.items() if seconds is not None},
    )
    front_end = FrontEnd(web, web_address, os.environ.get("EDGEAFFECT_WEB_TOKEN") or None, player)
    share = MIN_USABLE if min_usable is None else min_usable
    calibrate(source, link, output, request, front_end, rated=not no_ratings, min_usable=share)
