"""The right to write one community's keys.

An owner (1) bids, (2) reads the journal to its end and finds no claim later than its own, then
(3) takes the fence if its bid still stands. A later owner's bid replaces an earlier one, and a
flush removes it, so a pause at any point cannot let an old owner in after a new one.

Each `CommunityPublisher` holds a `Fence`, and `reading`, `writing` and `erasing` run their scripts
through it.
"""

import secrets
from typing import Any

import msgspec

from truststream.store.connection import RedisConnection, Script
from truststream.store.keys import Keys

_BID = Script("when_full", "bid")
_TAKE = Script("when_full", "take")


class FenceLost(Exception):
    """Another owner has the fence, or Redis no longer holds what this one wrote."""


class StoredState(msgspec.Struct):
    """What a community's keys held when the fence was taken."""

    window: int
    journal: str
    erased: int
    """Erasures before this position of `journal` are complete."""
    erasures: int
    """How many of the community's erasures those are."""
    empty: bool
    settings: str
    """The fingerprint of the settings behind the scores. Empty if that is not known."""
    old_cases: bool
    """Whether cases that no live event caused may still have to be opened."""
    admitted: int | None = None
    """`Window.admitted` of the last window. The release 069f672 does not store it."""


def fenced(*names: str, when_full: bool = False) -> Script:
    """A script that runs only for the holder of the fence. `when_full`: at `maxmemory` too."""
    return Script(*["when_full"] * when_full, "fence", *names)


class Fence:
    """Good for one unbroken run of calls. After any error, make a new one and reconcile."""

    def __init__(self, redis: RedisConnection, keys: Keys, claim: int) -> None:
        self.redis = redis
        self.keys = keys
        self._writer = f"{claim}:{secrets.token_hex(8)}"
        self._sequence = 0
        # With only some of its keys at hand, a script would stop halfway.
        self._declared = keys.fence, keys.unwritten

    async def bid(self) -> None:
        await self.redis.run(_BID, self._declared, self._writer)

    async def take(self) -> StoredState:
        return msgspec.json.decode(await self.run(_TAKE), type=StoredState, strict=False)

    async def run(self, script: Script, **arguments: Any) -> Any:
        """Raises `FenceLost` or `StoreError`."""
        return await self.run_packed(script, msgspec.json.encode(arguments))

    async def run_packed(self, script: Script, packed: bytes, *more: bytes) -> Any:
        """As `run`, with the arguments already a JSON object, and any `more` as they are.

        Calls may overlap once Redis has the script. It refuses all that follow one that never ran.
        """
        base, sequence = self.keys.base, self._sequence
        self._sequence += 1
        reply = await self.redis.run(
            script, self._declared, base, self._writer, sequence, packed, *more
        )
        if reply is None or reply is False:
            raise FenceLost
        return reply
