"""What the page fetches besides its stream: downloads, and the upload of a recording."""

import asyncio
import contextlib
from collections.abc import Callable

from aiohttp import web

from edgeaffect.app.folder import AppFolder
from edgeaffect.errors import EdgeAffectError

_CHUNK_BYTES = 1 << 16
# The report holds its own styles and pictures. It may not run scripts or act as the app.
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def app_routes(folder: AppFolder, on_error: Callable[[str], None]) -> list[web.RouteDef]:
    """The handlers for `PageServer`. `on_error` gets the text of a failure, for the page."""

    def refusal(text: str) -> web.HTTPException:
        on_error(text)
        return web.HTTPConflict(text=text)

    async def model(request: web.Request) -> web.StreamResponse:
        return web.FileResponse(folder.model_file)

    async def report(request: web.Request) -> web.StreamResponse:
        headers = {
            "Content-Type": "text/html; charset=utf-8",
            "Content-Security-Policy": _REPORT_POLICY,
        }
        return web.FileResponse(folder.report_file, headers=headers)

    async def library(request: web.Request) -> web.StreamResponse:
        try:
            packed = await asyncio.to_thread(folder.zipped_library)
        except (EdgeAffectError, OSError) as error:
            raise refusal(f"The C library could not be made. {error}") from error
        return web.Response(body=packed, content_type="application/zip")

    async def upload(request: web.Request) -> web.StreamResponse:
        try:
            path = folder.new_recording(request.query.get("name") or "recording")
            with contextlib.ExitStack() as unfinished, path.open("xb") as file:
                unfinished.callback(path.unlink)
                async for chunk in request.content.iter_chunked(_CHUNK_BYTES):
                    file.write(chunk)
                file.flush()
                unfinished.pop_all()
        except OSError as error:
            raise refusal(f"The file could not be copied into {folder.path}: {error}") from error
        return web.json_response({"source": str(path)})

    return [
        web.get("/model.onnx", model),
        web.get("/report.html", report),
        web.get("/library.zip", library),
        web.post("/recordings", upload),
    ]
