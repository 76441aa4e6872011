"""Pairs the Pi with its headset, trying until that is switched on: edgeaffect-pair.service."""

import os
import re
import select
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.links.bluetooth import ADDRESS, FORGOTTEN_KEY
from edgeaffect.running.settings_file import read_settings

PIN = "0000"
ANSWER_S = 10.0
SCAN_S = 20.0
PAIR_S = 40.0
# Scanning disturbs Wi-Fi on 2.4 GHz, so the radio rests in between.
PAUSE_S = 10.0

# The other ends of these are in edgeaffect-pair.service, and in edgeaffect.service's `run`.
CLASSIC_BONDS = Path("/run/edgeaffect-bonds")
SERVICE_STATE = Path("/run/edgeaffect/state")

_COLOURS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x01\x02]")
_PROMPT = re.compile(r"(?s)Request (?:(PIN code).*?Enter PIN|confirmation.*?Confirm passkey)")
_BONDED = "Paired: yes Bonded: yes"


class _Conversation:
    """bluetoothctl on a pseudo-terminal, since only there does it ask for a PIN."""

    def __init__(self, terminal: int, address: str) -> None:
        self._terminal = terminal
        self._address = address
        self._heard = ""
        self._asked_at = self._answered_at = 0

    def hear(self, pattern: str, timeout_s: float) -> str:
        """The first match since the last question, or "" if none comes in time."""
        deadline = time.monotonic() + timeout_s
        while not (found := re.search(pattern, _COLOURS.sub("", self._heard[self._asked_at :]))):
            left_s = deadline - time.monotonic()
            if left_s <= 0 or not select.select([self._terminal], [], [], left_s)[0]:
                return ""
            self._heard += os.read(self._terminal, 4096).decode(errors="replace")
            self._answer_prompt()
        return found[0]

    def ask(self, line: str, pattern: str, timeout_s: float = ANSWER_S) -> str:
        self._asked_at = len(self._heard)
        os.write(self._terminal, f"{line}\n".encode())
        return self.hear(pattern, timeout_s)

    def _answer_prompt(self) -> None:
        """The service keeps connecting, so the headset may ask for the PIN before we do."""
        prompt = _PROMPT.search(self._heard, self._answered_at)
        if prompt is None:
            return
        self._answered_at = prompt.end()
        # A prompt names no device, and a stranger's must not be let in.
        ours = rf"(?:pair with {self._address}|{self._address} Connected: (yes|no))"
        is_ours = re.findall(ours, self._heard)[-1:] in (["yes"], [""])
        answer = (PIN if prompt[1] else "yes") if is_ours else "no"
        os.write(self._terminal, f"{answer}\n".encode())


@contextmanager
def _bluetoothctl(address: str) -> Iterator[_Conversation]:
    ours, theirs = os.openpty()
    try:
        try:
            process = subprocess.Popen(["bluetoothctl"], stdin=theirs, stdout=theirs, stderr=theirs)
        finally:
            os.close(theirs)
        try:
            yield _Conversation(ours, address)
        finally:
            process.kill()  # BlueZ ends a client's scan when it goes
            process.wait()
    finally:
        os.close(ours)


def try_pairing(address: str, scan_s: float = SCAN_S, *, afresh: bool = False) -> str | None:
    """Make one attempt. Returns None if the headset is now bonded and trusted, or else why not.

    A bond is a pairing whose key is kept. With `afresh`, one that exists is removed first.
    """
    with _bluetoothctl(address) as bluez:
        if not bluez.hear("Agent registered", ANSWER_S):
            return "The Bluetooth service does not answer."
        if "succeeded" not in bluez.ask("power on", "power on succeeded|Failed to|No default"):
            return "Bluetooth will not switch on. Look at `rfkill list`."
        known = _ask_bond(bluez, address)
        if known != _BONDED or afresh:
            if problem := _bond(bluez, address, scan_s, remove=afresh or "Paired: yes" in known):
                return problem
            if _ask_bond(bluez, address) != _BONDED:
                return f"{address} paired, but its key was not kept."
        if "succeeded" not in bluez.ask(f"trust {address}", "trust succeeded|Failed to"):
            return f"{address} could not be marked as trusted."
    return None


def _ask_bond(bluez: _Conversation, address: str) -> str:
    answer = bluez.ask(f"info {address}", r"Paired: (yes|no)\s+Bonded: (yes|no)|not available")
    return " ".join(answer.split())


def _bond(bluez: _Conversation, address: str, scan_s: float, *, remove: bool) -> str | None:
    """Pair over classic Bluetooth. Returns why that failed, or None."""
    # An adapter that is not pairable still pairs, but asks for no bond.
    bluez.ask("pairable on", "pairable on succeeded|Failed to")
    if remove:
        bluez.ask(f"remove {address}", "has been removed|Failed to|not available")
    # A Mobile 2 also speaks Low Energy. BlueZ pairs over whichever it heard last, and a Low
    # Energy key is of no use to the serial channel.
    for line in ("menu scan", "transport bredr", "back"):  # BlueZ 5.66 ignores `scan bredr`
        bluez.ask(line, "")
    is_seen = bluez.ask("scan on", f"Device {address}", scan_s)
    # A headset to which the service has connected already answers no scan.
    if not is_seen and "Paired" not in _ask_bond(bluez, address):
        return f"{address} is not in sight. Switch it on, and disconnect it from phones."
    outcome = r"Pairing successful|Failed to pair[^\r\n]*(?=[\r\n])|not available"
    heard = bluez.ask(f"pair {address}", outcome, PAIR_S)
    if heard == "Pairing successful" or "AlreadyExists" in heard:
        return None
    return f"{address} did not pair: {heard or 'no answer'}."


def _bond_is_useless(address: str) -> bool:
    """Whether the headset has forgotten our key, or the key is for Low Energy alone."""
    with suppress(OSError):
        if address not in CLASSIC_BONDS.read_text("utf-8"):
            return True
    with suppress(OSError):
        return FORGOTTEN_KEY in SERVICE_STATE.read_text("utf-8")
    return False


def _report(problem: str) -> None:
    print(f"{problem} Trying again until it works.", flush=True)
    if folder := os.environ.get("RUNTIME_DIRECTORY"):  # for status.sh
        Path(folder, "state").write_text(f"pairing\n{problem}\n", "utf-8")


def bluetooth_address(source: str) -> str | None:
    """The address in `source` as bluetoothctl spells it, or None for another kind of source."""
    found = ADDRESS.fullmatch(source)
    return found[1].upper().replace("-", ":") if found else None


def pair(source: str, scan_s: float = SCAN_S, pause_s: float = PAUSE_S) -> None:
    """Return once `source` is paired, or at once if it is no Bluetooth address."""
    address = bluetooth_address(source)
    if address is None:
        return
    reported, afresh = None, _bond_is_useless(address)
    while (problem := try_pairing(address, scan_s, afresh=afresh)) is not None:
        if problem != reported:
            reported = problem
            _report(problem)
        time.sleep(pause_s)
    print(f"Paired with {address}.", flush=True)


if __name__ == "__main__":
    try:
        pair(str(read_settings(Path(sys.argv[1])).get("source", "")))
    except (OSError, SettingsError) as error:
        sys.exit(f"Cannot pair: {error}")
