"""One reader for each file format. Each takes a `ReadRequest` and gives a `Draft`.

`npy` is the shortest, and a good one to copy. `read.py`, one folder up, lists them all.
"""
