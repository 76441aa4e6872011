"""Ways to reach a headset, one module each.

Start at `sources.py`, the table that picks a module for a SOURCE, and `base.py`, which says what a
link must do. A link only connects and reads: `feeds/` reconnects, marks gaps and records.
"""
