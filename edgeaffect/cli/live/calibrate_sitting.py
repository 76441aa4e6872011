"""Wires a headset, a front end and a folder into one sitting of `calibrate`, and reports on it."""

import shlex
import warnings
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edgeaffect.calibration.folder import CalibrationFolder
from edgeaffect.calibration.keys import Keys
from edgeaffect.calibration.messages import Phase
from edgeaffect.calibration.plan import CalibrationPlan
from edgeaffect.calibration.player import Player
from edgeaffect.calibration.request import CalibrationRequest
from edgeaffect.calibration.runner import Calibration
from edgeaffect.calibration.sitting import Screen
from edgeaffect.calibration.terminal import TerminalScreen
from edgeaffect.cli.console import note, printable, say, warn
from edgeaffect.cli.live.source_options import stopping_on_signals
from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge import Headset
from edgeaffect.web import Address
from edgeaffect.web.calibration_page import CalibrationPage


@dataclass(frozen=True)
class FrontEnd:
    """The options that choose between the browser and the terminal."""

    web: bool | None
    address: str | None
    token: str | None
    player: str | None

    def in_browser(self, plan: CalibrationPlan) -> bool:
        if self.player and (self.web or self.address):
            raise SettingsError("--player is for the terminal; the browser plays files itself.")
        if self.web is False and plan.has_media and not self.player:
            raise SettingsError(
                'A terminal needs a program to play files: add --player "mpv --fs", or use --web.'
            )
        if self.web is not None:
            return self.web
        return self.address is not None or (plan.has_media and not self.player)

    def open(self, plan: CalibrationPlan, keys: Keys, headset: Headset, stack: ExitStack) -> Screen:
        if not self.in_browser(plan):
            folder = plan.stimulus_folder
            player = Player(self.player, folder) if self.player and folder else None
            return stack.enter_context(TerminalScreen(keys, headset.sample_now, printable, player))
        given, rate_hz = self.address, headset.engine.settings.rate_hz
        address = Address.parse(given, self.token) if given else Address(token=self.token)
        page = CalibrationPage(address, plan, rate_hz, headset.sample_now)
        stack.callback(page.close)
        note(f"Open {page.url} in a browser. Ctrl-C stops; finished trials stay saved.")
        return page


def calibrate(
    source: str | None,
    link: dict[str, Any],
    output: Path,
    request: CalibrationRequest,
    front_end: FrontEnd,
    *,
    rated: bool,
    min_usable: float,
) -> None:
    keys = Keys(stdin_is_free=source != "-")
    # The stimuli choose the front end, which decides on ratings, which size the plan.
    with warnings.catch_warnings(action="ignore"):
        in_browser = front_end.in_browser(request.plan_for(output, rated))
    if rated and keys.ended and not in_browser:
        note("There is no keyboard to read, so no ratings will be asked.")
        rated = False
    with Calibration(output, request, rated) as calibration:
        plan, folder = calibration.plan, calibration.folder
        if not folder.missing:
            _report(folder)
            say("To record more, give a new folder; train takes several.")
            return
        if folder.kept:
            note(f"Going on with {output}: {folder.missing} of {len(plan.trials)} trials to go.")
        if in_browser or keys.interactive:
            link = {**link, "realtime": True}

        with ExitStack() as stack:
            headset = Headset(source, journal=folder.journal, on_status=note, **link)
            stack.callback(_discard_if_empty, folder.journal, headset)
            stack.enter_context(headset)
            stack.enter_context(stopping_on_signals(headset.stop))
            if not headset.live:
                warn(f"{headset.name} was recorded earlier, so these labels will not describe it.")
            sitting = calibration.run(
                headset, front_end.open(plan, keys, headset, stack), min_usable
            )

    if not headset.live and sitting.course.view().phase is not Phase.DONE:
        note(f"Stopped after {headset.engine.samples_seen / sitting.rate_hz:.0f} s of the file.")
    if spoiled := +sitting.spoiled:
        causes = ", ".join(f"{count} {cause}" for cause, count in spoiled.most_common())
        note(f"Attempts not kept: {causes}.")
    if sitting.unplayable:
        warn(f"Could not play {', '.join(sorted(sitting.unplayable))}. Convert or replace them.")
    _report(folder)


def _discard_if_empty(journal: Path, headset: Headset) -> None:
    if not headset.engine.samples_seen:
        journal.unlink(missing_ok=True)


def _report(folder: CalibrationFolder) -> None:
    if not folder.kept:
        say("No trial was finished. Run the same command to start again.")
        return
    counts = ", ".join(f"{count} {label}" for label, count in sorted(folder.counts.items()))
    kind = "simulated trials" if folder.simulated else "trials"
    say(f"{folder.path} holds {len(folder.kept)} of {len(folder.plan.trials)} {kind}: {counts}.")
    if folder.missing:
        say("Run the same command again for the rest.")
    else:
        say(f"Next: edgeaffect train {shlex.quote(str(folder.path))} -o me.onnx")
