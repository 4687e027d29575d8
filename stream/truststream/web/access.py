"""Who may use the API and the page.

With a token set, every request must carry it, or the cookie that signing in gives. Without one,
the worker answers only while it listens on loopback, and only under a name of its own: a hostile
site can point its own name at 127.0.0.1 and so reach the worker through a visitor's browser.

`app` puts this check in front of every route except health and metrics.
"""

import hashlib
import hmac
import ipaddress
import time
from urllib.parse import urlsplit

from aiohttp import web

from truststream.settings import Settings
from truststream.web.responses import Refusal, sign_in_page

PUBLIC = frozenset({"/healthz", "/readyz", "/metrics"})
COOKIE = "truststream_session"
SESSION_SECONDS = 12 * 3600


def is_loopback(host: str) -> bool:
    if host.lower().rstrip(".") == "localhost":
        return True
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Access:
    def __init__(self, settings: Settings) -> None:
        # A token read from a file often ends in a newline, which no header can carry.
        self.token = (settings.api_token or "").strip()
        self.locked = not self.token and not is_loopback(settings.host)
        self._own_name = urlsplit(settings.advertised_url or "").hostname

    async def check(self, request: web.Request) -> web.Response | None:
        """None lets the request in. A browser that must sign in gets the response for that.

        Raises `Refusal`.
        """
        if request.path in PUBLIC:
            return None
        if self.locked:
            raise Refusal(403, "this worker listens beyond loopback, so it needs api_token set")
        if not self.token:
            if not self._is_own_name(request.headers.get("Host", "")):
                raise Refusal(403, "unknown Host: use localhost, or set api_token")
            return None
        if request.path == "/" and request.method == "POST":
            return await self._sign_in_or_out(request)
        if self._has_token(request) or self._has_session(request):
            return None
        if request.path == "/":
            return sign_in_page(failed=False)
        raise Refusal(401, "send the worker's api_token as 'Authorization: Bearer TOKEN'")

    def session(self, expires: int) -> str:
        """A cookie value that any worker with this token accepts, and that does not reveal it."""
        signature = hmac.new(_bytes(self.token), b"session %d" % expires, hashlib.sha256)
        return f"{expires}.{signature.hexdigest()}"

    def _is_own_name(self, header: str) -> bool:
        try:
            name = urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name == self._own_name

    def _has_token(self, request: web.Request) -> bool:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        return scheme.lower() == "bearer" and _same(token.strip(), self.token)

    def _has_session(self, request: web.Request) -> bool:
        cookie = request.cookies.get(COOKIE, "")
        try:
            expires = int(cookie.partition(".")[0])
        except ValueError:
            return False
        return expires > time.time() and _same(cookie, self.session(expires))

    async def _sign_in_or_out(self, request: web.Request) -> web.Response:
        if request.content_type != "application/x-www-form-urlencoded":
            raise Refusal(415, "sign in with a URL-encoded form")
        try:
            form = await request.post()
        except (ValueError, LookupError):
            raise Refusal(400, "the form is not valid text") from None
        # A relative address keeps the page asked for, and any path that a proxy puts in front.
        back = web.Response(
            status=303, headers={"Location": f"?{request.rel_url.raw_query_string}"}
        )
        if "sign-out" in form:
            back.del_cookie(COOKIE)
        elif _same(str(form.get("token", "")).strip(), self.token):
            back.set_cookie(
                COOKIE,
                self.session(int(time.time()) + SESSION_SECONDS),
                max_age=SESSION_SECONDS,
                httponly=True,
                samesite="Lax",
                secure=request.secure or request.headers.get("X-Forwarded-Proto") == "https",
            )
        else:
            return sign_in_page(failed=True)
        return back


def _same(given: str, expected: str) -> bool:
    return bool(expected) and hmac.compare_digest(_bytes(given), _bytes(expected))


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
