"""Sections into one HTML file that loads nothing and runs nothing."""

from collections.abc import Sequence
from importlib.resources import files

import jinja2

from edgeaffect import __version__
from edgeaffect._atomic import replacing
from edgeaffect.training.datasets.loading import PathLike
from edgeaffect.training.evaluation import wording
from edgeaffect.training.evaluation.result import Evaluation
from edgeaffect.training.method.recipe import Section
from edgeaffect.training.report.drawing import as_data_url


def write_page(
    path: PathLike,
    title: str,
    sections: Sequence[Section],
    *,
    notes: Sequence[str] = (),
    simulated: bool = False,
    evaluation: Evaluation | None = None,
) -> None:
    """Write the page. With an `evaluation`, its verdict and confusion matrix come first."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"image": as_data_url, "cell": _cell}
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    page = template.render(
        title=title,
        sections=sections,
        notes=notes,
        simulated=simulated,
        evaluation=evaluation,
        wording=wording,
        version=__version__,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, "utf-8", errors="replace")


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if value != value:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
