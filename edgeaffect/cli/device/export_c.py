"""`edgeaffect export-c`."""

from pathlib import Path

import click

from edgeaffect.cli.console import print_json, say, warn


@click.command("export-c")
@click.argument("model", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    "folder",
    metavar="DIR",
    required=True,
    type=click.Path(path_type=Path),
    help="A new folder, or an earlier export to update.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the sizes as JSON.")
@click.option(
    "--lean",
    is_flag=True,
    help="Save time and RAM: leave out the features that the model does not read.",
)
def command(model: Path, folder: Path, as_json: bool, lean: bool) -> None:
    """Make an Arduino and CMake library that runs MODEL."""
    from edgeaffect.firmware_bridge.mcu import export_library

    library = export_library(model, folder, all_features=not lean)
    info = library.info
    if info.simulated:
        warn("This model was trained on simulated signals, so its labels say nothing of a person.")
    if as_json:
        print_json(
            {
                "path": str(folder),
                "classes": info.classes,
                "verdict": info.verdict,
                "simulated": info.simulated,
                "model_bytes": library.model_bytes,
                "flash_bytes": library.flash_bytes,
                "ram_bytes": library.ram_bytes,
            }
        )
        return
    say(f"Wrote an Arduino and CMake library to {folder}. Its README.md says how to build it.")
    say(f"Classes  {', '.join(info.classes)}")
    say(f"Verdict  {info.describe_verdict()}")
    say(
        f"Flash    {library.model_bytes / 1024:,.1f} KB for the model; "
        f"about {library.flash_bytes / 1024:,.0f} KB with the code, on a Cortex-M4"
    )
    say(f"RAM      {library.ram_bytes / 1024:,.1f} KB with the stack; no heap")
