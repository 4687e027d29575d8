"""Removing users from Redis. Every step can be repeated, so a crash between them is harmless.

A `CommunityPublisher` calls it, under its fence, for erased users and for those whom the community
does not know. It runs at `maxmemory` too.
"""

from collections.abc import Sequence

from trustcore import scores
from truststream.store.fence import Fence, fenced
from truststream.store.writing import CHUNK

_DROPS = fenced("erase_drops", when_full=True)
_ENTRIES = fenced("erase_entries", when_full=True)
_USERS = fenced("cases", "erase_users", when_full=True)
_MARK = fenced("mark_erased", when_full=True)
_NAMES_PER_SCAN = 20_000
_ENTRIES_PER_CALL = 2000


async def erase(fence: Fence, users: Sequence[str]) -> None:
    """The ranks go last: a reconcile finds leftover users there, and erases them again."""
    for start in range(0, len(users), _NAMES_PER_SCAN):
        names = users[start : start + _NAMES_PER_SCAN]
        await fence.run(_DROPS, users=names)
        for stream in (fence.keys.changes, fence.keys.case_log):
            cursor = "-"
            while last := await fence.run(
                _ENTRIES, stream=stream, users=names, start=cursor, count=_ENTRIES_PER_CALL
            ):
                cursor = f"({last.decode()}"
    for start in range(0, len(users), CHUNK):
        await fence.run(_USERS, users=users[start : start + CHUNK], ranks=scores.ranked())


async def mark_erased(fence: Fence, journal: str, position: int, erasures: int) -> None:
    await fence.run(_MARK, journal=journal, position=str(position), erasures=str(erasures))
