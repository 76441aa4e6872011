"""The `auto` recipe: our own, and the default."""

from edgeaffect.training.method.scaling import LogScaler
from edgeaffect.training.recipes.auto.blend import DiscriminantBlend
from edgeaffect.training.recipes.auto.recipe import Auto as Auto

__all__ = ["DiscriminantBlend", "LogScaler"]
