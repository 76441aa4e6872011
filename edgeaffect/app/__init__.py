"""`edgeaffect app`: the whole path, from connecting a headset to using a model, on one page.

Like `cli/`, it only calls the public interfaces and shows what they return, and none of its names
is public. Start at `controller.py`, which turns the page's orders into calls and the state into
one view. The page itself is `web/static/app.html`.
"""
