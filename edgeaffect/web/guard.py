"""Who may ask, and what a page may load."""

import secrets

from aiohttp import web
from aiohttp.typedefs import Handler

from edgeaffect.web.address import Address

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}


def guarded_app(address: Address) -> web.Application:
    """An application whose every route checks Host, Origin and the token."""
    # Browsers share cookies among a host's ports.
    cookie = f"edgeaffect-{address.port}"

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if not address.answers_to(host):
            raise web.HTTPForbidden(
                text="This page does not answer to that name. Use this machine's IP address."
            )
        if request.headers.get("Origin") not in (None, f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="Other sites may not use this page.")
        if address.token is None:
            return await handler(request)
        offered = request.query.get("token") or request.cookies.get(cookie, "")
        if not (offered.isascii() and secrets.compare_digest(offered, address.token)):
            raise web.HTTPForbidden(
                text="This page needs its token. Open the whole link that edgeaffect printed."
            )
        response = await handler(request)
        if request.path == "/":
            response.set_cookie(cookie, address.token, httponly=True, samesite="Strict")
        return response

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)

    app = web.Application(middlewares=[check])
    app.on_response_prepare.append(add_headers)
    return app
