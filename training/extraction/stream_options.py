"""The stream's settings as a recipe's options."""

from dataclasses import dataclass

from edgeaffect.features import gate_for
from edgeaffect.recordings import to_single_channel
from edgeaffect.settings import BAND_EDGES_HZ, GATE_OPTIONS, Gate
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.method.recipe import Recipe


@dataclass(frozen=True, kw_only=True)
class GatedRecipe(Recipe):
    """A recipe whose signal passes the gate. None leaves an option to the sensor; see `Gate`."""

    conditioning: bool | None = None
    flat_counts: float | None = None
    clip_counts: float | None = None
    blink_counts: float | None = None
    motion_counts: float | None = None
    muscle_esf: float | None = None
    poor_signal_max: int | None = None


@dataclass(frozen=True)
class StreamRecipe(GatedRecipe):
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


def training_gate(recipe: Recipe, dataset: Dataset) -> Gate:
    """The gate for the sensor of the dataset's first trial, with the recipe's gate options."""
    for_sensor = gate_for(to_single_channel(dataset.read(dataset.trials[0])))
    return for_sensor.changed({name: getattr(recipe, name, None) for name in GATE_OPTIONS})
