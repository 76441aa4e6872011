"""The settings file: flat TOML whose keys are the flags of `edgeaffect run`."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from edgeaffect.errors import SettingsError
from edgeaffect.running.output_options import OutputOptions
from edgeaffect.running.user_files import read_text
from edgeaffect.settings import GATE_OPTIONS

Value = str | bool | int | float | list[str]

FILE_KEYS = (
    *("model", "jsonl", "csv", "web_token_file"),
    *("mqtt_password_file", "mqtt_ca", "mqtt_cert", "mqtt_key"),
)
# These are never looked for beside the file. On Windows, even looking for COM5 opens the port.
_LIVE_SOURCE = re.compile(r"|simulated\b[?:].*|simulated|COM\d+|\\\\\.\\.*|.*://.*", re.IGNORECASE)


@dataclass(frozen=True)
class RunSettings:
    """A settings file, ready for a program: `Headset(**settings.headset)`."""

    headset: dict[str, Any]
    """Keywords for `Headset`: the source, its options, the model and the engine's options."""
    outputs: OutputOptions

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Read the file at `path`. Raises `SettingsError` if it is not flat TOML."""
        return cls.of(read_settings(Path(path)))

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """The same from a mapping with the file's keys."""
        values = dict(settings)
        chosen = {key: values.pop(key) for key in values.keys() & _OUTPUT_KEYS}
        chosen |= {key: Path(chosen[key]) for key in chosen.keys() & FILE_KEYS}
        # A port may be written as a bare number.
        chosen["osc"] = tuple(map(str, as_list(chosen.get("osc", []))))
        if "web_address" in chosen:
            chosen["web_address"] = str(chosen["web_address"])
        if "rate" in values:
            values["rate_hz"] = values.pop("rate")
        if gate := {key: values.pop(key) for key in GATE_OPTIONS if key in values}:
            values["gate"] = gate
        return cls(values, OutputOptions(**chosen))


_OUTPUT_KEYS = {field.name for field in fields(OutputOptions)}


def as_list(value: Any) -> list[Any]:
    """The items of a setting that may be given once or as a list."""
    return list(value) if isinstance(value, list | tuple) else [value]


def read_settings(path: Path) -> dict[str, Any]:
    """The file's values by key, with `_` for `-`. Paths count from the file's own folder."""
    import tomllib

    try:
        stored = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f'{path} is not TOML: {error}. Each line should look like model = "me.onnx".'
        ) from None
    values = {key.replace("-", "_"): value for key, value in stored.items()}
    for key, value in values.items():
        if isinstance(value, dict):
            raise SettingsError(f"{path} has a table [{key}]. Write every setting at the top.")
        if any(
            isinstance(item, str) and re.search(r"[\x00-\x1f]", item) for item in as_list(value)
        ):
            raise SettingsError(
                f"In {path}, {key} holds a control character. "
                "Put a path with backslashes in 'single quotes'."
            )
        if isinstance(value, str) and value != "-":
            beside = path.parent / os.path.expanduser(value)  # noqa: PTH111 (Path's own can raise)
            is_recording = key == "source" and not _LIVE_SOURCE.fullmatch(value) and beside.exists()
            if key in FILE_KEYS or is_recording:
                values[key] = str(beside)
    return values


def settings_text(values: Mapping[str, Value]) -> str:
    """The text of a settings file that holds `values`."""
    # JSON's strings, numbers and lists are TOML's too, but for one control character.
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
    heading = "# The flags of `edgeaffect run`. After a change: sudo systemctl restart edgeaffect"
    return "\n".join([heading, *lines, ""]).replace("\x7f", r"\u007f")
