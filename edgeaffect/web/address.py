"""Where a page listens, and the names that a browser may call it by."""

import ipaddress
import re
import secrets
import socket
from dataclasses import dataclass, field

from edgeaffect.errors import SettingsError

_HOST_AND_PORT = re.compile(
    r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::(?P<port>[0-9]{1,9}))?"
)
_TOKEN = re.compile(r"[A-Za-z0-9._~-]{12,256}")


@dataclass(frozen=True)
class Address:
    """A host and port for a page to listen on. Port 0 takes any free one.

    `token` is a secret of 12 to 256 characters that every browser must give. Off loopback, a
    random one is made if none is given. A bad port or token raises `SettingsError`.
    """

    host: str = "127.0.0.1"
    port: int = 8765
    token: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise SettingsError(f"The page's port must lie between 0 and 65535, not {self.port}.")
        if self.token is not None and not _TOKEN.fullmatch(self.token):
            raise SettingsError(
                "The page's token must be 12 to 256 letters, digits or any of . _ ~ -. "
                "Leave it out to get a random one."
            )
        if self.token is None and not _is_loopback(self.host):
            object.__setattr__(self, "token", secrets.token_urlsafe(12))

    @classmethod
    def parse(cls, text: str, token: str | None = None) -> "Address":
        """Read PORT, HOST or HOST:PORT, with an IPv6 host in brackets; or raise `SettingsError`."""
        if re.fullmatch(":?[0-9]{1,9}", text):
            return cls(port=int(text.lstrip(":")), token=token)
        found = _HOST_AND_PORT.fullmatch(text.lower())
        if not found:
            raise SettingsError(
                f"{text!r} is not an address for the page. Give a port, such as 8765, "
                "or a host and port, such as 0.0.0.0:8765."
            )
        return cls(found["ipv6"] or found["name"], int(found["port"] or cls.port), token)

    def answers_to(self, host_header: str) -> bool:
        """Whether a Host header names this machine, and not a site whose DNS now points here.

        The port is left unchecked, because a tunnel changes it.
        """
        found = _HOST_AND_PORT.fullmatch(host_header.lower())
        if not found:
            return False
        host = found["ipv6"] or found["name"]
        if _is_loopback(self.host):
            return _is_loopback(host)
        names = ("localhost", self.host, _machine_name(), f"{_machine_name()}.local")
        return host in names or _as_ip(host) is not None

    @property
    def url(self) -> str:
        """The link to open in a browser, with the token if there is one."""
        host, ip = self.host, _as_ip(self.host)
        if ip is not None and ip.is_unspecified:
            host = f"{_machine_name()}.local"
        elif ":" in host:
            host = f"[{host}]"
        return f"http://{host}:{self.port}/" + (f"?token={self.token}" if self.token else "")


def _as_ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    ip = _as_ip(host)
    return host == "localhost" if ip is None else ip.is_loopback


def _machine_name() -> str:
    return socket.gethostname().lower().partition(".")[0]
