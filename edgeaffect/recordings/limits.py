"""Sizes past which a file is refused unread. A day at 512 Hz is 44 million samples."""

FILE_BYTES = 16 * 2**30
SAMPLES = 2**30
"""Over all channels."""
LINE_CHARACTERS = 2**26
JSON_BYTES = 2**31
JSON_NESTING = 32
TABLE_BYTES = 2**26
SPREADSHEET_BYTES = 2**30
"""Unpacked."""
ARCHIVE_BYTES = 4 * 2**30
"""Unpacked, over all the files that are needed."""
ARCHIVE_FILES = 100_000
