"""Who may use the API and the page, and who may write.

With `api_token` set, or beyond loopback, every request must carry a token, or the cookie that
signing in gives. Otherwise anyone may read, but only under a name of the worker's own: a hostile
site can point its own name at 127.0.0.1 and so reach the worker through a visitor's browser.
Writing takes a token that is meant for it, except on the worker of `up` and `demo`.

`app` puts `check` in front of every route except health and metrics. docs/http.md has the rules.
"""

import ipaddress
import time
from urllib.parse import urlsplit

import msgspec
from aiohttp import web

from truststream.settings import Settings
from truststream.web.guesses import Guesses
from truststream.web.parameters import Endpoint
from truststream.web.responses import Refusal, sign_in_page
from truststream.web.tokens import ANONYMOUS, READER, Caller, Role, Tokens

PUBLIC = frozenset({"/healthz", "/readyz", "/metrics"})
PAGES = frozenset({"/", "/api/"})
"""Where a browser is asked for a token, in place of being refused."""
COOKIE = "truststream_session"
SESSION_SECONDS = 12 * 3600
CALLER = web.RequestKey("caller", Caller)
_SIGN_IN = "sign-in"
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_SIMPLE_TYPES = ("", "text/plain", "application/x-www-form-urlencoded", "multipart/form-data")
"""What a browser posts to another site without asking it first."""
_SESSIONS_KEPT = 1000


class Session(msgspec.Struct):
    """Who is asking. `name` is a moderator's, and is recorded as `by` on their verdicts.

    `why_not` says why they may not write, and is empty if they may. `signed_in` is true with a
    session cookie. `can_sign_in` is true if there are moderators: `/?sign-in` asks for a token.
    """

    role: Role
    name: str | None
    may_write: bool
    why_not: str
    signed_in: bool
    can_sign_in: bool


class GetSession(Endpoint, kw_only=True):
    """Who is signed in, and whether they may write."""

    path = "session"
    result = Session


def is_loopback(host: str) -> bool:
    if host.lower().rstrip(".") == "localhost":
        return True
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Access:
    def __init__(self, settings: Settings) -> None:
        self.tokens = Tokens(settings)
        self._settings = settings
        self._open = is_loopback(settings.host) and not self.tokens.for_reading
        self.locked = not self._open and not self.tokens.any
        self._advertised = urlsplit(settings.advertised_url or "")
        self._guesses = Guesses()
        self._sessions: dict[str, Caller] = {}
        """Cookies that were found good. Someone else's guessing does not shut their holders out."""

    async def check(self, request: web.Request) -> web.Response | None:
        """None lets the request in, with its `CALLER`. Else it is a step of signing in.

        Raises `Refusal`.
        """
        if request.path in PUBLIC:
            return None
        if self.locked:
            raise Refusal(403, "this worker listens beyond loopback, so it needs api_token set")
        if request.method not in ("GET", "HEAD") and self._is_cross_site(request):
            raise Refusal(403, "a page of another site may not post here")
        has_form = request.path in PAGES and self.tokens.any
        if has_form and request.method == "POST":
            return await self._sign_in_or_out(request)
        caller = request[CALLER] = self._bearer(request) or self._signed_in(request) or ANONYMOUS
        if caller == ANONYMOUS and self._open and not self._is_own_name(request):
            raise Refusal(403, "unknown Host: use localhost, or set api_token")
        let_in = self._open or caller != ANONYMOUS
        if has_form and (not let_in or _SIGN_IN in request.query):
            return sign_in_page(failed=False)
        if not let_in:
            raise Refusal(401, "send the worker's api_token as 'Authorization: Bearer TOKEN'")
        return None

    def check_write(self, request: web.Request) -> Caller:
        """For a request that `check` let in. Raises `Refusal`."""
        if refusal := self._why_not_write(request):
            raise refusal
        media_type = request.headers.get("Content-Type", "").partition(";")[0].strip().lower()
        if media_type in _SIMPLE_TYPES and not self._bearer(request):
            raise Refusal(415, "send 'Content-Type: application/json', or application/x-ndjson")
        return request[CALLER]

    def describe(self, request: web.Request) -> Session:
        caller, refusal = request[CALLER], self._why_not_write(request)
        return Session(
            role=caller.role,
            name=caller.name or None,
            may_write=refusal is None,
            why_not=str(refusal or ""),
            signed_in=caller != ANONYMOUS and COOKIE in request.cookies,
            can_sign_in=bool(self._settings.moderators),
        )

    def session(self, expires: int, caller: Caller = READER) -> str:
        return self.tokens.cookie(caller, expires)

    def _why_not_write(self, request: web.Request) -> Refusal | None:
        caller = request[CALLER]
        if self.tokens.for_writing:
            if caller == ANONYMOUS:
                return Refusal(401, "writing needs the write_token, or a moderator's token")
            if caller == READER:
                return Refusal(403, "api_token only reads: use write_token or a moderator's token")
            return None
        proxied = any(name in request.headers for name in _PROXY_HEADERS)
        local = self._open and is_loopback(request.remote or "") and not proxied
        if self._settings.local_writes and local:
            return None
        return Refusal(403, "this worker takes no writes: set write_token or [moderators]")

    def _is_own_name(self, request: web.Request) -> bool:
        try:
            name = urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name == self._advertised.hostname

    def _is_cross_site(self, request: web.Request) -> bool:
        """Browsers send one of two headers with every post, and a page can change neither."""
        headers = request.headers
        if site := headers.get("Sec-Fetch-Site"):
            return site not in ("same-origin", "none")
        if (origin := headers.get("Origin")) is None:
            return False
        own = (headers.get("Host"), headers.get("X-Forwarded-Host"), self._advertised.netloc)
        return origin.partition("://")[2].lower() not in [name.lower() for name in own if name]

    def _bearer(self, request: web.Request) -> Caller | None:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not (token := token.strip()) or not self.tokens.any:
            return None
        self._guesses.admit(request)
        if not (caller := self.tokens.bearer(token)):
            self._guesses.count(request, token)
        return caller

    def _signed_in(self, request: web.Request) -> Caller | None:
        cookie = request.cookies.get(COOKIE, "")
        try:
            expires = int(cookie.partition(".")[0])
        except ValueError:
            return None
        if expires <= time.time() or not self.tokens.any:
            return None
        if cookie not in self._sessions:
            # A cookie can be made from a guessed token, so a wrong one is a guess as well.
            self._guesses.admit(request)
            if not (caller := self.tokens.signed_in(cookie, expires)):
                self._guesses.count(request, cookie)
                return None
            if len(self._sessions) >= _SESSIONS_KEPT:
                del self._sessions[next(iter(self._sessions))]
            self._sessions[cookie] = caller
        return self._sessions[cookie]

    async def _sign_in_or_out(self, request: web.Request) -> web.Response:
        if request.content_type != "application/x-www-form-urlencoded":
            raise Refusal(415, "sign in with a URL-encoded form")
        try:
            form = await request.post()
        except (ValueError, LookupError):
            raise Refusal(400, "the form is not valid text") from None
        # A relative address keeps the page asked for, and any path that a proxy puts in front.
        asked = request.rel_url.raw_query_string.split("&")
        query = "&".join(part for part in asked if part.partition("=")[0] != _SIGN_IN)
        back = web.Response(status=303, headers={"Location": f"?{query}"})
        if "sign-out" in form:
            back.del_cookie(COOKIE)
            return back
        self._guesses.admit(request)
        token = str(form.get("token", "")).strip()
        if not (caller := self.tokens.may_sign_in(token)):
            self._guesses.count(request, token)
            return sign_in_page(failed=True)
        back.set_cookie(
            COOKIE,
            self.session(int(time.time()) + SESSION_SECONDS, caller),
            max_age=SESSION_SECONDS,
            httponly=True,
            samesite="Lax",
            secure=request.secure or request.headers.get("X-Forwarded-Proto") == "https",
        )
        return back
