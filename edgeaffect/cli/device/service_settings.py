"""Turning `run`'s flags on this computer into the settings, files and secrets of a Pi."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.links.sources import is_lsl
from edgeaffect.firmware_bridge.pi.card import FOLDER, STATE_FOLDER
from edgeaffect.outputs.mqtt import Broker
from edgeaffect.outputs.osc import parse_target
from edgeaffect.running import OutputOptions
from edgeaffect.running.settings_file import Value, settings_text
from edgeaffect.running.user_files import read_bytes

_CARRIED_FILES = {"model": "model.onnx", "mqtt_ca": "mqtt-ca.pem", "mqtt_cert": "mqtt-cert.pem"}
_FIRST_UNPRIVILEGED_PORT = 1024


@dataclass
class ServiceSettings:
    """Built up by `service_settings`."""

    values: dict[str, Value]
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    secrets: dict[str, bytes] = field(default_factory=dict, repr=False)
    extras: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def add_secret(self, key: str, name: str, content: bytes) -> None:
        self.secrets[name] = content
        self.values[key] = f"secrets/{name}"


def service_settings(
    flags: dict[str, Any], outputs: OutputOptions, target: Path
) -> ServiceSettings:
    """`flags` holds what the user set, by the settings file's keys."""
    if "seconds" in flags:
        raise SettingsError("A service runs for ever: take `seconds` out of the settings.")
    plain = {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in flags.items()
        if not isinstance(value, Path)
    }
    # The headset may be off at boot.
    service = ServiceSettings({**plain, "wait": True})
    for key, name in _CARRIED_FILES.items():
        if key in flags:
            service.files[name] = read_bytes(flags[key])
            service.values[key] = name
    for key in ("jsonl", "csv"):
        if key in flags:
            name = flags[key].name
            service.values[key] = name if name == "-" else f"{STATE_FOLDER}/{name}"
            if name != "-":
                service.notes.append(f"On the Pi, --{key} writes {service.values[key]}.")
    if outputs.is_for_people:
        service.values["changes"] = True  # eight lines a second would wear the card out
    for osc_target in outputs.osc:
        parse_target(osc_target)
        service.extras.add("osc")
    if outputs.wants_lsl or is_lsl(flags["source"]):
        service.extras.add("lsl")
    if outputs.mqtt is not None:
        _add_broker(service, Broker.parse(outputs.mqtt), outputs)
    if outputs.wants_web:
        _add_page(service, outputs, target)
    service.files["edgeaffect.toml"] = settings_text(service.values).encode()
    return service


def _add_broker(service: ServiceSettings, broker: Broker, outputs: OutputOptions) -> None:
    password = outputs.mqtt_password() or broker.password
    broker.secure(password, outputs.mqtt_ca, outputs.mqtt_cert, outputs.mqtt_key)
    service.extras.add("mqtt")
    service.values["mqtt"] = str(broker)
    if password is not None:
        service.add_secret("mqtt_password_file", "mqtt-password", password.encode())
    if outputs.mqtt_key is not None:
        service.add_secret("mqtt_key", "mqtt-key.pem", read_bytes(outputs.mqtt_key))
    for key in ("mqtt_ca", "mqtt_cert"):  # one PEM file often holds both halves
        if b"PRIVATE KEY" in service.files.get(name := _CARRIED_FILES[key], b""):
            service.add_secret(key, name, service.files.pop(name))


def _add_page(service: ServiceSettings, outputs: OutputOptions, target: Path) -> None:
    from edgeaffect.web import Address

    service.extras.add("web")
    given = outputs.web_token()
    earlier = target / FOLDER / "secrets" / "web-token"
    address = Address.parse(outputs.web_address or str(Address.port), given)
    if 0 < address.port < _FIRST_UNPRIVILEGED_PORT:
        raise SettingsError(
            f"The Pi's service has no privileges, so it cannot listen on port {address.port}. "
            f"Give one from {_FIRST_UNPRIVILEGED_PORT} up, such as {Address.port}."
        )
    if address.token is None:
        service.notes.append(
            "The page will answer on the Pi alone. For other devices, "
            f"add --web-address 0.0.0.0:{address.port}."
        )
        return
    token = given or (earlier.read_text() if earlier.is_file() else address.token)
    service.add_secret("web_token_file", "web-token", token.encode())
    shown = "YOUR_TOKEN" if given else token
    service.notes.append(f"The page will be at http://PI_NAME.local:{address.port}/?token={shown}")
