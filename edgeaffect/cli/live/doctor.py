"""`edgeaffect doctor`: check this computer and a source."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from edgeaffect.cli.console import note, print_json, say
from edgeaffect.cli.gate_options import gate_options
from edgeaffect.cli.live.source_options import source_options
from edgeaffect.cli.numbers import FiniteRange

if TYPE_CHECKING:
    from edgeaffect.firmware_bridge.diagnosis.listening import Diagnosis

_MEASURES = {
    "seconds": "{:.1f} s of signal",
    "rate_hz": "arriving at {:.0f} Hz",
    "poor_signal": "contact report {} (0 is best)",
    "usable_share": "{:.0%} usable",
    "hum_share": "{:.0%} hum",
    "lost_samples": "{} samples lost",
    "bad_frames": "{} bad frames",
}


@click.command()
@source_options
@gate_options
@click.option(
    "--seconds",
    default=6.0,
    show_default=True,
    type=FiniteRange(1, 3600),
    help="How long to listen.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    source: str | None, link: dict[str, Any], gate: dict[str, Any], seconds: float, as_json: bool
) -> int:
    """Check this computer and SOURCE, and say what to do next.

    Exits with 0 if all is well, 1 if something is wrong, and 2 if SOURCE cannot be opened.
    """
    from edgeaffect.cli.live.demo import MODEL
    from edgeaffect.firmware_bridge.diagnosis import machine
    from edgeaffect.firmware_bridge.diagnosis.listening import diagnose

    checks = list(machine.check_all(source, MODEL))
    if not as_json:
        for check in checks:
            say(f"{check.status:8}{check.name:12}{check.detail}")
    diagnosis = None
    if source is not None or machine.has_likely_port(checks):
        note("Listening...")
        diagnosis = diagnose(source, seconds, gate=gate, **link)
    if as_json:
        signal = diagnosis and asdict(diagnosis)
        print_json({"checks": [asdict(check) for check in checks], "signal": signal})
    else:
        _print_diagnosis(diagnosis)
    if diagnosis and diagnosis.code == "cannot_open":
        return 2
    is_unwell = any(check.status == "problem" for check in checks)
    return int(is_unwell or (diagnosis is not None and diagnosis.code != "good"))


def _print_diagnosis(diagnosis: "Diagnosis | None") -> None:
    if diagnosis is None:
        say(
            "\nTo check a headset, give its SOURCE, which `edgeaffect devices` lists."
            "\n`edgeaffect demo` needs no headset."
        )
        return
    measured = diagnosis.measured
    figures = [
        wording.format(measured[name])
        for name, wording in _MEASURES.items()
        if measured.get(name) is not None
    ]
    status = "ok" if diagnosis.code == "good" else "problem"
    simulated = " (simulated)" if measured.get("simulated") else ""
    say(f"{status:8}{'signal':12}{diagnosis.code.replace('_', ' ')}{simulated}")
    if figures:
        say(f"{'':20}{', '.join(figures)}")
    for number, line in enumerate(diagnosis.arrived):
        say(f"{'':8}{'' if number else 'arrived':12}{line}")
    say(f"\n{diagnosis.advice}")
