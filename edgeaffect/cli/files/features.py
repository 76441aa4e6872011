"""`edgeaffect features`: a recording's features, window by window."""

from pathlib import Path
from typing import Any

import click

from edgeaffect.cli.console import note
from edgeaffect.cli.destinations import check_table_name, refuse_overwriting
from edgeaffect.cli.files.reader_options import reader_options, subject_option
from edgeaffect.cli.gate_options import gate_options
from edgeaffect.errors import ModelError, RecordingError
from edgeaffect.settings import BLINK_MODES, Settings


@click.command("features")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    metavar="OUT.csv",
    help="The table to write.",
)
@click.option(
    "--window", "window_s", type=float, metavar="S", help="Seconds in a window (default 1)."
)
@click.option(
    "--hop", "hop_s", type=float, metavar="S", help="Seconds between rows (default 0.125)."
)
@click.option(
    "--span", "span_s", type=float, metavar="S", help="Seconds behind a summary (default 6)."
)
@click.option(
    "--blinks", type=click.Choice(BLINK_MODES), help="What a blink does to features (default keep)."
)
@click.option(
    "--summaries", is_flag=True, help="Add the summaries over each span, which models take."
)
@click.option(
    "--model",
    type=click.Path(path_type=Path),
    metavar="M",
    help="Use this model's rate, window and gate.",
)
@reader_options
@subject_option
@gate_options
def command(
    file: Path,
    output: Path,
    summaries: bool,
    model: Path | None,
    rate_hz: float | None,
    channel: str | None,
    units: str | None,
    subject: str | None,
    gate: dict[str, Any],
    **options: Any,
) -> None:
    """Write a recording's features as CSV, a row for each window."""
    from edgeaffect.features import compute_features, gate_for
    from edgeaffect.recordings import read_recording, to_single_channel
    from edgeaffect.recordings.writing.feature_table import write_features

    chosen = {name: value for name, value in options.items() if value is not None}
    if model and chosen:
        raise click.UsageError("--model fixes the window, hop, span and blinks. Leave those out.")
    for kept in filter(None, (file, model)):
        refuse_overwriting(kept, output)
    check_table_name(output)
    settings = _settings_of(model) if model else None
    recording = read_recording(file, rate_hz=rate_hz, channel=channel, units=units, subject=subject)
    recording = to_single_channel(recording, settings.rate_hz if settings else None)
    window_s = chosen.get("window_s", Settings.window_s)
    chosen.setdefault("span_s", max(Settings.span_s, window_s))
    settings = settings or Settings(rate_hz=recording.rate_hz, gate=gate_for(recording), **chosen)
    table = compute_features(recording, settings, summaries=summaries, gate=gate)
    first_hop = (settings.window - 1) // settings.hop
    if len(table.t) <= first_hop:
        raise RecordingError(
            f"{file} lasts {recording.duration_s:.3g} s, less than one window of "
            f"{settings.window_s:g} s. Use a longer recording, or a shorter --window."
        )
    write_features(table, first_hop, output, summaries=summaries, simulated=recording.simulated)
    mark = " (simulated)" if recording.simulated else ""
    note(f"Wrote {len(table.t) - first_hop:,} windows{mark} to {output}.")


def _settings_of(model: Path) -> Settings:
    from edgeaffect.model import load_model

    info = load_model(model).info
    if info.settings is None:
        raise ModelError(
            f"{model} is a {info.recipe} model, which has no window features. Leave out --model."
        )
    return info.settings
