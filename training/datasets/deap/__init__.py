"""The DEAP dataset, as its authors hand it out: a file for each person.

Start with `listing.py`. `original.py` and `preprocessed.py` read the two forms of the files.
"""

from edgeaffect.training.datasets.deap.listing import is_deap, list_trials

__all__ = ["is_deap", "list_trials"]
