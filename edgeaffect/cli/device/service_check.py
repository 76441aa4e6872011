"""Finding out, before the Pi's service starts, what it would otherwise only say in its log."""

import importlib.util
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from edgeaffect.cli.live.running.config import read_config
from edgeaffect.engine import Engine
from edgeaffect.errors import LinkError, MissingExtraError, SettingsError
from edgeaffect.firmware_bridge.links.base import LinkOptions
from edgeaffect.firmware_bridge.links.sources import kind_of, opener_for
from edgeaffect.model import Model, load_model
from edgeaffect.outputs.mqtt import Broker
from edgeaffect.outputs.osc import parse_target
from edgeaffect.running import OutputOptions, RunSettings

_MODULES_OF_EXTRAS = {
    "osc": "pythonosc",
    "mqtt": "paho",
    "lsl": "pylsl",
    "web": "aiohttp",
    "ble": "bleak",
    "brainflow": "brainflow",
}
_FIRST_UNPRIVILEGED_PORT = 1024


def extras_for(source: str, outputs: OutputOptions) -> set[str]:
    """The extras that a service with this source and these outputs needs."""
    wanted = {
        "osc": outputs.osc,
        "mqtt": outputs.mqtt,
        "lsl": outputs.wants_lsl,
        "web": outputs.wants_web,
        kind_of(source).extra: True,
    }
    return {extra for extra in _MODULES_OF_EXTRAS if wanted.get(extra)}


def check_service(headset: dict[str, Any], outputs: OutputOptions) -> Model | None:
    """Raise what `run` would raise at each start, and open no link. Returns the model.

    `headset` holds keywords for `Headset`. The source is as the Pi sees it.
    """
    source = headset.get("source", "")
    is_file = source.startswith("/") and not source.startswith("/dev/")
    if source and not is_file:
        _check_link(source, headset)
    for target in outputs.osc:
        parse_target(target)
    if outputs.mqtt is not None:
        certificates = (outputs.mqtt_ca, outputs.mqtt_cert, outputs.mqtt_key)
        Broker.parse(outputs.mqtt).secure(outputs.mqtt_password(), *certificates)
    if outputs.wants_web:
        _check_page(outputs)
    model = load_model(headset["model"]) if headset.get("model") else None
    engine = Engine(model, gate=headset.get("gate"))
    follows_the_model = (
        is_file or "rate_hz" in headset or kind_of(source).module in ("lsl", "boards")
    )
    if not follows_the_model:
        engine.feed(b"")  # refuses a model of another rate than a headset's
    return model


def check_settings_file(path: Path) -> None:
    """Raise `EdgeAffectError` unless this computer's service could run with that file."""
    read_config(path)
    settings = RunSettings.read(path)
    for extra in extras_for(settings.headset.get("source", ""), settings.outputs):
        if importlib.util.find_spec(_MODULES_OF_EXTRAS[extra]) is None:
            raise MissingExtraError(
                f"These settings need the {extra} extra, which the Pi does not have. "
                "Give them to `edgeaffect provision` with --config."
            )
    check_service(settings.headset, settings.outputs)


def _check_link(source: str, headset: dict[str, Any]) -> None:
    if kind_of(source).module == "serial_port" and not (source.startswith("/") or "://" in source):
        raise SettingsError(
            f"{source!r} is not a headset that a Pi can reach. Give a Bluetooth address such as "
            "9C:B7:0D:12:34:56 (`edgeaffect devices` shows it), or a port such as /dev/ttyUSB0."
        )
    names = {field.name for field in fields(LinkOptions)}
    link = LinkOptions(**{name: headset[name] for name in names & headset.keys()})
    # These two errors are about this computer, which may lack Bluetooth or the Pi's extras.
    with suppress(LinkError, MissingExtraError):
        opener_for(source, link)


def _check_page(outputs: OutputOptions) -> None:
    from edgeaffect.web import Address

    address = Address.parse(outputs.web_address or str(Address.port), outputs.web_token())
    if 0 < address.port < _FIRST_UNPRIVILEGED_PORT:
        raise SettingsError(
            f"The Pi's service has no privileges, so it cannot listen on port {address.port}. "
            f"Give one from {_FIRST_UNPRIVILEGED_PORT} up, such as {Address.port}."
        )
