"""Which outputs a run has, and opening them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from edgeaffect.errors import SettingsError
from edgeaffect.running.user_files import read_secret

if TYPE_CHECKING:
    from edgeaffect.engine import Engine
    from edgeaffect.outputs import Output


@dataclass(frozen=True)
class OutputOptions:
    """The outputs of a run, with one field for each of `run`'s output flags.

    `json`, `changes` and `quiet` say what the command prints, and `open` leaves them to it.
    Raises `SettingsError` if the options contradict each other.
    """

    json: bool = False
    changes: bool = False
    quiet: bool = False
    jsonl: Path | None = None
    csv: Path | None = None
    osc: tuple[str, ...] = ()
    mqtt: str | None = None
    mqtt_password_file: Path | None = None
    mqtt_ca: Path | None = None
    mqtt_cert: Path | None = None
    mqtt_key: Path | None = None
    lsl: bool = False
    lsl_name: str | None = None
    web: bool = False
    web_address: str | None = None
    web_token_file: Path | None = None

    def __post_init__(self) -> None:
        printers = printing_flags(vars(self))
        if len(printers) > 1:
            raise SettingsError(
                f"--{printers[0]} and --{printers[1]} both decide what standard output gets. "
                "Choose one."
            )
        if self.jsonl is not None and self.jsonl == self.csv:
            raise SettingsError("--jsonl and --csv name the same file. Give each its own.")
        if self.mqtt is None:
            for name in ("mqtt_password_file", "mqtt_ca", "mqtt_cert", "mqtt_key"):
                if getattr(self, name):
                    raise SettingsError(f"--{name.replace('_', '-')} needs --mqtt and a broker.")

    @property
    def is_for_people(self) -> bool:
        """Whether standard output is free for the live view or for plain lines."""
        return printing_flags(vars(self)) in ([], ["changes"])

    @property
    def wants_lsl(self) -> bool:
        """Whether LSL streams are asked for, by `lsl` or by naming them."""
        return self.lsl or self.lsl_name is not None

    @property
    def wants_web(self) -> bool:
        """Whether the live page is asked for, by `web` or by giving its address."""
        return self.web or self.web_address is not None

    def mqtt_password(self) -> str | None:
        """The broker's password, from its file or from EDGEAFFECT_MQTT_PASSWORD."""
        return read_secret(self.mqtt_password_file, "EDGEAFFECT_MQTT_PASSWORD")

    def web_token(self) -> str | None:
        """The page's token, from its file or from EDGEAFFECT_WEB_TOKEN."""
        return read_secret(self.web_token_file, "EDGEAFFECT_WEB_TOKEN")

    def open(
        self, engine: "Engine", source: str = "", say: Callable[[str], None] = print
    ) -> "list[Output]":
        """Open every output for the readings of `engine`, to hand to `Outputs`.

        `source` is the name that the live page shows, and `say` is told the page's address.
        If one output fails to open, the others are closed and its error is raised.
        """
        outputs = []
        with ExitStack() as opened:
            for output in self._each(engine, source, say):
                opened.callback(output.close)
                outputs.append(output)
            opened.pop_all()
        return outputs

    def _each(
        self, engine: "Engine", source: str, say: Callable[[str], None]
    ) -> "Iterator[Output]":
        from edgeaffect.outputs import Csv, JsonLines, Lsl, Mqtt, Osc

        yield from map(Osc, self.osc)
        if self.wants_lsl:
            yield Lsl(engine) if self.lsl_name is None else Lsl(engine, self.lsl_name)
        if self.wants_web:
            from edgeaffect.web import Address, LivePage

            text, token = self.web_address, self.web_token()
            address = Address(token=token) if text is None else Address.parse(text, token)
            info = engine.model.info if engine.model else None
            page = LivePage(address, info=info, rate_hz=engine.settings.rate_hz, source=source)
            yield page
            # A token of the user's own stays out of the log.
            shown = page.url if token is None else f"{page.url.partition('?')[0]}?token=YOUR_TOKEN"
            say(f"Live page: {shown}")
        if self.mqtt is not None:
            yield Mqtt(
                self.mqtt,
                password=self.mqtt_password(),
                ca_file=self.mqtt_ca,
                cert_file=self.mqtt_cert,
                key_file=self.mqtt_key,
            )
        # Files come last, so that a mistake in another option leaves none behind.
        if self.jsonl is not None:
            yield JsonLines(self.jsonl)
        if self.csv is not None:
            yield Csv(self.csv, engine)


def printing_flags(chosen: dict[str, object]) -> list[str]:
    """The chosen options that lay claim to standard output."""
    flags = [name for name in ("json", "changes", "quiet") if chosen[name]]
    return flags + [name for name in ("jsonl", "csv") if chosen[name] == Path("-")]
