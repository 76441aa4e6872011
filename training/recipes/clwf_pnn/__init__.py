"""The `clwf-pnn` recipe (Zhang et al.), and its parts as scikit-learn estimators.

Start with `recipe.py`. The method is described in docs/methods/clwf-pnn.md.
"""

from edgeaffect.training.recipes.clwf_pnn.levels import LevelStatistics
from edgeaffect.training.recipes.clwf_pnn.network import ProbabilisticNeuralNetwork
from edgeaffect.training.recipes.clwf_pnn.recipe import ClwfPnn as ClwfPnn
from edgeaffect.training.recipes.clwf_pnn.search import CrossLevelSelector

__all__ = ["CrossLevelSelector", "LevelStatistics", "ProbabilisticNeuralNetwork"]
