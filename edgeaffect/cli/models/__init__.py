"""Commands that train, score and apply models, one to a file. Start with `train.py`.

`options.py` holds the flags that they share, and `printing.py` the text that they print.
"""
