"""Slows down the guessing of tokens, by client address.

`access` asks it before it checks a secret, and tells it of each wrong one. Only different secrets
count, so a client that repeats an outdated token locks nobody out.
"""

import ipaddress
import math
import time
from collections.abc import Callable

from aiohttp import web

from truststream.web.responses import Refusal

PERIOD = 60.0
PER_CLIENT = 10
PER_PEER = 100
"""Behind a proxy, the client is the last address in `X-Forwarded-For`. Anyone can send that header,
so all that comes over one connection's address has a limit too."""
MAX_CLIENTS = 10_000


class Guesses:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._wrong: dict[tuple[str, ...], dict[int, float]] = {}
        """For each client, the hashes of its wrong secrets and when they expire, oldest first."""

    def admit(self, request: web.Request) -> None:
        """Raises `Refusal` while the client has no guess left, be its next one right or wrong."""
        now = self._clock()
        for client, limit in _clients(request):
            recent = [until for until in self._wrong.get(client, {}).values() if until > now]
            if len(recent) >= limit:
                wait = math.ceil(min(recent) - now)
                message = f"too many wrong tokens from this address: wait {wait} seconds"
                raise Refusal(429, message, {"Retry-After": str(wait)})

    def count(self, request: web.Request, secret: str) -> None:
        now = self._clock()
        for client, _ in _clients(request):
            recent = {key: at for key, at in self._wrong.pop(client, {}).items() if at > now}
            self._wrong[client] = {hash(secret): now + PERIOD} | recent
        while len(self._wrong) > MAX_CLIENTS:
            del self._wrong[next(iter(self._wrong))]


def _clients(request: web.Request) -> list[tuple[tuple[str, ...], int]]:
    peer = _network(request.remote or "")
    hops = ",".join(request.headers.getall("X-Forwarded-For", ()))
    return [((peer, _network(hops.rpartition(",")[2].strip())), PER_CLIENT), ((peer,), PER_PEER)]


def _network(address: str) -> str:
    """One IPv6 subscriber has a whole /64.

    >>> _network("2001:db8::1") == _network("2001:db8::2"), _network("::ffff:192.0.2.1")
    (True, '192.0.2.1')
    """
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address[:64]
    return str(parsed.ipv4_mapped or int(parsed) >> 64)
