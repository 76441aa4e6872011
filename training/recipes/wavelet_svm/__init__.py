"""The `wavelet-svm` recipe (Placidi et al.), and its parts as scikit-learn estimators.

Start with `recipe.py`. The method is described in docs/methods/wavelet-svm.md.
"""

from edgeaffect.training.recipes.wavelet_svm.poll import PairwisePoll
from edgeaffect.training.recipes.wavelet_svm.recipe import WaveletSvm as WaveletSvm
from edgeaffect.training.recipes.wavelet_svm.selection import PcaLoadingSelector
from edgeaffect.training.recipes.wavelet_svm.statistics import SubtrialStatistics

__all__ = [
    "PairwisePoll",
    "PcaLoadingSelector",
    "SubtrialStatistics",
]
