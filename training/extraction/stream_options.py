"""The stream's settings as a recipe's options."""

from dataclasses import dataclass

from edgeaffect.settings import BAND_EDGES_HZ
from edgeaffect.training.method.recipe import Recipe


@dataclass(frozen=True)
class StreamRecipe(Recipe):
    """A recipe on the C core's summaries. None leaves a setting to the recipe; see `Settings`."""

    blinks: str | None = None
    window_s: float | None = None
    hop_s: float | None = None
    span_s: float | None = None
    min_usable: float | None = None
    keep_muscle: bool | None = None
    band_edges_hz: tuple[float, ...] = BAND_EDGES_HZ
    kmax: int | None = None
    mains_hz: int | None = None
    smoothing_s: float | None = None
