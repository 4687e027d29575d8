"""Brings Redis in line with the ranks and histories that the settings turn off or on.

A `CommunityPublisher` calls it, under its fence, before it reads a community back. That read does
the rest, user by user. The status names a key as `off` from before it goes until it is whole again.
"""

from collections.abc import Sequence

from truststream.store.fence import Fence, fenced
from truststream.store.writing import CHUNK

_TURN_OFF = fenced("turn_off")
_MOVE = fenced("move_users")


async def switch(fence: Fence, off: Sequence[str]) -> None:
    """`off` is as `keys.turned_off` gives it. Every step can be repeated."""
    keys = fence.keys
    everyone = keys.everyone(off)
    if off:
        await fence.run(_TURN_OFF, off=off)
    # The rank of trust is how an owner finds the users, so they move to the roster and back.
    former = keys.rank("trust") if everyone == keys.roster else keys.roster
    await _empty(fence, former, target=everyone)
    for name in set(off) - {"rank:trust", "history"}:
        await _empty(fence, keys.base + name)


async def _empty(fence: Fence, source: str, **more: str) -> None:
    """In pages, since deleting a large sorted set at once would hold Redis for seconds."""
    while await fence.run(_MOVE, source=source, last=str(CHUNK - 1), **more):
        pass
