"""Features as CSV, with a row for each window."""

import os

import numpy as np

from edgeaffect._atomic import replacing
from edgeaffect.features import FeatureTable


def write_features(
    table: FeatureTable,
    first_hop: int,
    path: str | os.PathLike[str],
    *,
    summaries: bool,
    simulated: bool,
) -> None:
    """Write the table from hop `first_hop` on. A cell is empty where a window has no value."""
    names = [*table.window_names, *(table.summary_names if summaries else ())]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(["t", "state", "simulated", *names]) + "\n")
        for hop in range(first_hop, len(table.t)):
            values = table.windows[hop]
            if summaries:
                values = np.concatenate([values, table.summaries[hop]])
            # Nine digits give back the same float32.
            cells = ",".join(map("{:.9g}".format, values.tolist())).replace("nan", "")
            file.write(f"{float(table.t[hop])},{table.states[hop]},{int(simulated)},{cells}\n")
