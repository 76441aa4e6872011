"""The methods of Koelstra et al.: four recipes with a linear SVM, and a correlation study.

Start with `base.py`, which the recipes share. They are described in docs/methods/koelstra.md.
"""

from edgeaffect.training.recipes.koelstra.correlation.study import correlate
from edgeaffect.training.recipes.koelstra.csp.patterns import Covariances, SpatialPatterns
from edgeaffect.training.recipes.koelstra.csp.recipe import CspSvm as CspSvm
from edgeaffect.training.recipes.koelstra.fusion import FusionSvm as FusionSvm
from edgeaffect.training.recipes.koelstra.peripheral.fcbf import FastCorrelationFilter
from edgeaffect.training.recipes.koelstra.peripheral.features import PeripheralFeatures
from edgeaffect.training.recipes.koelstra.peripheral.recipe import PeripheralSvm as PeripheralSvm
from edgeaffect.training.recipes.koelstra.psd.features import BandPowers, PairDifferences
from edgeaffect.training.recipes.koelstra.psd.recipe import PsdSvm as PsdSvm
from edgeaffect.training.recipes.koelstra.svm import SvmSearch

__all__ = [
    "BandPowers",
    "Covariances",
    "FastCorrelationFilter",
    "PairDifferences",
    "PeripheralFeatures",
    "SpatialPatterns",
    "SvmSearch",
    "correlate",
]
