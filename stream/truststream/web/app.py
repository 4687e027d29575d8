"""Adds the API and the page to the worker's HTTP server.

The worker calls `install` once, at start-up. The page's files are in `static`.
"""

import logging
from pathlib import PurePath

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from truststream.settings import Settings
from truststream.web.access import COOKIE, Access
from truststream.web.api import Api
from truststream.web.remote import API
from truststream.web.responses import HEADERS, STATIC, Refusal
from truststream.web.routing import Query

log = logging.getLogger(__name__)

_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def _without_request_text(record: logging.LogRecord) -> bool:
    """aiohttp logs the line of a request that it cannot parse, and that line may hold a token."""
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, HttpProcessingError):
        record.msg, record.args = "Refused a request that is not valid HTTP", ()
        record.exc_info = record.exc_text = None
        record.levelno, record.levelname = logging.WARNING, "WARNING"
    return True


def install(app: web.Application, settings: Settings, query: Query) -> None:
    """Add the routes, and a guard over all of `app` except health and metrics."""
    access = Access(settings)
    api = Api(settings, query, access)
    if access.locked:
        log.warning("api_token is not set, so on %s the API and the page are off", settings.host)
    logging.getLogger("aiohttp.server").addFilter(_without_request_text)
    files = {file.name: file.read_text("utf-8") for file in STATIC.iterdir() if file.is_file()}

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            response = await access.check(request)
            return await handler(request) if response is None else response
        except Refusal as refusal:
            return refusal.response()

    async def secure(request: web.Request, response: web.StreamResponse) -> None:
        for name, value in HEADERS.items():
            response.headers.setdefault(name, value)

    async def page(request: web.Request) -> web.Response:
        text = files["index.html"]
        if access.tokens.any and COOKIE in request.cookies:
            text = text.replace('method="post" hidden', 'method="post"')
        return web.Response(text=text, content_type="text/html")

    async def reference(request: web.Request) -> web.Response:
        return web.Response(text=files["reference.html"], content_type="text/html")

    async def to_reference(request: web.Request) -> web.Response:
        raise web.HTTPFound("api/")

    async def static(request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in files:
            raise web.HTTPNotFound
        return web.Response(text=files[name], content_type=_TYPES.get(PurePath(name).suffix))

    app.middlewares.append(guard)
    app.on_response_prepare.append(secure)
    app.on_cleanup.append(api.close)
    app.router.add_get("/", page)
    app.router.add_get("/api", to_reference)
    app.router.add_get("/api/", reference)
    app.router.add_get("/static/{name}", static)
    app.router.add_route("*", API + "{path}", api.handle)
