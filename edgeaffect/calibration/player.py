"""The user's own program, playing pictures, sounds or videos for the terminal."""

import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from edgeaffect.errors import SettingsError


class Player:
    """Runs `command` with a file of `folder` as its last argument. No shell sees the file's name.

    Raises `SettingsError` if the command cannot be read, or its program is not installed.
    """

    def __init__(self, command: str, folder: Path) -> None:
        words = [command] if shutil.which(command) else split_command(command)
        if not words or not (program := shutil.which(words[0])):
            raise SettingsError(
                f"The player {command!r} is not installed. Install it, or use --web."
            )
        if program.lower().endswith((".bat", ".cmd")):
            raise SettingsError(
                f"{program} is a batch file, which would read file names as commands. "
                "Name the player's own program, or use --web."
            )
        self._arguments = [program, *words[1:]]
        self._folder = folder.absolute()
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def failed(self) -> bool:
        """Whether the program that is playing has ended with an error."""
        return self._process is not None and bool(self._process.poll())

    def play(self, content: str) -> None:
        """Stop what is playing, and start the file at `content` within the folder."""
        self.stop()
        self._process = subprocess.Popen(
            [*self._arguments, self._folder / content],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def stop(self, patience_s: float = 0.0) -> None:
        """End the program, unless it ends by itself within `patience_s`."""
        process, self._process = self._process, None
        if process is not None:
            for wait_s, end in ((patience_s, process.terminate), (0.5, process.kill)):
                with suppress(subprocess.TimeoutExpired):
                    process.wait(wait_s)
                end()
            process.wait()


def split_command(command: str, windows: bool = sys.platform == "win32") -> list[str]:
    """A command's words, without their quotes. On Windows a backslash is part of a path."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:
        lexer.escape, lexer.quotes = "", '"'
    try:
        return list(lexer)
    except ValueError as error:
        raise SettingsError(f"Cannot read the player command {command!r}: {error}.") from error
