"""`edgeaffect compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edgeaffect.cli import console
from edgeaffect.cli.models import options
from edgeaffect.cli.models.printing import say_table

if TYPE_CHECKING:
    from edgeaffect.training import Evaluation


@click.command()
@options.list_option(
    "--recipes", metavar="A,B", help="The recipes to compare. [default: all that suit the data]"
)
@options.json_option
@options.within_person_option
@options.as_published_option
@options.protocol_options
@options.recipe_options
@options.dataset_options
def command(
    sources: tuple[Path, ...],
    recipes: str | None,
    as_json: bool,
    within_person: bool,
    as_published: bool,
    protocol: dict[str, Any],
    tuning: dict[str, Any],
    loading: dict[str, Any],
) -> None:
    """Score several recipes on the same folds, in one table."""
    from edgeaffect.training import compare, load_dataset
    from edgeaffect.training.datasets.choosing import names_in
    from edgeaffect.training.recipes import RECIPES

    # After `--recipes a b`, click takes b for a dataset.
    strays = [path for path in sources if recipes and str(path) in RECIPES and not path.exists()]
    names = [*names_in(recipes or ""), *map(str, strays)] or list(RECIPES)
    with console.progress() as progress:
        paths = [path for path in sources if path not in strays]
        comparison = compare(
            load_dataset(paths, progress=progress, **loading),
            names,
            options=options.options_from(tuning),
            as_published=as_published,
            within_person=within_person,
            progress=progress,
            **protocol,
        )
    evaluations = list(comparison.evaluations.values())
    if as_json:
        console.print_json(comparison.to_dict())
    else:
        _show_table(evaluations, as_published)
        for name, reason in comparison.refused.items():
            console.say(f"{name} cannot run: {reason}")
    for warning in dict.fromkeys(w for each in evaluations for w in each.warnings):
        concerned = [each.recipe for each in evaluations if warning in each.warnings]
        console.warn(
            warning if len(concerned) == len(evaluations) else f"{', '.join(concerned)}: {warning}"
        )


def _show_table(evaluations: "list[Evaluation]", as_published: bool) -> None:
    from edgeaffect.training.evaluation import wording

    first = evaluations[0]
    trials = f"{first.trials} simulated trials" if first.simulated else f"{first.trials} trials"
    console.say(
        f"Balanced accuracy on {trials}, {wording.held_out(first)}. Chance is {first.chance:.2f}.\n"
    )
    header = [
        "Recipe",
        "accuracy",
        "95% interval",
        "coverage",
        "p-value",
        "verdict",
        "as published*",
    ]
    rows = [
        [
            each.recipe,
            f"{each.balanced_accuracy:.2f}",
            wording.interval_text(each),
            f"{each.coverage:.2f}",
            wording.p_text(each),
            each.verdict,
            f"{each.as_published.accuracy:.2f}*" if each.as_published else "-",
        ]
        for each in evaluations
    ]
    say_table([row if as_published else row[:-1] for row in (header, *rows)])
    if as_published:
        console.say(
            "\n* By each paper's own protocol, which can score as high on noise. Not evidence."
        )
        for each in evaluations:
            if each.as_published:
                console.say(f"  {each.recipe}: {each.as_published.protocol}")
    if len(evaluations) > 1:
        console.say(
            "\nThe best of several recipes looks better than it is: confirm it on new data."
        )
