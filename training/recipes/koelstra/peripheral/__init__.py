"""The `peripheral-svm` recipe: skin, heart, breath, muscles and eyes. Start with `recipe.py`."""
