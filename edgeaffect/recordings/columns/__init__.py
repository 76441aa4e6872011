"""The second step in reading text: decide what each column is, and load those that matter.

Start at `roles`, which judges a column by its name and values; `recorders` corrects that for
well-known programs. One of three readers then gives a `Draft`: `by_sample` where a row is a sample,
`lists` where a cell holds a list of them, and `wide` where they run across the row.
"""
