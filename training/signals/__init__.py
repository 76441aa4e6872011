"""What training knows about a channel: its name, place on the scalp, voltage and faults.

Start with `channels.py`, which finds a model's channels in another file. This folder imports no
other part of training.
"""
