"""Readings as Open Sound Control bundles over UDP."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from edgeaffect._extras import needs_extra
from edgeaffect.errors import SettingsError
from edgeaffect.outputs.columns import estimates
from edgeaffect.reading import Reading
from edgeaffect.settings import BANDS

if TYPE_CHECKING:
    from pythonosc.udp_client import UDPClient

# Few enough that a bundle fits one Ethernet frame, which small receivers need.
FEATURES = (*BANDS, *(f"rel_{band}" for band in BANDS), "higuchi")

_NOT_IN_AN_ADDRESS = re.compile(r"[^!-~]|[#*,/?\[\]{}]")


def _address_part(name: str) -> str:
    """Percent-encode what OSC reserves, so that distinct names stay distinct."""
    return _NOT_IN_AN_ADDRESS.sub(
        lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode(errors="replace")),
        name.replace("%", "%25"),
    )


def parse_target(target: str) -> tuple[str, int, str]:
    """Host, port and address prefix of [HOST:]PORT[/PREFIX]."""
    text = target.removeprefix("osc://").removeprefix("udp://")
    try:
        parts = urlsplit(f"//{text}" if ":" in text else f"//127.0.0.1:{text}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port:
        raise SettingsError(
            f"{target!r} is not an OSC target. Give [HOST:]PORT, such as 9000 or studio.local:9000."
        )
    prefix = "/".join(_address_part(part) for part in parts.path.split("/") if part)
    return host, port, f"/{prefix or 'edgeaffect'}"


class Osc:
    """Sends one UDP bundle for each reading to `target`, which is [HOST:]PORT[/PREFIX].

    Raises `SettingsError` if `target` has another form. Needs the `osc` extra.
    """

    def __init__(self, target: str) -> None:
        self._host, self._port, self._prefix = parse_target(target)
        with needs_extra("osc", "OSC output"):
            import pythonosc  # noqa: F401
        self._client: UDPClient | None = None
        self._estimates: dict[tuple[str, str], float] = {}

    def __str__(self) -> str:
        return f"OSC output to {self._host}:{self._port}"

    def _messages(self, reading: Reading) -> Iterator[tuple[str, str | int | float]]:
        yield "t", float(reading.t)
        yield "state", reading.state
        yield "label", reading.label or ""
        yield "confidence", reading.confidence or 0.0
        yield "simulated", int(reading.simulated)
        yield "blinks", len(reading.blinks)
        if reading.poor_signal is not None:
            yield "poor_signal", reading.poor_signal
        # Receivers hold their last value, so without an estimate they are sent zeros.
        self._estimates = estimates(reading) or dict.fromkeys(self._estimates, 0.0)
        for (group, name), value in self._estimates.items():
            yield f"{_address_part(group)}/{_address_part(name)}", float(value)
        for name in FEATURES:
            yield f"feature/{name}", float(reading.features.get(name, 0.0))
        yield "withheld", reading.withheld or ""
        yield "attention", reading.attention or 0
        yield "meditation", reading.meditation or 0
        yield "alpha_index", reading.alpha_index or 0.0
        # These two are events, so that a patch can take any arrival for a trigger.
        for strength in reading.blink_strengths:
            yield "blink_strength", float(strength)
        for gesture in reading.gestures:
            yield "gesture", gesture

    def send(self, reading: Reading) -> None:
        from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
        from pythonosc.osc_message_builder import OscMessageBuilder, build_msg

        bundle = OscBundleBuilder(IMMEDIATELY)
        for address, value in self._messages(reading):
            bundle.add_content(build_msg(f"{self._prefix}/{address}", [value]))
        if reading.time is not None:
            clock = OscMessageBuilder(f"{self._prefix}/time")
            clock.add_arg(reading.time, "d")  # OSC's usual float would round it to two minutes
            bundle.add_content(clock.build())
        # Not before now: at boot the name may not resolve yet.
        self._client = self._client or self._connect()
        self._client.send(bundle.build())

    def _connect(self) -> "UDPClient":
        import socket

        from pythonosc.udp_client import UDPClient

        found = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_DGRAM)
        # Most receivers listen on IPv4 alone, and UDP would not tell us.
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return UDPClient(str(address[0]), self._port, allow_broadcast=True, family=family)

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
