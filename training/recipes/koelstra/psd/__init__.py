"""The `psd-svm` recipe: band power, and its differences between electrodes. See `recipe.py`."""
