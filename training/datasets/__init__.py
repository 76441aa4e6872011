"""Labelled trials, from manifests, folders, archives, annotated files, arrays and DEAP.

Start with `loading.py`. It lists the trials (`sources.py`), applies the user's choices, checks each
trial against its recording (`survey.py`) and returns a `Dataset` (`dataset.py`).
"""
