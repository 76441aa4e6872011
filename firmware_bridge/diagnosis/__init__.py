"""What `doctor` checks. `machine.py` looks at this computer, and `listening.py` at a signal."""
