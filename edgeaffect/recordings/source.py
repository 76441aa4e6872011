"""Old name."""

from edgeaffect.recordings.request import ReadRequest as Source  # noqa: F401
