"""The last step in reading any file: settle its rate and units, or refuse to guess.

Start at `finish`, which turns a reader's `Draft` into a `Recording`.
"""
