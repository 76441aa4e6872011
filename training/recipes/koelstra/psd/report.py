"""Where band power differs between the classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgeaffect.training.method.recipe import Section, SectionTable
from edgeaffect.training.recipes.koelstra.psd.features import Band
from edgeaffect.training.report.scalp import scalp_maps
from edgeaffect.training.signals.arrays import Floats

_MAPS = 4
_LINES = 10


def contrast_sections(
    powers: Floats, labels: Any, bands_hz: Sequence[Band], channels: Sequence[str]
) -> list[Section]:
    """`powers` is segments by bands by channels; `labels` names each segment's class."""
    classes = np.unique(labels).tolist()
    spread = np.maximum(powers.std(axis=0), 1e-6)
    bands = [f"{low:g}-{high:g} Hz" for low, high in bands_hz]
    sections = []
    for name in classes[1:] if len(classes) == 2 else classes:
        own = labels == name
        contrast = (powers[own].mean(axis=0) - powers[~own].mean(axis=0)) / spread
        strongest = np.sort(np.argsort(-np.abs(contrast).max(axis=1))[:_MAPS])
        maps = {bands[band]: dict(zip(channels, contrast[band], strict=True)) for band in strongest}
        places = np.unravel_index(np.argsort(-np.abs(contrast).ravel())[:_LINES], contrast.shape)
        lines = [
            (channels[channel], bands[band], round(float(contrast[band, channel]), 2))
            for band, channel in zip(*places, strict=True)
        ]
        sections.append(
            Section(
                f"Band power: {name} minus {classes[0] if len(classes) == 2 else 'the rest'}",
                "The difference in mean log power, in standard deviations over all segments, in "
                "the bands where it is largest. These are the largest of many, and no test.",
                scalp_maps(maps, "Standard deviations", centre=0),
                SectionTable(("Electrode", "Band", "Difference"), lines),
            )
        )
    return sections
