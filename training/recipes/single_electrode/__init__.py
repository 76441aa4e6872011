"""The `single-electrode` recipe (Quesada-Tabares et al.).

Start with `recipe.py`. The method is described in docs/methods/single-electrode.md.
"""

from edgeaffect.training.recipes.single_electrode.recipe import SingleElectrode

__all__ = ["SingleElectrode"]
