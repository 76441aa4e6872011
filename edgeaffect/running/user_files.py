"""Reading the small files that a user writes by hand: settings and secrets."""

import os
from pathlib import Path

from edgeaffect.errors import SettingsError


def read_bytes(path: Path) -> bytes:
    """The file's content. Raises `SettingsError` if it cannot be read."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}.") from error


def read_text(path: Path) -> str:
    """The file's text, from UTF-8 or from the UTF-16 that Windows tools write."""
    content = read_bytes(path)
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        raise SettingsError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def read_secret(path: Path | None, variable: str) -> str | None:
    """The one line of `path`, or else the environment variable.

    Secrets are never flags, because any account can read a command line.
    """
    if path is None:
        return os.environ.get(variable) or None
    secret = read_text(path).strip("\r\n")
    if not secret or "\n" in secret:
        raise SettingsError(f"{path} must hold the secret alone, on one line.")
    return secret
