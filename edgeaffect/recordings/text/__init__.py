"""The first step in reading text: decode it, and find the table in it.

`encoding` opens the file, and `lines` and `cells` take it apart. Start at `dialect.sniff`, which
finds the delimiter and the header. `preamble` reads what stands above them, and `grid` loads the
columns that are asked for. Nothing here decides what a column means.
"""
