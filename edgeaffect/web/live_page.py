"""The page behind `run --web`, as an output."""

from typing import Any

from edgeaffect._extras import needs_extra
from edgeaffect.calibration.advice import STATE_ADVICE
from edgeaffect.doubt import DOUBT_ADVICE, WITHHELD_ADVICE
from edgeaffect.model import ModelInfo
from edgeaffect.reading import Reading
from edgeaffect.web.address import Address
from edgeaffect.web.feed import Feed

MINUTE_OF_READINGS = 480  # what the page draws, at the usual hop


def live_view(info: ModelInfo | None, rate_hz: float, source: str) -> dict[str, Any]:
    """What the signal and estimate cards need to know besides the readings."""
    model = info and {
        "recipe": info.recipe,
        "classes": info.classes,
        "targets": info.targets,
        "verdict": info.verdict,
        "evidence": info.describe_verdict(),
    }
    return {
        "source": source,
        "rate_hz": rate_hz,
        "model": model,
        "advice": STATE_ADVICE,
        "withheld": WITHHELD_ADVICE,
        "doubt": DOUBT_ADVICE,
    }


class LivePage:
    """An output that shows readings in a browser, at `url`, from construction until `close`.

    address: where to listen; 127.0.0.1:8765 by default.
    info: the model that the readings come from, or None.
    rate_hz: the sampling rate of the readings' samples.
    source: a name for the page's header.

    Raises `LinkError` if the address cannot be used, and `MissingExtraError` without `web`.
    """

    def __init__(
        self,
        address: Address | None = None,
        *,
        info: ModelInfo | None = None,
        rate_hz: float = 512.0,
        source: str = "",
    ) -> None:
        with needs_extra("web", "The live page"):
            from edgeaffect.web.server import PageServer

        self._rate_hz, self._source = rate_hz, source
        self._feed = Feed(MINUTE_OF_READINGS)
        self.set_model(info)
        self._server = PageServer(address or Address(), "live.html", self._feed)
        self.url = self._server.address.url

    def __str__(self) -> str:
        return "The live page"

    def set_model(self, info: ModelInfo | None) -> None:
        """Say which model the coming readings are from; None for no model."""
        self._info = info
        self._feed.set_view(live_view(info, self._rate_hz, self._source))

    def send(self, reading: Reading) -> None:
        """Show a reading. Returns at once, however slow the browsers are, on any thread."""
        self._feed.add(reading, self._info)

    def close(self) -> None:
        """Send browsers the last readings, and free the port."""
        self._server.close()
