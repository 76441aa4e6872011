"""`edgeaffect calibrate`: a guided, labelled recording that `train` reads as it is."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from edgeaffect.cli.gate_options import gate_options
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
    "--preset",
    type=click.Choice(["eyes", "relax-focus", "emotion", "custom"]),
    help="Eyes open or closed (2 min); rest or mental arithmetic (5 min); emotions (10 min); "
    "or --classes of your own. [default: emotion]",
)
@click.option("--again", is_flag=True, help="Add another sitting to a finished folder.")
@click.option(
    "--check",
    type=click.Path(path_type=Path),
    metavar="MODEL",
    help="Test MODEL in a short sitting, and add those trials to the folder.",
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
    help="The classes to use. Built in: happy, calm, sad, stressed (the default), and neutral. "
    "With --preset custom, any names.",
)
@click.option(
    "--trials",
    type=click.IntRange(1, 1000),
    metavar="N",
    help="Trials of each class. [default: the preset's]",
)
@_seconds("stimulus", "Length of a trial. [emotion: 6]")
@_seconds("fixation", "The cross between trials. [emotion: 4]")
@_seconds("baseline", "The rest before the first trial; 0 for none. [emotion: 30]")
@_seconds("reading", "Time to read a prompt before its trial. [emotion: 2]")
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
@gate_options
@source_options
def command(
    source: str | None,
    link: dict[str, Any],
    gate: dict[str, Any],
    output: Path,
    preset: str | None,
    again: bool,
    check: Path | None,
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
    """Record labelled trials for `train`, in a guided sitting.

    After a contact check, prompts come in random order. Start with --preset eyes, which takes two
    minutes. By default you recall emotions for ten, and rate each. Stop at any time: the same
    command goes on where you left off. With no headset, give `simulated` as SOURCE.
    """
    from edgeaffect.calibration.course import MIN_USABLE
    from edgeaffect.calibration.request import CalibrationRequest
    from edgeaffect.cli.live.calibrate_sitting import FrontEnd, calibrate

    request = CalibrationRequest(
        preset=preset,
        stimulus_folder=stimuli,
        classes=tuple(filter(None, map(str.strip, (classes or "").split(",")))) or None,
        trials_per_class=trials,
        subject=subject,
        seed=seed,
        timing={name: seconds for name, seconds in timing.items() if seconds is not None},
        rated=not no_ratings,
        min_usable=MIN_USABLE if min_usable is None else min_usable,
        again=again,
        check=check,
    )
    front_end = FrontEnd(web, web_address, os.environ.get("EDGEAFFECT_WEB_TOKEN") or None, player)
    calibrate(source, {**link, "gate": gate}, output, request, front_end)
