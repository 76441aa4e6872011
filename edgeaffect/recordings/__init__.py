"""Reading and writing recordings, and the tables that describe them.

Start at `read.py`, which tells a file's format and calls its reader in `formats/`. A reader gives
a `Draft`: what the file says, with nothing assumed. A file takes these steps, in order:

1. `text/` decodes the text, and finds the table in it.
2. `columns/` decides what each column is, and loads those that matter.
3. `settling/` settles the rate and the units, and makes a `Recording` of the draft.

Binary formats skip the first two. `writing/` goes the other way, `journal.py` is our own format,
`tables.py` reads manifests, and `channels.py` brings a recording to the form that a model needs.
To add a format, write one module in `formats/` and add one line to a table in `read.py`.
"""

from edgeaffect.recordings.channels import resample, to_single_channel
from edgeaffect.recordings.events import read_events
from edgeaffect.recordings.read import is_recording_file as is_recording_file
from edgeaffect.recordings.read import read_recording
from edgeaffect.recordings.tables import Row, Table, read_table
from edgeaffect.recordings.tables import safe_cell as safe_cell
from edgeaffect.recordings.tables import unify_labels as unify_labels
from edgeaffect.recordings.writing import write_recording

__all__ = [
    "Row",
    "Table",
    "read_events",
    "read_recording",
    "read_table",
    "resample",
    "to_single_channel",
    "write_recording",
]
