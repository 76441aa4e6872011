"""The pages that edgeaffect serves to a browser. Serving needs the `web` extra; importing does not.

Start at `live_page.py`. A page is a `Feed` of views and readings, a `PageServer` behind the checks
in `guard.py`, and plain HTML, CSS and JavaScript in `static/`, with no build step.
"""

from edgeaffect.web.address import Address
from edgeaffect.web.live_page import LivePage

__all__ = ["Address", "LivePage"]
