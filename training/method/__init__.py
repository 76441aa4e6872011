"""What a recipe is, and the parts that recipes share. Start with `recipe.py`."""
