"""Hashes by which two files can be seen to share a stretch, wherever each was cut.

A landmark is the hash of `LANDMARK_SAMPLES` samples. The samples' own values decide where one
starts, so two copies of a signal have the same landmarks. Model files store some of them: the
constants here must not change.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

LANDMARK_SAMPLES = 128

_ONE_IN = 256
_LEAST_DISTINCT_VALUES = 24
_MIXING_SAMPLES = 4
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_STARTS_AT_ONCE = 2**20


def landmarks_of(signal: NDArray[np.floating[Any]]) -> Iterator[tuple[int, int]]:
    """Yield the first sample and the hash of each landmark in one channel, about one in 256.

    Flat and clipped stretches are passed over, since unrelated recordings have those too.
    """
    for first in range(0, len(signal) - LANDMARK_SAMPLES + 1, _STARTS_AT_ONCE):
        samples = signal[first : first + _STARTS_AT_ONCE + LANDMARK_SAMPLES - 1].astype(np.float32)
        starts = len(samples) - LANDMARK_SAMPLES + 1
        bits, mixed = samples.view(np.uint32), np.ones(starts, np.uint64)
        for offset in range(_MIXING_SAMPLES):
            mixed = (mixed + bits[offset : offset + starts]) * _MIXER
        for start in np.flatnonzero(mixed < np.uint64(2**64 // _ONE_IN)).tolist():
            stretch = samples[start : start + LANDMARK_SAMPLES]
            if len(np.unique(stretch)) >= _LEAST_DISTINCT_VALUES:
                digest = hashlib.blake2s(stretch.tobytes(), digest_size=6).digest()
                yield first + start, int.from_bytes(digest)
