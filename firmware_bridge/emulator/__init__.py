"""A headset without hardware.

Start at `wearer.py`, which makes the signal; `actor.py` adds the cues of SOURCE `simulated`.
`encoder.py` and `tapes.py` turn samples into wire bytes, and `player.py` plays those on a
pseudo-terminal, with the `faults.py` of a real link. `dataset.py` writes labelled trials.
"""
