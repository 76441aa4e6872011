"""An evaluation on the terminal."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len

from edgeaffect.cli.console import print_json, printable, say, warn

if TYPE_CHECKING:
    from edgeaffect.training import Evaluation

_WIDTH = 88


def say_table(rows: Sequence[Sequence[object]], left_columns: int = 1) -> None:
    """Aligned columns that never wrap, so that each row stays one line for other tools."""
    cells = [[printable(str(cell)).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            padded.append(cell + padding if column < left_columns else padding + cell)
        say("  ".join(padded).rstrip())


def show_evaluation(evaluation: "Evaluation", as_json: bool) -> None:
    from edgeaffect.training.evaluation import wording

    if as_json:
        print_json(evaluation.to_dict())
    else:
        say(wording.headline(evaluation))
        say(textwrap.fill(wording.explanation(evaluation), _WIDTH))
        say()
        say_table(wording.facts(evaluation), left_columns=2)
        say()
        rows = zip(evaluation.classes, evaluation.confusion, strict=True)
        header = ["True class / answer", *evaluation.classes, "no answer"]
        say_table([header, *([name, *counts] for name, counts in rows)])
        if len(evaluation.per_person) > 1:
            say()
            people = wording.people_table(evaluation)
            say_table([people.header, *people.rows])
    for warning in evaluation.warnings:
        warn(warning)
