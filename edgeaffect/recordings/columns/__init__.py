"""The second step in reading text: decide what each column is, and load those that matter.

Start at `roles`. `by_sample` then reads a table with a row for each sample, and `by_second` one
whose rows hold many samples each. Both give a `Draft`.
"""
