"""How each view looks in a terminal. ASCII only, so that a Pi's console shows it too."""

from rich.align import Align
from rich.console import Group
from rich.layout import Layout
from rich.text import Text

from edgeaffect._shell import printable
from edgeaffect.calibration.advice import STATE_ADVICE
from edgeaffect.calibration.messages import RATINGS, Phase, View
from edgeaffect.reading import Reading

_REST = "Rest with your eyes open."
_BAR_WIDTH = 24
_QUESTIONS = (
    ("How pleasant did you feel?", "unpleasant", "pleasant"),
    ("How calm or excited did you feel?", "calm", "excited"),
)
_HINTS = {
    Phase.CONTACT: "q quit",
    Phase.READY: "Enter start   q quit",
    Phase.BASELINE: "p pause   q quit",
    Phase.FIXATION: "p pause   q quit",
    Phase.STIMULUS: "s skip   p pause   q quit",
    Phase.RATING: "1-9 rate   Backspace back   r repeat later   s skip   q quit",
}


def as_line(view: View, reading: Reading, valence: int | None, attended: bool) -> str:
    """For a log or a dumb terminal; empty when there is nothing to say."""
    match view.phase:
        case Phase.CONTACT:
            title, advice = STATE_ADVICE[reading.state]
            return "Checking contact." + (f" {title}. {advice}" if advice else "")
        case Phase.READY:
            return " ".join([_outlook(view), *view.instructions, *["Press Enter."] * attended])
        case Phase.BASELINE:
            return f"{view.notice} {_REST}".strip()
        case Phase.FIXATION:
            return f"+ {view.notice}".strip()
        case Phase.STIMULUS if view.stimulus:
            return f"[{view.kept + 1}/{view.total}] {view.words or view.stimulus.content}"
        case Phase.RATING:
            question, low, high = _QUESTIONS[valence is not None]
            return f"{question} 1 {low} to 9 {high}"
    return ""


def as_screen(view: View, reading: Reading, valence: int | None) -> Layout:
    """One thing in the middle, and nothing that moves while the signal counts."""
    lines = [
        Text(printable(words), style, justify="center")
        for words, style in _middle(view, reading, valence)
    ]
    place = f"{view.kept} of {view.total} kept" + ("   SIMULATED" if reading.simulated else "")
    hints = _HINTS.get(view.phase, " ")
    if view.phase is Phase.READY and view.chimes:
        hints = f"t test the sound   {hints}"
    layout = Layout()
    # Rich draws a placeholder box for an empty text, hence the spaces.
    layout.split_column(
        Layout(Text(place, "dim", justify="center"), size=3),
        Layout(Align.center(Group(*lines), vertical="middle")),
        Layout(Text(printable(view.notice) or " ", "yellow", justify="center"), size=2),
        Layout(Text(hints, "dim", justify="center"), size=1),
    )
    return layout


def _middle(view: View, reading: Reading, valence: int | None) -> list[tuple[str, str]]:
    blank = ("", "")
    match view.phase:
        case Phase.CONTACT:
            title, advice = STATE_ADVICE[reading.state]
            bar = "#" * round(view.contact_share * _BAR_WIDTH)
            return [
                ("Checking contact", "bold"),
                blank,
                (f"[{bar:.<{_BAR_WIDTH}}]", ""),
                blank,
                (title, "yellow" if advice else "green"),
                (advice, ""),
            ]
        case Phase.READY:
            return [
                ("Paused" if view.started else "Contact is good", "bold"),
                blank,
                (_outlook(view), ""),
                *((line, "") for line in view.instructions),
                blank,
                ("Press Enter.", "bold"),
            ]
        case Phase.BASELINE:
            return [blank, blank, ("+", "bold"), blank, (_REST, "dim")]
        case Phase.STIMULUS if view.words:
            return [(view.words, "bold")]
        case Phase.RATING:
            question, low, high = _QUESTIONS[valence is not None]
            scale = "  ".join(map(str, RATINGS))
            return [
                (question, "bold"),
                blank,
                (f"{low}  {scale}  {high}", ""),
                blank,
                ("" if valence is None else f"pleasantness: {valence}", "dim"),
            ]
    return [("+", "bold")]


def _outlook(view: View) -> str:
    return f"{view.total - view.kept} trials to go, about {view.minutes_left} min."
