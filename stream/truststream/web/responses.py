"""JSON answers, refusals, and the headers that every response carries.

The rest of `web` answers through these, and raises `Refusal` to end a request with an error.
"""

import base64
import hashlib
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
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Problem(msgspec.Struct):
    """Why a request was not answered."""

    error: str


class Refusal(Exception):
    """Ends a request with this status. The message names the cause and holds no secret."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status

    def response(self) -> web.Response:
        return json_response(msgspec.json.encode(Problem(str(self))), self.status)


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
