"""How far a reading's label can be trusted, in the words that every view shows."""

from typing import TYPE_CHECKING, Literal

from edgeaffect.reading import Reading

if TYPE_CHECKING:
    from edgeaffect.model import ModelInfo

Doubt = Literal["not_shown", "near_tie"]

NEAR_TIE = 0.10
"""The two likeliest classes are in a near tie when their probabilities differ by less."""

DOUBT_ADVICE: dict[str, tuple[str, str]] = {
    "not_shown": ("Only a guess", "This model was not shown to beat chance."),
    "near_tie": ("Too close to call", "The two likeliest classes are nearly tied."),
}
"""A heading and a sentence for each kind of doubt."""

WITHHELD_ADVICE: dict[str, tuple[str, str]] = {
    "too_little_signal": ("Too little clean signal", "Sit still for a few seconds."),
    "unfamiliar": (
        "Unfamiliar signal",
        "It is unlike any that the model learned from. Check the sensor's contact, check that "
        "this is the device that the model was trained on, or calibrate again.",
    ),
    "low_confidence": ("Too unsure", "No class reaches the confidence that you asked for."),
}
"""A heading and advice for each value of `Reading.withheld`."""


def doubt_of(reading: Reading, info: "ModelInfo | None") -> Doubt | None:
    """Why the reading's label should be shown as doubtful. None if it is firm, or absent."""
    if reading.label is None or reading.probabilities is None or info is None:
        return None
    if info.verdict != "above_chance":
        return "not_shown"
    *_, second, first = sorted(reading.probabilities.values())
    return "near_tie" if first - second < NEAR_TIE else None


def leading_classes(reading: Reading) -> list[str]:
    """The two likeliest classes, the likelier first; empty without probabilities."""
    probabilities = reading.probabilities or {}
    return sorted(probabilities, key=probabilities.__getitem__, reverse=True)[:2]
