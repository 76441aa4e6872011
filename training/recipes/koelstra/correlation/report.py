"""The correlation study as report sections, and as a spreadsheet."""

import csv
import math
import os

import numpy as np
from matplotlib.figure import Figure

from edgeaffect._atomic import replacing
from edgeaffect.recordings import safe_cell
from edgeaffect.training.method.recipe import Section, SectionTable
from edgeaffect.training.recipes.koelstra.correlation.result import (
    PAPER_THRESHOLD,
    CorrelationStudy,
)
from edgeaffect.training.recipes.koelstra.correlation.spectra import FREQUENCIES_HZ
from edgeaffect.training.report.scalp import scalp_maps

_BANDS_HZ = {"theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 41)}
_LINES = 15


def scales_table(study: CorrelationStudy) -> SectionTable:
    """The correlations among the rating scales and the trials' order."""
    lines = [
        (*pair, f"{float(found.r):+.2f}", f"{float(found.p):.2g}")
        for pair, found in study.scales.items()
    ]
    return SectionTable(("Scale", "With", "Mean r", "p"), lines)


def findings_table(study: CorrelationStudy, scale: str, most: int) -> SectionTable:
    """Up to `most` electrodes and frequencies that correlate with a scale, strongest first."""
    lines = [
        (found.channel, found.frequency_hz, f"{found.r:+.2f}", f"{found.p:.2g}", f"{found.q:.2g}")
        for found in study.findings(scale)[:most]
    ]
    return SectionTable(("Electrode", "Hz", "Mean r", "p", "Adjusted p"), lines)


def study_sections(study: CorrelationStudy) -> list[Section]:
    """All sections of the study's HTML report."""
    sections = [
        Section(
            "Ratings against each other and trial order",
            f"{study.headline()} Spearman's r is taken within each person and averaged. Order "
            "is that in which trials are listed: a correlation with it points to fatigue.",
            table=scales_table(study),
        )
    ]
    for scale in study.power:
        table = findings_table(study, scale, _LINES)
        sections.append(
            Section(
                f"Power and {scale}",
                study.summary(scale),
                _grid(study, scale),
                table if table.rows else None,
            )
        )
        if heads := _heads(study, scale):
            text = (
                "Each band at the frequency with its smallest p. Larger dots mark "
                f"p < {PAPER_THRESHOLD:g}, before any adjustment."
            )
            sections.append(Section(f"Power and {scale} over the scalp", text, heads))
    return sections


def write_cells(study: CorrelationStudy, path: str | os.PathLike[str]) -> None:
    """Write a CSV file with a row for every scale, electrode and frequency."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("scale", "channel", "frequency_hz", "r", "p", "q", "simulated"))
        for scale in study.power:
            for cell in study.findings(scale, below=math.inf):
                place = (safe_cell(scale), safe_cell(cell.channel), cell.frequency_hz)
                numbers = (f"{value:.6g}" for value in (cell.r, cell.p, cell.q))
                writer.writerow((*place, *numbers, str(study.simulated).lower()))


def _grid(study: CorrelationStudy, scale: str) -> Figure:
    found = study.power[scale]
    figure = Figure(figsize=(8, 1.4 + 0.14 * len(study.channels)), layout="constrained")
    axes = figure.subplots()
    reach = max(float(np.abs(found.r).max()), 1e-9)
    places = np.arange(len(study.channels))
    cells = axes.pcolormesh(
        np.append(FREQUENCIES_HZ, FREQUENCIES_HZ[-1] + 1) - 0.5,
        np.arange(len(places) + 1) - 0.5,
        found.r,
        cmap="RdBu_r",
        vmin=-reach,
        vmax=reach,
        rasterized=True,
    )
    rows, columns = np.nonzero(found.p < PAPER_THRESHOLD)
    axes.plot(FREQUENCIES_HZ[columns], rows, "ko", markersize=3, markerfacecolor="white")
    axes.set_yticks(places, study.channels, fontsize=7, parse_math=False)
    axes.invert_yaxis()
    axes.set_xlabel(f"Hz (dots: p < {PAPER_THRESHOLD:g})")
    figure.colorbar(cells, label="Mean r")
    return figure


def _heads(study: CorrelationStudy, scale: str) -> Figure | None:
    found, channels = study.power[scale], np.array(study.channels)
    maps, marked = {}, {}
    for band, (low_hz, high_hz) in _BANDS_HZ.items():
        columns = np.arange(*np.searchsorted(FREQUENCIES_HZ, (low_hz, high_hz)))
        column = columns[found.p[:, columns].min(axis=0).argmin()]
        title = f"{band}, {FREQUENCIES_HZ[column]} Hz"
        maps[title] = dict(zip(study.channels, found.r[:, column], strict=True))
        marked[title] = channels[found.p[:, column] < PAPER_THRESHOLD].tolist()
    return scalp_maps(maps, "Mean r", centre=0, marked=marked)
