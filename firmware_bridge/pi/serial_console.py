"""Freeing the Pi's own serial pins for a wired TGAM. The images keep a login console on them."""

import re
from collections.abc import Mapping
from pathlib import Path

PIN_PORTS = ("/dev/serial0", "/dev/ttyAMA0", "/dev/ttyS0")

_CONSOLE = rb"\bconsole=(serial0|ttyAMA0|ttyS0)\b\S*[ \t]*"
# The second line is for a Pi 5, which otherwise leaves the pins off.
_UART_ON = b"\n[all]\nenable_uart=1\n[pi5]\ndtparam=uart0=on\n[all]\n"


def with_free_pins(boot: Path, planned: Mapping[str, bytes]) -> dict[str, bytes]:
    """`planned` files of the boot partition, with the console off the pins and the pins on."""
    cmdline = planned.get("cmdline.txt") or (boot / "cmdline.txt").read_bytes()
    config = (boot / "config.txt").read_bytes()
    if _UART_ON not in config.replace(b"\r\n", b"\n"):
        config += _UART_ON
    return {**planned, "config.txt": config, "cmdline.txt": re.sub(_CONSOLE, b"", cmdline)}
