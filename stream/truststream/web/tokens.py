"""Who holds a token or a session cookie, and what they may do.

`access` asks it about each request. It does no I/O, and compares secrets in constant time.
"""

import hashlib
import hmac
from typing import Literal, NamedTuple, TypeAlias

from truststream.settings import Settings

Role: TypeAlias = Literal["anonymous", "reader", "app", "moderator"]


class Caller(NamedTuple):
    role: Role
    name: str = ""
    """A moderator's."""


ANONYMOUS, READER, APP = Caller("anonymous"), Caller("reader"), Caller("app")


class Tokens:
    def __init__(self, settings: Settings) -> None:
        given = {READER: settings.api_token, APP: settings.write_token}
        given |= {Caller("moderator", name): t for name, t in sorted(settings.moderators.items())}
        # A token read from a file often ends in a newline, which no header can carry.
        self._tokens = {who: t.strip() for who, t in given.items() if t and t.strip()}
        self.any = bool(self._tokens)
        self.for_reading = READER in self._tokens
        self.for_writing = any(who != READER for who in self._tokens)
        self._between_workers = [
            token if who == READER else _signature(token, b"forward")
            for who, token in self._tokens.items()
        ]

    @property
    def read_only(self) -> str | None:
        """What a worker or a command shows to a worker. It only reads, whatever it is made from."""
        return next(iter(self._between_workers), None)

    def bearer(self, token: str) -> Caller | None:
        known = [*self._tokens.items(), *((READER, t) for t in self._between_workers)]
        return next(iter([who for who, own in known if _same(token, own)]), None)

    def may_sign_in(self, token: str) -> Caller | None:
        """An app's token makes no session: a decision on the page always has a name."""
        return next((who for who in self._people if _same(token, self._tokens[who])), None)

    def cookie(self, caller: Caller, expires: int) -> str:
        """A value that any worker with the caller's token accepts, and that does not reveal it."""
        purpose = b"session" if caller == READER else b"moderator " + _bytes(caller.name)
        return f"{expires}.{_signature(self._tokens[caller], b'%s %d' % (purpose, expires))}"

    def signed_in(self, cookie: str, expires: int) -> Caller | None:
        return next((w for w in self._people if _same(cookie, self.cookie(w, expires))), None)

    @property
    def _people(self) -> list[Caller]:
        return [who for who in self._tokens if who != APP]


def _signature(token: str, message: bytes) -> str:
    return hmac.new(_bytes(token), message, hashlib.sha256).hexdigest()


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(_bytes(given), _bytes(expected))


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
