"""`edgeaffect provision`."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from edgeaffect._shell import command_line
from edgeaffect.cli.console import note, say, warn
from edgeaffect.cli.live.running.config import SETTINGS, config_option
from edgeaffect.cli.live.running.options import (
    estimate_options,
    model_option,
    output_options,
)
from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.running import OutputOptions

FOLDER_PATH = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.argument("boot_dir", type=FOLDER_PATH)
@click.option(
    "--headset",
    "source",
    metavar="ADDRESS",
    required=True,
    help="The headset's Bluetooth address, or any other SOURCE as the Pi will see it.",
)
@model_option
@config_option
@click.option("--offline", is_flag=True, help="Carry every wheel for the 64-bit OS.")
@click.option("--dist", type=FOLDER_PATH, help="Where `make wheels` put edgeaffect's wheels.")
@click.option("--booted-before", is_flag=True, help="The Pi has started from this card before.")
@click.option("--bundle-only", is_flag=True, help="Write into any folder, to copy to a running Pi.")
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
@estimate_options
@output_options
def command(
    boot_dir: Path,
    source: str,
    model: Path | None,
    offline: bool,
    dist: Path | None,
    booted_before: bool,
    bundle_only: bool,
    dry_run: bool,
    outputs: OutputOptions,
    **_estimate_options: Any,
) -> None:
    """Prepare a Raspberry Pi's card to run from its first boot.

    BOOT_DIR is where the flashed card's boot partition is mounted. The output flags are those
    of `run`, and take effect on the Pi.
    """
    from edgeaffect.cli.device.service_settings import service_settings
    from edgeaffect.firmware_bridge.links.sources import is_lsl
    from edgeaffect.firmware_bridge.pi import card, first_boot, packages

    boot_files = {}
    if not bundle_only:
        first_boot.check_boot_partition(boot_dir)
        boot_files = first_boot.first_boot_files(boot_dir, booted_before=booted_before)
    flags = _flags_of_run(outputs)
    is_file = source.startswith("/") and not source.startswith("/dev/")
    is_headset = not (is_file or is_lsl(source))
    if is_headset:
        _check_link(source, flags)
    _check_model(model, for_headset=is_headset)
    service = service_settings(flags, outputs, boot_dir)
    carried = packages.own_packages(dist)
    if not any(name.endswith(".whl") for name in carried) and not offline:
        note("No wheels were built (`make wheels`), so the Pi will compile edgeaffect itself.")
    carried |= packages.listings(carried, service.extras)
    if offline:
        packages.check_can_be_offline(carried)
        if dry_run:
            say("Would download every library's wheel for the 64-bit OS.")
            carried |= card.carried_libraries(boot_dir)
        else:
            note("Downloading wheels for the 64-bit OS...")
            carried |= packages.download_libraries(service.extras)
    plan = card.plan(boot_dir, card.Bundle(service.files, service.secrets, carried), boot_files)
    if not dry_run:
        plan.apply()

    for name in plan.removals:
        say(f"{'Would remove' if dry_run else 'Removed'} {name}")
    for name, content in plan.writes.items():
        say(f"{'Would write' if dry_run else 'Wrote'} {name} ({len(content):,} bytes)")
    if not plan.removals and not plan.writes:
        say(f"{boot_dir} is up to date.")
    if dry_run:
        return
    for line in service.notes:
        say(line)
    if service.secrets and bundle_only:
        say(f"The Pi erases its copy of {card.FOLDER}/secrets. Delete this computer's yourself.")
    elif service.secrets:
        say(f"{card.FOLDER}/secrets can be read until the Pi has taken it; it is then erased.")
    if bundle_only:
        folder = command_line([boot_dir / card.FOLDER])
        say(f"Copy {folder} to the Pi, and there run: sudo sh {card.FOLDER}/install.sh")
    else:
        say("Eject the card, start the Pi, and switch the headset on.")


def _flags_of_run(outputs: OutputOptions) -> dict[str, Any]:
    """What the command line and --config set, of all that `run` takes."""
    context = click.get_current_context()
    given = dict(context.default_map or {})
    for name, value in context.params.items():
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT:
            given[name] = value
    given |= vars(outputs)
    return {
        key: given[str(flag.name)] for key, flag in SETTINGS.items() if given.get(str(flag.name))
    }


def _check_link(source: str, flags: dict[str, Any]) -> None:
    from edgeaffect.firmware_bridge.links.base import LinkOptions
    from edgeaffect.firmware_bridge.links.sources import opener_for
    from edgeaffect.firmware_bridge.pi.pairing import bluetooth_address

    if not (bluetooth_address(source) or source.startswith("/") or "://" in source):
        raise SettingsError(
            f"{source!r} is not a headset that a Pi can reach. Give a Bluetooth address such as "
            "9C:B7:0D:12:34:56 (`bluetoothctl scan on` shows it), or a port such as /dev/ttyUSB0."
        )
    link = LinkOptions(
        baud=flags.get("baud"),
        dongle=flags.get("dongle"),
        rate_hz=flags.get("rate"),
        units=flags.get("units"),
    )
    # This opens nothing. A LinkError is about this computer, such as its lack of Bluetooth.
    with suppress(LinkError):
        opener_for(source, link)


def _check_model(path: Path | None, *, for_headset: bool) -> None:
    """Find out here what the Pi would only say in its log."""
    from edgeaffect.engine import Engine
    from edgeaffect.errors import ModelError
    from edgeaffect.model import load_model

    if path is None:
        note("Without --model the Pi gives contact, bands and blinks, but no labels.")
        return
    model = load_model(path)
    engine = Engine(model)
    if for_headset:
        engine.feed(b"")  # refuses a model of another rate
    if model.info.verdict != "above_chance":
        warn(f"{path}: {model.info.describe_verdict()} Its labels may be no better than guesses.")
    elif model.info.simulated:
        warn(f"{path} was trained on simulated signals, so its labels say nothing of a person.")
    try:
        load_model(path, "builtin")
    except ModelError as error:
        warn(f"This model needs the 64-bit OS. {error}")
