"""The `csp-svm` recipe: common spatial patterns. Start with `recipe.py`."""
