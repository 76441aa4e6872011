"""Self-contained HTML reports. Start with `evaluation_page.py`.

It gathers sections from `evidence`, `signals`, `features` and the recipe, and `page` puts them
into the template `page.html`. Recipes draw their own figures with `drawing` and `scalp`.
"""
