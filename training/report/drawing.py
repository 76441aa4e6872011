"""The report's look, and figures as images inside the page."""

import base64
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#8c6d31", "#000000")
MUTED = "#a9b1bb"
INK = "#39414b"
WIDTH_INCHES = 8.0

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})".replace("#", ""),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "xtick.color": INK,
    "ytick.color": INK,
    "legend.frameon": False,
    "font.size": 10,
    # Labels are users' text: dollar signs are not mathematics, and the browser has the fonts.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "edgeaffect",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@contextmanager
def report_style() -> Iterator[None]:
    """Apply the report's look. Figures must be made, as well as saved, inside this block."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_plot(height_inches: float = 3.2) -> tuple[Figure, Axes]:
    """A figure of the page's width, with one pair of axes."""
    figure = Figure((WIDTH_INCHES, height_inches), layout="constrained")
    return figure, figure.add_subplot()


def as_data_url(figure: Figure) -> str:
    """The figure as an SVG image, in a URL that an `<img>` can hold."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if "Log" in type(axis.get_major_formatter()).__name__:  # It would write TeX.
                axis.set_major_formatter(StrMethodFormatter("{x:,.8g}"))
                axis.set_minor_formatter(NullFormatter())
    drawn = io.StringIO()
    with report_style():
        figure.savefig(drawn, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    svg = _NOT_IN_XML.sub("\ufffd", drawn.getvalue()).encode(errors="replace")
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
