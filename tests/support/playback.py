"""Files for BrainFlow's playback board."""

from urllib.parse import quote

import numpy as np

from edgeaffect.units import MICROVOLTS_PER_COUNT


def cyton_playback(path, counts, lost=(), speed=1.0):
    """Write `counts` as a Cyton's Fp1, on an offset of 20 mV, and return the SOURCE to play it."""
    numbers = np.arange(len(counts))
    table = np.zeros((len(counts), 24))
    table[:, 0], table[:, 1] = numbers % 256, counts * MICROVOLTS_PER_COUNT + 20_000
    table[:, 22] = 1.7e9 + numbers / (250 * speed)
    np.savetxt(path, np.delete(table, list(lost), axis=0), "%.6f", "\t")
    return f"brainflow://playback?master_board=cyton&file={quote(str(path))}"
