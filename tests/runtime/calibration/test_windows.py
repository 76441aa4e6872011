"""The paths that only Windows takes, with stand-ins for its modules."""

import sys
from types import SimpleNamespace

import pytest

from edgeaffect.calibration import keys
from edgeaffect.calibration.player import Player, split_command
from edgeaffect.errors import SettingsError


def test_a_quoted_player_loses_its_quotes_and_keeps_its_backslashes():
    command = r'"C:\Program Files\mpv\mpv.exe" --title="Bob s" C:\Bob' + "'s\\#1"
    words = [r"C:\Program Files\mpv\mpv.exe", "--title=Bob s", "C:\\Bob's\\#1"]
    assert split_command(command, windows=True) == words
    assert split_command(r"'my player' a\ b", windows=False) == ["my player", "a b"]


def test_a_batch_file_is_no_player(tmp_path):
    (tmp_path / "my play.BAT").touch(0o755)
    with pytest.raises(SettingsError, match="batch file"):
        Player(str(tmp_path / "my play.BAT"), tmp_path)


def test_console_keys_come_without_waiting_and_arrows_are_no_keys(monkeypatch):
    waiting = list("7\xe0P\x00q\r\xe0")  # 7, Down, Alt-F10, Enter, and a typed à
    console = SimpleNamespace(kbhit=lambda: bool(waiting), getwch=lambda: waiting.pop(0))
    monkeypatch.setitem(sys.modules, "msvcrt", console)
    monkeypatch.setattr(keys, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(keys, "_is_our_terminal", lambda: True)
    keyboard = keys.Keys()
    assert [keyboard.take() for _ in range(3)] == ["7", "\r", None]
    assert not keyboard.ended
