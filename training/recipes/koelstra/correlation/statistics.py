"""Spearman correlations within each person, combined over people by Fisher's method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from edgeaffect.training.signals.arrays import Floats

FEWEST_TRIALS = 5


@dataclass(frozen=True, eq=False)
class Correlation:
    """Arrays in the shape of one trial's measurements."""

    r: Floats
    """The mean of the people's coefficients."""
    p: Floats
    """Two-sided, for a correlation in the same direction across people."""
    q: Floats
    """`p`, adjusted for the false discovery rate over the whole array."""
    people: int


def correlate_people(people: Sequence[tuple[Floats, Floats]]) -> Correlation | None:
    """Each person gives ratings, and measurements with a trial a row. NaN ratings are skipped.

    A person with too few rated trials, or one rating for all, is left out. None if all are.
    """
    coefficients, rising, falling = [], [], []
    for ratings, measurements in people:
        rated = np.isfinite(ratings) & np.isfinite(measurements.reshape(len(ratings), -1)).all(1)
        if rated.sum() < FEWEST_TRIALS or np.ptp(ratings[rated]) == 0:
            continue
        r = np.tensordot(_unit_ranks(ratings[rated]), _unit_ranks(measurements[rated]), axes=1)
        freedom = int(rated.sum()) - 2
        t = r * np.sqrt(freedom / np.maximum(1 - r**2, 1e-12))
        rarest = _rarest_order(ratings[rated])
        coefficients.append(r)
        rising.append(np.maximum(stats.t.sf(t, freedom), rarest))
        falling.append(np.maximum(stats.t.cdf(t, freedom), rarest))
    if not coefficients:
        return None
    # Two-sided values would let people who disagree in sign add up to a finding.
    sides = [stats.chi2.sf(-2 * np.log(p).sum(axis=0), 2 * len(p)) for p in (rising, falling)]
    p = np.minimum(1.0, 2 * np.minimum(*sides))
    q = np.reshape(stats.false_discovery_control(np.ravel(p)), np.shape(p))
    return Correlation(np.mean(coefficients, axis=0), p, q, len(coefficients))


def _rarest_order(ratings: Floats) -> float:
    """The chance of a perfect match, which the t approximation would put at zero."""
    ties = np.unique(ratings, return_counts=True)[1]
    return max(1e-300, math.exp(sum(map(math.lgamma, ties + 1)) - math.lgamma(len(ratings) + 1)))


def _unit_ranks(values: Floats) -> Floats:
    ranks = stats.rankdata(values, axis=0) - (len(values) + 1) / 2
    return np.asarray(ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1e-12))
