"""The correlation study: band power against ratings. Start with `study.py`."""
