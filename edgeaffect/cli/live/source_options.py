"""SOURCE and its flags, and stopping on a signal, for every command that reads a headset."""

import functools
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from edgeaffect.cli.files.reader_options import reader_options

# `timeout` and other wrappers pass on a signal that the whole process group gets as well.
_SAME_REQUEST_S = 1.0

_HEADSET_KEYWORDS = (
    "wait",
    "realtime",
    "baud",
    "dongle",
    "enable_raw",
    "rate_hz",
    "channel",
    "units",
    "adc_scale",
    "adc_range",
)

_PARAMETERS = (
    click.argument("source", required=False),
    click.option("--wait", is_flag=True, help="If SOURCE is not there yet, wait for it."),
    click.option("--realtime", is_flag=True, help="Play a file at its own pace."),
    click.option("--baud", type=int, help="Fix the baud rate, which is otherwise found."),
    click.option("--dongle", metavar="ID", help="Connect the RF dongle to this headset, or `any`."),
    click.option("--enable-raw", is_flag=True, help="Switch a TGAM or MindFlex to raw mode."),
    reader_options,
    click.option(
        "--adc-scale",
        type=float,
        metavar="UV",
        help="For a board that prints numbers: the microvolts that one step stands for.",
    ),
    click.option(
        "--adc-range",
        metavar="LOW:HIGH",
        help="For a board that prints numbers: its converter's limits, such as 0:4095.",
    ),
)


def source_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add SOURCE and its options. `function` gets `source`, and `link`: keywords for `Headset`."""

    @functools.wraps(function)
    def gathering(**arguments: Any) -> Any:
        link = {name: arguments.pop(name) for name in _HEADSET_KEYWORDS}
        return function(link=link, **arguments)

    decorated: Callable[..., Any] = gathering
    for add_parameter in reversed(_PARAMETERS):
        decorated = add_parameter(decorated)
    return decorated


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` on Ctrl-C, SIGTERM or a closed terminal. A later signal interrupts at once."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # Each system lacks one of the last two.
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.getsignal(number) for number in numbers}
    if hasattr(signal, "SIGHUP") and before[signal.SIGHUP] == signal.SIG_IGN:
        del before[signal.SIGHUP]  # Started under nohup.

    asked_at: float | None = None

    def handle(_number: int, _frame: object) -> None:
        nonlocal asked_at
        if asked_at is None:
            asked_at = time.monotonic()
            stop()
        elif time.monotonic() - asked_at > _SAME_REQUEST_S:
            raise KeyboardInterrupt

    for number in before:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
