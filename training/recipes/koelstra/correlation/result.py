"""What the correlation study found."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from edgeaffect.training.recipes.koelstra.correlation.spectra import FREQUENCIES_HZ
from edgeaffect.training.recipes.koelstra.correlation.statistics import Correlation

PAPER_THRESHOLD = 0.01


@dataclass(frozen=True)
class Finding:
    """One electrode and frequency: the mean r, its p, and p adjusted for false discoveries (q)."""

    channel: str
    frequency_hz: int
    r: float
    p: float
    q: float


@dataclass(frozen=True, eq=False)
class CorrelationStudy:
    """The result of `correlate`. `trials` counts those that were usable."""

    channels: tuple[str, ...]
    power: Mapping[str, Correlation]
    """By rating scale: electrodes by frequencies."""
    scales: Mapping[tuple[str, str], Correlation]
    """Between two rating scales, or a scale and "order"."""
    trials: int
    people: int
    eyes: str
    baseline_s: float
    simulated: bool
    warnings: tuple[str, ...]

    def findings(self, scale: str, below: float = PAPER_THRESHOLD) -> list[Finding]:
        """The electrodes and frequencies with p under `below`, the smallest p first."""
        found = self.power[scale]
        cells = [
            Finding(
                self.channels[row],
                int(FREQUENCIES_HZ[column]),
                *(float(values[row, column]) for values in (found.r, found.p, found.q)),
            )
            for row, column in np.argwhere(found.p < below)
        ]
        return sorted(cells, key=lambda finding: (finding.p, -abs(finding.r)))

    def headline(self) -> str:
        """One line on the data and the settings."""
        return (
            f"{'SIMULATED data. ' if self.simulated else ''}Trials: {self.trials}. "
            f"People: {self.people}. Electrodes: {len(self.channels)}. "
            f"Baseline: {self.baseline_s:g} s. Eyes: {self.eyes}."
        )

    def summary(self, scale: str) -> str:
        """One sentence on how many of a scale's tests passed, beside what chance gives."""
        found = self.power[scale]
        return (
            f"{len(self.findings(scale))} of {found.p.size} tests have p < {PAPER_THRESHOLD:g}, "
            f"where chance gives about {found.p.size * PAPER_THRESHOLD:.0f}; "
            f"{np.count_nonzero(found.q < 0.05)} hold at a false discovery rate of 5 %."
        )

    def to_dict(self) -> dict[str, Any]:
        """The object that `correlate --json` prints."""
        return {
            "trials": self.trials,
            "people": self.people,
            "channels": list(self.channels),
            "frequencies_hz": FREQUENCIES_HZ.tolist(),
            "power": {
                scale: {
                    "people": found.people,
                    "findings": [asdict(finding) for finding in self.findings(scale)],
                    **{name: getattr(found, name).tolist() for name in ("r", "p", "q")},
                }
                for scale, found in self.power.items()
            },
            "scales": [
                {"between": list(pair), "r": float(found.r), "p": float(found.p)}
                for pair, found in self.scales.items()
            ],
            "eyes": self.eyes,
            "baseline_s": self.baseline_s,
            "simulated": self.simulated,
            "warnings": list(self.warnings),
        }
