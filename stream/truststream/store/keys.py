"""The names of the Redis keys. Readers import this module, so it imports nothing heavy.

Apps in other languages read these keys directly, so their names are a public interface.
"""

from collections.abc import Collection

from trustcore import scores
from truststream.settings import Settings

SCHEMA = 1
"""The version of the keys and their content, published as `schema` in each status hash."""


def turned_off(settings: Settings) -> list[str]:
    """The keys that these settings do without, as the field `off` of the status names them.

    >>> turned_off(Settings(ranks=["trust", "reputation"], history_length=0))
    ['rank:social_trust', 'rank:risk', 'history']
    """
    ranks = [f"rank:{name}" for name in scores.ranked() if name not in settings.ranks]
    return ranks if settings.history_length else [*ranks, "history"]


def communities_key(prefix: str) -> str:
    """A set of the names of all published communities."""
    return f"{prefix}:communities"


def progress_key(prefix: str, partition: int) -> str:
    """A string that says how far a journal partition has been published."""
    return f"{prefix}:progress:{partition}"


def unwritten_key(prefix: str, slot: str) -> str:
    """A key that never exists, in the Cluster slot of a community or of a key without braces.

    A Cluster refuses a script that declares it while the slot is moving. It is under the prefix,
    since an ACL may allow nothing else.

    >>> unwritten_key("trust", "default")
    'trust:{default}:unwritten'
    """
    return f"{prefix}:{{{slot}}}:unwritten"


class Keys:
    """One community's keys. The braces put them all in one Redis Cluster slot.

    >>> Keys("trust", "default").user("alice")
    'trust:{default}:user:alice'
    """

    def __init__(self, prefix: str, community: str) -> None:
        self.base = f"{prefix}:{{{community}}}:"
        self.status = f"{self.base}status"
        """A hash about the community as a whole, with the fields of `client.records.Status`."""
        self.changes = f"{self.base}changes"
        """A stream: user, trust, reputation, previous_trust, previous_reputation, window."""
        self.drops = f"{self.base}drops"
        """A stream: user, score, from, to, time, window, cause, cause_user, origin, historical."""
        self.cases = f"{self.base}cases"
        """A sorted set of the users with a standing case, by the case's risk."""
        self.case_log = f"{self.base}case-log"
        """A stream: user, kind, change, window, time, historical."""
        self.announced = f"{self.base}announced"
        """A sorted set of `<score>:<user>` by the time of their last drop."""
        self.roster = f"{self.base}roster"
        """A sorted set of every user, all with the score 0. Only while `rank:trust` is off."""
        self.fence = f"{self.base}fence"
        """A hash that says which owner may write, and how far it got."""
        self.unwritten = unwritten_key(prefix, community)

    def user(self, user: str) -> str:
        """A hash of the user's scores and `window`."""
        return f"{self.base}user:{user}"

    def case(self, user: str) -> str:
        """A hash of the user's standing case: kind, witnesses, risk, opened, window."""
        return f"{self.base}case:{user}"

    def rank(self, score: str) -> str:
        """A sorted set of every user by a score that `trustcore.scores` declares as ranked."""
        return f"{self.base}rank:{score}"

    def everyone(self, off: Collection[str]) -> str:
        """The sorted set by which all the users can be found, given what is `turned_off`."""
        return self.roster if "rank:trust" in off else self.rank("trust")

    def history(self, user: str) -> str:
        """A capped list of JSON arrays `[time, trust, reputation]`, oldest first."""
        return f"{self.base}history:{user}"
