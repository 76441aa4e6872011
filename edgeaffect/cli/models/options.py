"""The flags that the model commands share. Each group arrives as one dictionary of keywords."""

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from edgeaffect.cli.files.reader_options import reader_options
from edgeaffect.cli.gate_options import gate_options
from edgeaffect.settings import BLINK_MODES

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def _gathering(keyword: str, names: Sequence[str], *flags: Decorator) -> Decorator:
    """Add `flags`, and pass those of `names` that the user gave as one keyword."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**given: Any) -> Any:
            values = {name: given.pop(name) for name in names}
            chosen = {k: v for k, v in values.items() if v not in (None, (), {}) and v is not False}
            return command(**given, **{keyword: chosen})

        decorated: Command = gathered
        for flag in reversed(flags):
            decorated = flag(decorated)
        return decorated

    return decorate


def _joined(_context: click.Context, _flag: click.Parameter, values: Sequence[str]) -> str | None:
    return ",".join(values) or None


def _average(
    _context: click.Context, _flag: click.Parameter, value: str | None
) -> int | str | None:
    if value is None or value == "all":
        return value
    if not value.isdecimal():
        raise click.BadParameter("give a number of trials, or all.")
    return int(value)


def _pairs(_context: click.Context, _flag: click.Parameter, values: Sequence[str]) -> Any:
    if not all("=" in value for value in values):
        raise click.BadParameter("write each as NAME=VALUE.")
    return tuple(value.split("=", 1) for value in values)


def list_option(*names: str, metavar: str, help: str) -> Decorator:
    """A flag that may be repeated, or take names with commas between them."""
    return click.option(*names, metavar=metavar, multiple=True, callback=_joined, help=help)


_TRIAL_NAMES = ("classes", "subjects", "epoch_s", "average", "rate_hz", "channel", "units")
_TRIAL_FLAGS = (
    list_option(
        "--classes",
        "--events",
        "classes",
        metavar="A,B=NEW",
        help="Keep only these labels or events, renaming them if asked.",
    ),
    list_option("--subject", "subjects", metavar="NAME", help="Keep only these people."),
    click.option(
        "--epoch",
        "epoch_s",
        type=(float, float),
        metavar="START STOP",
        help="Each trial's stretch, in seconds after its onset.",
    ),
    click.option(
        "--average",
        metavar="N|all",
        callback=_average,
        help="Average N presentations of a class into each trial.",
    ),
    reader_options,
)

trial_options = _gathering("loading", _TRIAL_NAMES, *_TRIAL_FLAGS)
"""How recordings are read and cut, as `loading`: keywords of `load_dataset`."""

dataset_options = _gathering(
    "loading",
    ("target", "scale", "strongest", "rest", *_TRIAL_NAMES),
    click.argument(
        "sources", metavar="DATASET...", nargs=-1, required=True, type=click.Path(path_type=Path)
    ),
    list_option(
        "--target",
        metavar="SCALE",
        help="Learn ratings: valence, arousal, liking, dominance, several, or quadrant.",
    ),
    click.option(
        "--scale",
        type=(float, float),
        metavar="LOW HIGH",
        help="The ratings' range. [default: 1 9]",
    ),
    click.option(
        "--strongest",
        type=int,
        metavar="N",
        help="Learn each person's N most negative against N most positive trials of high arousal.",
    ),
    click.option("--rest", is_flag=True, help="Make the resting baselines a class."),
    *_TRIAL_FLAGS,
)
"""The DATASET arguments as `sources`, and `trial_options` with the ratings added."""

protocol_options = _gathering(
    "protocol",
    ("split", "folds", "permutations", "seed", "jobs", "scheduler"),
    click.option(
        "--split",
        type=click.Choice(["subject", "person", "session", "trial"]),
        callback=lambda _context, _flag, value: "subject" if value == "person" else value,
        help="What is held out whole. [default: the strictest that the data allows]",
    ),
    click.option("--folds", type=int, help="The most folds to use. [default: the recipe's]"),
    click.option(
        "--permutations",
        type=int,
        help="Refits on shuffled labels, for the p-value; 0 skips them. [default: the recipe's]",
    ),
    click.option("--seed", type=int, help="Fixes the result. [default: 0]"),
    click.option(
        "-j", "--jobs", type=int, help="Worker processes; -1 for every core. [default: up to 4]"
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the fits on this Dask cluster."),
)

recipe_options = _gathering(
    "tuning",
    ("pairs", "brain_only", "blinks", "window_s", "hop_s", "span_s", "gate"),
    click.option(
        "-O",
        "--option",
        "pairs",
        metavar="NAME=VALUE",
        multiple=True,
        callback=_pairs,
        help="One of the recipe's own options. An unknown name lists them.",
    ),
    click.option("--brain-only", is_flag=True, help="Leave out what it can of eyes and muscle."),
    click.option("--blinks", type=click.Choice(BLINK_MODES), help="What to do with blinks."),
    click.option("--window", "window_s", type=float, metavar="SECONDS", help="A window's length."),
    click.option("--hop", "hop_s", type=float, metavar="SECONDS", help="The step between windows."),
    click.option("--span", "span_s", type=float, metavar="SECONDS", help="Signal behind a label."),
    gate_options,
)


def options_from(tuning: Mapping[str, Any]) -> dict[str, Any]:
    """The recipe's options, whether given by their own flags or by -O."""
    flags = {name: value for name, value in tuning.items() if name not in ("pairs", "gate")}
    return {**dict(tuning.get("pairs", ())), **flags, **tuning.get("gate", {})}


recipe_option = click.option(
    "--recipe",
    metavar="NAME",
    help="auto (the default), single-electrode, wavelet-svm, clwf-pnn, erd-forest, psd-svm, "
    "csp-svm, peripheral-svm or fusion-svm.",
)
report_option = click.option(
    "--report", type=click.Path(path_type=Path), help="Also write this self-contained HTML page."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
within_person_option = click.option(
    "--within-person", is_flag=True, help="Fit and score a separate model for each person."
)
as_published_option = click.option(
    "--as-published",
    is_flag=True,
    help="Add the figure that the paper's own protocol gives. It is no evidence.",
)
