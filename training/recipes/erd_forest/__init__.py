"""The `erd-forest` recipe (Tomé et al.), and its parts as scikit-learn estimators.

Start with `recipe.py`. The method is described in docs/methods/erd-forest.md.
"""

from edgeaffect.training.recipes.erd_forest.elimination import ForestElimination
from edgeaffect.training.recipes.erd_forest.features import ErdFeatures
from edgeaffect.training.recipes.erd_forest.forest import GiniForest
from edgeaffect.training.recipes.erd_forest.recipe import ErdForest as ErdForest

__all__ = ["ErdFeatures", "ForestElimination", "GiniForest"]
