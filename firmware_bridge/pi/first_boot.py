"""Adding our one line to an image's first-boot files, and keeping all that the user wrote."""

import re
from pathlib import Path
from typing import Any

from edgeaffect._extras import needs_extra
from edgeaffect.errors import SettingsError

STEP = "sh /boot/firmware/edgeaffect/install.sh --schedule || true"
FIRST_BOOKWORM_IMAGE = "2023-10"

_SCRIPT_LINE = f"{STEP}\n".encode()
# Imager writes /boot/firstrun.sh, and leaves the initramfs to correct that for the next boot.
# Early bookworm images do not restart then, so a card that has booted before would power off.
_RUN_SCRIPT = (
    b" systemd.run=/boot/firmware/firstrun.sh systemd.run_success_action=reboot"
    b" systemd.unit=kernel-command-line.target"
)
# The script goes last, since a Pi whose cmdline.txt names a missing script never starts.
_NEW_SCRIPT = rb"""#!/bin/sh
sed -i -E 's/ systemd\.(run[^ ]*|unit=kernel-command-line\.target)//g' /boot/firmware/cmdline.txt
rm -f /boot/firmware/firstrun.sh
exit 0
"""


def check_boot_partition(boot: Path) -> None:
    """Raise `SettingsError` unless `boot` is the boot partition of a recent enough image."""
    if (boot / "firmware" / "cmdline.txt").is_file():
        raise SettingsError(f"The boot partition is {boot / 'firmware'}, not {boot}.")
    if not ((boot / "cmdline.txt").is_file() and (boot / "config.txt").is_file()):
        raise SettingsError(
            f"{boot} is not a Raspberry Pi's boot partition: it lacks cmdline.txt or config.txt. "
            "Give the folder where the flashed card's bootfs is mounted, "
            "or use --bundle-only for a Pi that is already running."
        )
    issue = boot / "issue.txt"
    found = issue.is_file() and re.search(rb"reference (\d{4}-\d\d)", issue.read_bytes())
    if found and (month := found[1].decode()) < FIRST_BOOKWORM_IMAGE:
        raise SettingsError(
            f"This image of {month} has no Python 3.11. Flash Raspberry Pi OS bookworm or newer."
        )


def first_boot_files(boot: Path, *, booted_before: bool = False) -> dict[str, bytes]:
    """The new contents of the boot partition's own files, in a safe order for writing."""
    cmdline = (boot / "cmdline.txt").read_bytes()
    script = boot / "firstrun.sh"
    command = re.search(rb"(?:^|\s)systemd\.run=(\S+)", cmdline)
    runs_script = command is not None and command[1].endswith(b"/firstrun.sh")
    user_data = boot / "user-data"
    # cloud-init reads user-data on an image's very first boot only.
    booted_before = booted_before or _read(script) == _with_script_line(_NEW_SCRIPT)
    if _is_cloud_config(user_data) and not booted_before:
        files = {"user-data": _with_cloud_command(user_data, user_data.read_bytes())}
        # Imager 1.x writes its script onto trixie too, where only some images run it.
        if runs_script:
            files["firstrun.sh"] = _with_script_line(_read(script) or _NEW_SCRIPT)
        return files
    if command is not None and not runs_script:
        raise SettingsError(
            f"{boot / 'cmdline.txt'} already runs a first-boot command of its own. "
            "Boot the Pi once, then provision the card with --booted-before."
        )
    if runs_script:
        return {"firstrun.sh": _with_script_line(_read(script) or _NEW_SCRIPT)}
    if _read(script) not in (b"", _NEW_SCRIPT, _with_script_line(_NEW_SCRIPT)):
        raise SettingsError(
            f"{script} is there, but cmdline.txt does not run it. Move it away, or flash again."
        )
    # The firmware reads only the first line.
    first_line, ending = re.findall(rb"(?s)\A([^\r\n]*)(.*)", cmdline)[0]
    return {
        "firstrun.sh": _with_script_line(_NEW_SCRIPT),
        "cmdline.txt": first_line.rstrip() + _RUN_SCRIPT + ending,
    }


def warnings_about(boot: Path) -> list[str]:
    """What a card that has not yet booted lacks for the user to log in and look."""
    if not _is_cloud_config(boot / "user-data"):
        return []
    if (script := _read(boot / "firstrun.sh")) not in (b"", _with_script_line(_NEW_SCRIPT)):
        if b"imager_custom" not in script:
            return []
        return [
            "This trixie card was customised by Raspberry Pi Imager 1.x, whose account and Wi-Fi "
            "settings trixie may ignore. If the Pi joins no network, flash it with Imager 2."
        ]
    has_account = re.search(rb"(?m)(^|[{,] *)\"?users?\"? *:", _read(boot / "user-data"))
    if has_account or any((boot / name).is_file() for name in ("userconf", "userconf.txt")):
        return []
    return [
        "This card has no user account. edgeaffect will run, but you cannot log in without a "
        "screen and keyboard. To add one, flash the card again and set it in Raspberry Pi Imager."
    ]


def _is_cloud_config(user_data: Path) -> bool:
    text = _read(user_data).strip()
    return user_data.is_file() and (not text or text.startswith(b"#cloud-config"))


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _with_script_line(script: bytes) -> bytes:
    """At the top: bookworm's initramfs rewrites the end, and the user's lines may exit early."""
    if _SCRIPT_LINE in script:
        return script
    shebang, _, rest = script.partition(b"\n")
    if not re.match(rb"#!.*\b(ba|da)?sh\b[^\r]*\Z", shebang):
        raise SettingsError(
            "The card's firstrun.sh is not a shell script with Unix line ends, so the Pi cannot "
            "run it. Start it with #!/bin/sh and save it with LF, or flash again."
        )
    return shebang + b"\n" + _SCRIPT_LINE + rest


def _with_cloud_command(path: Path, content: bytes) -> bytes:
    """First in bootcmd, which runs early in every boot.

    runcmd waits for the whole system, and so for ever while a dialog asks for an account. It also
    gets no second try after a power cut.
    """
    with needs_extra("pi", "Editing cloud-init's user-data"):
        import yaml

    try:
        text = content.decode() if content.strip() else "#cloud-config\n"
        settings = yaml.safe_load(text) or {}
    except (ValueError, yaml.YAMLError) as error:
        # YAML's own message quotes the line, which may hold a password.
        mark = getattr(error, "problem_mark", None)
        raise SettingsError(
            f"{path} is not YAML in UTF-8{f' near line {mark.line + 1}' if mark else ''}, "
            "so the Pi would ignore it. Correct it, or flash again."
        ) from None
    commands = (settings.get("bootcmd") or []) if isinstance(settings, dict) else None
    if not isinstance(commands, list):
        raise SettingsError(f"{path} must hold settings, with bootcmd as a list. Correct it.")
    if STEP in commands:
        return content
    wanted = {**settings, "bootcmd": [STEP, *commands]}
    edited = _insert_command(text, yaml.compose(text, yaml.SafeLoader))
    try:
        is_faithful = yaml.safe_load(edited) == wanted
    except yaml.YAMLError:
        is_faithful = False
    if not is_faithful:  # a rare layout: the settings survive, and only the comments go
        edited = "#cloud-config\n" + yaml.safe_dump(wanted, sort_keys=False, allow_unicode=True)
    return edited.encode()


def _insert_command(text: str, document: Any) -> str:
    """Edit the text rather than write it anew, so that comments and quoting stay."""
    newline = "\r\n" if "\r\n" in text else "\n"
    item = STEP
    pairs = document.value if document is not None and document.id == "mapping" else []
    node = {key.value: value for key, value in pairs if key.id == "scalar"}.get("bootcmd")
    if node is None:
        ending = "" if text.endswith("\n") else newline
        return f"{text}{ending}bootcmd:{newline}  - {item}{newline}"
    start = node.start_mark.index
    if node.id != "sequence":
        return f"{text[:start]} [{item}]{text[node.end_mark.index :]}"
    if node.flow_style:
        return f"{text[: start + 1]}{item}{', ' if node.value else ''}{text[start + 1 :]}"
    return f"{text[:start]}- {item}{newline}{' ' * node.start_mark.column}{text[start:]}"
