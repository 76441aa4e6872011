"""From trials to rows of features. Start with `spans.py` for one channel, `plan.py` for several."""
