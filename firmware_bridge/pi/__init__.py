"""Putting edgeaffect on a Raspberry Pi's card, and what then runs on the Pi.

Start with `card.py`, which plans the card's folder. `files/` holds the install script and the
systemd units that go into it. After a change here, run `make test-boot`.
"""
