"""A reading as a row of named numbers, for the outputs that cannot nest."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from edgeaffect.reading import Reading

if TYPE_CHECKING:
    from edgeaffect.engine import Engine


def estimates(reading: Reading) -> dict[tuple[str, str], float]:
    """Probabilities by group and name: ("probability", "calm"), ("valence", "high")."""
    groups = {"probability": reading.probabilities or {}, **(reading.targets or {})}
    return {
        (group, name): value for group, values in groups.items() for name, value in values.items()
    }


@dataclass(frozen=True)
class Columns:
    """The estimates and features of a stream, known before the first reading that has any."""

    estimates: tuple[tuple[str, str], ...]
    features: tuple[str, ...]

    @classmethod
    def of(cls, engine: "Engine") -> Self:
        """The columns of the readings that `engine` gives."""
        from edgeaffect.features import window_names

        groups = {}
        if engine.model is not None:
            groups = {"probability": engine.model.info.classes, **engine.model.info.targets}
        return cls(
            tuple((group, name) for group, names in groups.items() for name in names),
            tuple(window_names(engine.settings)),
        )

    @property
    def names(self) -> list[str]:
        """The headings, such as "probability.calm" and "alpha"."""
        return [f"{group}.{name}" for group, name in self.estimates] + list(self.features)

    def fitting(self, reading: Reading) -> "Columns":
        """These columns, or new ones if the reading comes from a model that has others."""
        found = estimates(reading)
        same_estimates = not found or found.keys() == set(self.estimates)
        same_features = reading.features.keys() <= set(self.features)
        if same_estimates and same_features:
            return self
        return Columns(
            self.estimates if same_estimates else tuple(found),
            self.features if same_features else tuple(reading.features),
        )

    def values(self, reading: Reading) -> list[float | None]:
        """A number under each of `names`, or None where the reading has none."""
        found = estimates(reading)
        return [*map(found.get, self.estimates), *map(reading.features.get, self.features)]
