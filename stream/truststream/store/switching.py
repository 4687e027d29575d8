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
    former = keys.rank("trust") if everyone == keys.roster else keys.roster
    while await fence.run(_MOVE, source=former, target=everyone, count=str(CHUNK)):
        pass
