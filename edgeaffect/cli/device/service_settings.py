"""Turning `run`'s flags on this computer into the settings, files and secrets of a Pi."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.pi.card import FOLDER, STATE_FOLDER, folder_contents
from edgeaffect.firmware_bridge.pi.dropped import MODEL_FILE, SETTINGS_FILE
from edgeaffect.outputs.mqtt import Broker
from edgeaffect.running import OutputOptions, RunSettings
from edgeaffect.running.settings_file import Value, read_settings, settings_text
from edgeaffect.running.user_files import read_bytes

_CARRIED_FILES = {"model": MODEL_FILE, "mqtt_ca": "mqtt-ca.pem", "mqtt_cert": "mqtt-cert.pem"}


@dataclass
class ServiceSettings:
    """What a card carries for the Pi's service, and notes for the user about it."""

    values: dict[str, Value]
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    secrets: dict[str, bytes] = field(default_factory=dict, repr=False)
    notes: list[str] = field(default_factory=list)

    def add_secret(self, key: str, name: str, content: bytes) -> None:
        """Carry `content` as the secret file `name`, and point the setting `key` at it."""
        self.secrets[name] = content
        self.values[key] = f"secrets/{name}"


def service_settings(
    flags: dict[str, Any], outputs: OutputOptions, target: Path
) -> ServiceSettings:
    """The settings for the card at `target`. `flags` holds what the user set, by key."""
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
    earlier = _earlier_settings(target)
    if outputs.mqtt is not None:
        _add_broker(service, Broker.parse(outputs.mqtt), outputs, earlier)
    if outputs.wants_web:
        _add_page(service, outputs, earlier)
    service.files[SETTINGS_FILE] = settings_text(service.values).encode()
    return service


def _earlier_settings(target: Path) -> dict[str, Any]:
    with suppress(SettingsError):
        return read_settings(target / FOLDER / "settings" / SETTINGS_FILE)
    return {}


def _keep_secret(service: ServiceSettings, key: str, earlier: dict[str, Any]) -> bool:
    """Go on using a secret of an earlier run, be it still on the card or by now on the Pi."""
    if not isinstance(earlier.get(key), str):
        return False
    path = Path(earlier[key])
    service.values[key] = f"secrets/{path.name}"
    # The settings name it as the Pi will have it. On the card, secrets/ lies beside settings/.
    if (on_card := path.parents[2] / "secrets" / path.name).is_file():
        service.secrets[path.name] = on_card.read_bytes()
    return True


def _add_broker(
    service: ServiceSettings, broker: Broker, outputs: OutputOptions, earlier: dict[str, Any]
) -> None:
    password = outputs.mqtt_password() or broker.password
    service.values["mqtt"] = str(broker)
    if password is not None:
        service.add_secret("mqtt_password_file", "mqtt-password", password.encode())
    elif earlier.get("mqtt") == str(broker):
        _keep_secret(service, "mqtt_password_file", earlier)
    if outputs.mqtt_key is not None:
        service.add_secret("mqtt_key", "mqtt-key.pem", read_bytes(outputs.mqtt_key))
    for key in ("mqtt_ca", "mqtt_cert"):  # one PEM file often holds both halves
        if b"PRIVATE KEY" in service.files.get(name := _CARRIED_FILES[key], b""):
            service.add_secret(key, name, service.files.pop(name))


def _add_page(service: ServiceSettings, outputs: OutputOptions, earlier: dict[str, Any]) -> None:
    from edgeaffect.web import Address

    given = outputs.web_token()
    address = Address.parse(outputs.web_address or str(Address.port), given)
    if address.token is None:
        service.notes.append(
            "The page will answer on the Pi alone. For other devices, "
            f"add --web-address 0.0.0.0:{address.port}."
        )
        return
    if given or not _keep_secret(service, "web_token_file", earlier):
        service.add_secret("web_token_file", "web-token", (given or address.token).encode())
    shown = b"YOUR_TOKEN" if given else service.secrets.get("web-token", b"THE_SAME_TOKEN")
    url = f"http://PI_NAME.local:{address.port}/?token={shown.decode()}"
    service.notes.append(f"The page will be at {url}")


def kept_settings(target: Path) -> tuple[ServiceSettings, RunSettings]:
    """What an earlier run put on the card, to carry on as it is."""
    path = target / FOLDER / "settings" / SETTINGS_FILE
    if not path.is_file():
        raise SettingsError(f"{target} was never provisioned. Leave out --upgrade.")
    files, secrets = (folder_contents(target, name) for name in ("settings", "secrets"))
    return ServiceSettings({}, files, secrets), RunSettings.read(path)
