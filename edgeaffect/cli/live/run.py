"""`edgeaffect run`."""

from pathlib import Path
from typing import Any

import click

from edgeaffect._shell import command_line
from edgeaffect.cli.live.running.config import config_option
from edgeaffect.cli.live.running.options import run_options
from edgeaffect.running import ModelWatch, OutputOptions


class _Run(click.Command):
    allow_extra_args = True  # only to refuse them with advice

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if (extra := super().parse_args(ctx, args)) and not ctx.resilient_parsing:
            words = [ctx.params["source"], *extra]
            if models := [word for word in words if word.lower().endswith(".onnx")]:
                ctx.fail(f"Give the model as an option: --model {command_line(models[:1])}")
            ctx.fail(f"run takes one SOURCE, and got {len(words)}: {command_line(words)}")
        return extra


@click.command(cls=_Run)
@config_option
@run_options
def command(
    source: str | None,
    link: dict[str, Any],
    model: Path | None,
    outputs: OutputOptions,
    **engine_options: Any,
) -> None:
    """Live readings from a headset or a file.

    Without a model you get contact, attention, meditation, the alpha index, bands and blinks.
    A file runs at full speed unless --realtime is given. Replacing the model file takes effect
    without a restart.
    """
    from edgeaffect.cli.live.running.session import follow
    from edgeaffect.firmware_bridge import Headset

    # The page would be gone before a browser could open it.
    link["realtime"] = link["realtime"] or outputs.wants_web
    follow(
        lambda on_status: Headset(source, model, on_status=on_status, **link, **engine_options),
        outputs,
        realtime=link["realtime"],
        piped=source == "-",
        watch=None if model is None else ModelWatch(model, engine_options["backend"]),
    )
