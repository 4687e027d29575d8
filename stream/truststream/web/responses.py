"""JSON answers, refusals, and the headers that every response carries.

The rest of `web` answers through these, and raises `Refusal` to end a request with an error.
"""

import base64
import hashlib
from collections.abc import Sequence
from importlib import resources

import msgspec
from aiohttp import web

STATIC = resources.files("truststream.web") / "static"

_POLICY = "default-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
HEADERS = {
    # Trusted Types with no policy makes the browser refuse innerHTML and its kin outright.
    "Content-Security-Policy": f"{_POLICY}; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'",
    "X-Content-Type-Options": "nosniff",
    # With no-referrer, a browser would hide the page's own origin when it posts a form.
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class BadEvent(msgspec.Struct):
    """`index` counts a body's events from 0. `line` counts from 1, and is null but in JSON Lines.

    `reason` is the word that a dead letter would have.
    """

    index: int
    line: int | None
    reason: str
    detail: str


class Problem(msgspec.Struct, omit_defaults=True):
    """Why a request was not answered. `events` lists every bad event of its body."""

    error: str
    events: list[BadEvent] = []


class Refusal(Exception):
    """Ends a request with this status. The message names the cause and holds no secret."""

    def __init__(
        self,
        status: int,
        message: str,
        headers: dict[str, str] | None = None,
        events: Sequence[BadEvent] = (),
    ) -> None:
        super().__init__(message)
        self.status, self._headers, self._events = status, headers or {}, list(events)

    def response(self) -> web.Response:
        response = json_response(msgspec.json.encode(Problem(str(self), self._events)), self.status)
        response.headers.update(self._headers)
        return response


def json_response(body: bytes, status: int = 200) -> web.Response:
    response = web.Response(body=body, status=status, content_type="application/json")
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    elif status in (429, 503):
        response.headers["Retry-After"] = "1"
    return response


def sign_in_page(*, failed: bool) -> web.Response:
    """The one thing shown without a token. Its style is inline, as the other files need one."""
    page = (STATIC / "sign-in.html").read_text("utf-8")
    style = page.partition("<style>")[2].partition("</style>")[0]
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    return web.Response(
        text=page.replace(' role="alert" hidden', ' role="alert"') if failed else page,
        status=401,
        content_type="text/html",
        headers={
            "Content-Security-Policy": f"{_POLICY}; style-src 'sha256-{digest}'",
            "WWW-Authenticate": "Bearer",
        },
    )
