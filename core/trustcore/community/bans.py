"""Publishes bans: `banned` is 1, and the user's trust reads −1 and their risk 1.

Only those outputs are replaced. Every other score goes on from the computed values, so a ban
silences a user and does not spread.
"""

from typing import TYPE_CHECKING

from trustcore.storage import bits
from trustcore.table import Block

if TYPE_CHECKING:
    from trustcore.community import Community

_SHOWN = {"trust": -1.0, "risk": 1.0}


def read_out(community: "Community", block: Block) -> None:
    verdicts = community.parts.opinions.verdicts
    while verdicts.changed:
        user = verdicts.changed.pop()
        block.current["banned"][user] = verdicts.standing(user).banned
        bits.assign(block.stale, user, True)
    if verdicts.log:
        for name, value in _SHOWN.items():
            own = community.parts.table.blocks[name]
            own.current[name][bits.drain(own.stale & verdicts.rulings.banned)] = value
