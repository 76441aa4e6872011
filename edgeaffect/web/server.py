"""One page, its files and its WebSocket, served from a thread of their own."""

import asyncio
import contextlib
import dataclasses
import errno
import logging
import re
import socket
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from aiohttp import WSMsgType, web

from edgeaffect.errors import LinkError
from edgeaffect.web.address import Address
from edgeaffect.web.feed import Cursor, Feed
from edgeaffect.web.guard import guarded_app

MAX_BROWSERS = 16

_STATIC = Path(__file__).with_name("static")
# Spelled out, because Windows' registry can map .js to a type that browsers refuse to run.
_STATIC_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_INCLUDE = re.compile(r"<!-- include (\S+) -->")
_LONGEST_COMMAND_BYTES = 8192
# A browser queues messages without limit, so it gets the next one only after a receipt.
_RECEIPT = ""
_POLL_S = 0.02
_HEARTBEAT_S = 10.0
_LAST_RECEIPT_S = 1.0
_FAREWELL_S = 0.5


class PageServer:
    """Serves one page until `close`. No part of a URL ever becomes a path.

    page: an HTML file in static/. Each `<!-- include NAME -->` in it becomes that file.
    feed: what the page's WebSocket is told.
    files: more URL paths, each with its file and media type. `self.files` may be added to later.
    routes: more handlers, behind the same guard.
    on_message: called with each command that a browser sends.
    on_deserted: called when the last browser has left.

    Callbacks run on the server's thread. Raises `LinkError` if `address` cannot be used.
    """

    def __init__(
        self,
        address: Address,
        page: str,
        feed: Feed,
        *,
        files: Mapping[str, tuple[Path, str]] | None = None,
        routes: Sequence[web.RouteDef] = (),
        on_message: Callable[[str], None] = lambda text: None,
        on_deserted: Callable[[], None] = lambda: None,
    ) -> None:
        self._feed, self._on_message, self._on_deserted = feed, on_message, on_deserted
        self.files = {
            f"/static/{path.name}": (path, _STATIC_TYPES[path.suffix])
            for path in _STATIC.iterdir()
            if path.suffix in _STATIC_TYPES
        }
        self.files |= files or {}
        self._html, self._routes = _assemble(page), routes
        self._browsers = 0
        self._closing = asyncio.Event()
        self._loop = asyncio.SelectorEventLoop()
        try:
            listener = _listen(address)
        except LinkError:
            self._loop.close()
            raise
        self.address = dataclasses.replace(address, port=listener.getsockname()[1])
        self._thread = threading.Thread(target=self._run, args=(listener,), name="web", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Send browsers the last news, and free the port."""
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join(timeout=_LAST_RECEIPT_S + 10 * _FAREWELL_S)

    def _run(self, listener: socket.socket) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve(listener))

    async def _serve(self, listener: socket.socket) -> None:
        app = guarded_app(self.address)
        app.add_routes(self._routes)
        app.router.add_get("/", self._page)
        app.router.add_get("/stream", self._stream)
        app.router.add_get("/{name:.*}", self._file)
        # Outside logging's tree: a malformed request must not print over the command's output.
        log = logging.Logger("edgeaffect.web", logging.CRITICAL)
        runner = web.AppRunner(app, access_log=None, logger=log, shutdown_timeout=_FAREWELL_S)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        await self._closing.wait()
        # Hanging up on a browser that has yet to send its receipt could cost it the last news.
        deadline = self._loop.time() + _LAST_RECEIPT_S
        while self._browsers and self._loop.time() < deadline:
            await asyncio.sleep(_POLL_S)
        await runner.cleanup()

    async def _page(self, request: web.Request) -> web.StreamResponse:
        return web.Response(text=self._html, content_type="text/html")

    async def _file(self, request: web.Request) -> web.StreamResponse:
        if request.path not in self.files:
            raise web.HTTPNotFound
        path, media_type = self.files[request.path]
        return web.FileResponse(path, headers={"Content-Type": media_type})

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        if self._browsers >= MAX_BROWSERS:
            raise web.HTTPServiceUnavailable(text="Too many pages are open. Close one.")
        browser = web.WebSocketResponse(
            heartbeat=_HEARTBEAT_S, max_msg_size=_LONGEST_COMMAND_BYTES, compress=False
        )
        await browser.prepare(request)
        self._browsers += 1
        cursor = Cursor()
        telling = asyncio.create_task(self._tell(browser, cursor))
        try:
            async for message in browser:
                if message.data == _RECEIPT:
                    cursor.receipts_due -= 1
                elif message.type is WSMsgType.TEXT:
                    self._on_message(message.data)
        finally:
            telling.cancel()
            # A closing transport would wait for ever on a browser that has stopped reading.
            if request.transport is not None:
                request.transport.abort()
            self._browsers -= 1
            if not self._browsers:
                self._on_deserted()
        return browser

    async def _tell(self, browser: web.WebSocketResponse, cursor: Cursor) -> None:
        with contextlib.suppress(ConnectionError):
            while True:
                last = self._closing.is_set()
                if (last or cursor.receipts_due <= 0) and (news := self._feed.news(cursor)):
                    cursor.receipts_due += 1
                    await browser.send_str(news)
                if last and cursor.receipts_due <= 0:
                    break
                await asyncio.sleep(_POLL_S)
            await browser.close()


def _assemble(page: str) -> str:
    html = (_STATIC / page).read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda found: _assemble(found[1]), html)


def _listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server((address.host, address.port), family=family)
    except OSError as error:
        cause = {
            errno.EADDRINUSE: "another program has that port",
            errno.EACCES: "that port is reserved for the system",
        }.get(error.errno or 0, "that is not an address of this machine")
        raise LinkError(
            f"Cannot serve the page on {address.host}:{address.port}: {cause}. "
            "Choose another with --web-address; port 0 takes any free one."
        ) from error
