"""`edgeaffect emulate`: a fake headset on a serial port."""

import heapq
from pathlib import Path

import click

from edgeaffect._shell import command_line
from edgeaffect.cli.console import note, say
from edgeaffect.cli.files.reader_options import reader_options
from edgeaffect.cli.live.source_options import stopping_on_signals
from edgeaffect.cli.numbers import FROM_ZERO, FiniteRange


@click.command(context_settings={"show_default": True})
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--speed", default=1.0, help="Times real time; inf is as fast as the reader reads.")
@click.option("--loop", is_flag=True, help="Start FILE again at its end.")
@click.option("--seconds", type=FiniteRange(0, 1e9), help="Stop after this much real time.")
@click.option("--port", type=click.Path(), help="Make the port at this path, not a temporary one.")
@click.option("--clock-hz", default=514.3, help="The headset's true sampling rate.")
@click.option("--mood", default="neutral", help="Or happy, calm, sad, stressed.")
@click.option("--person", default=0, type=FROM_ZERO, help="Which simulated person wears it.")
@click.option("--seed", default=0, type=FROM_ZERO, help="Seeds the signal and --random-faults.")
@click.option("--off-head", is_flag=True, help="Nobody wears it.")
@click.option(
    "--fault",
    "fault_texts",
    multiple=True,
    metavar="KIND[:SECONDS][@START]",
    help="corrupt, loss, stall, hangup or drift, as in hangup:3@20. Repeatable.",
)
@click.option(
    "--random-faults",
    "every_s",
    type=FiniteRange(0.1),
    metavar="SECONDS",
    help="Add a fault of any kind about this often.",
)
@reader_options
def command(
    file: Path | None,
    speed: float,
    loop: bool,
    seconds: float | None,
    port: str | None,
    clock_hz: float,
    mood: str,
    person: int,
    seed: int,
    off_head: bool,
    fault_texts: tuple[str, ...],
    every_s: float | None,
    rate_hz: float | None,
    channel: str | None,
    units: str | None,
) -> None:
    """Be a headset on a pseudo-terminal.

    It replays FILE, or else simulates a wearer. The first line of output is the port's path.
    Playing starts when a reader opens it. For a wearer who follows a calibration, or on Windows,
    give other commands `simulated` as their SOURCE instead.
    """
    from edgeaffect.firmware_bridge import Emulator, Wearer
    from edgeaffect.firmware_bridge.emulator.faults import parse_fault, random_faults
    from edgeaffect.firmware_bridge.emulator.tapes import read_wire_bytes

    listed = sorted(map(parse_fault, fault_texts), key=lambda fault: fault.at_s)
    drawn = random_faults(every_s, seed) if every_s else ()
    faults = heapq.merge(listed, drawn, key=lambda fault: fault.at_s)
    source: Wearer | bytes
    if file is None:
        source = Wearer(person, seed, mood, rate_hz=clock_hz)
        source.on_head = not off_head
    else:
        source = read_wire_bytes(file, rate_hz, channel, units)
    with (
        Emulator(
            source, speed=speed, rate_hz=clock_hz, loop=loop, faults=faults, port=port
        ) as emulator,
        stopping_on_signals(emulator.stop),
    ):
        say(emulator.port)
        note(f"Replaying {file}." if file else f"Simulating a wearer who feels {mood}.")
        note(f"Read it with: {command_line(['edgeaffect', 'run', emulator.port])}")
        emulator.wait(seconds)
