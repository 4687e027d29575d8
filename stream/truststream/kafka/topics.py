"""The names of the topics, and where a community lives in the journal. Quick to import.

Everything that uses Kafka takes its names from here, under the settings' prefix. It does no I/O.
"""

import msgspec
import xxhash

from trustcore import wire


class Topics:
    """
    >>> Topics("trust").inputs
    ['trust.votes', 'trust.ratings', 'trust.interactions', 'trust.admin']
    """

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self.inputs = [self.input(channel) for channel in wire.CHANNELS]
        self.journal = f"{prefix}.journal"
        self.dead_letters = f"{prefix}.dead-letters"
        self.resent = f"{prefix}.resent"
        """Marks the dead letters that were sent again."""
        self.own = [*self.inputs, self.journal, self.dead_letters, self.resent]
        self.kept_for_ever = [self.journal, self.resent]
        self.intake_group = f"{prefix}.intake"
        self.owners_group = f"{prefix}.owners"

    def input(self, channel: str) -> str:
        return f"{self._prefix}.{channel}"

    def channel(self, topic: str) -> str:
        return topic.removeprefix(f"{self._prefix}.")


class TopicInfo(msgspec.Struct, frozen=True):
    id: str
    """New for a recreated topic. Empty on a broker without topic ids, such as Kafka before 2.8."""
    partitions: int


def ids_differ(one: str, other: str) -> bool:
    """Whether two ids show that a topic was recreated. An upgrade gives an old topic its first id.

    >>> ids_differ("a", "b"), ids_differ("", "b"), ids_differ("a", "")
    (True, False, False)
    """
    return bool(one and other) and one != other


class Layout(msgspec.Struct, frozen=True):
    """The topics as `Cluster.prepare` found them."""

    journal_id: str
    partitions: int
    """How many journal partitions hold communities. Partitions added later stay unused."""
    topics: dict[str, TopicInfo]
    """Our own, and those of the apps that exist."""
    journal_bytes: int
    dead_letter_bytes: int
    """The largest record that each of the two topics takes."""
    missing: tuple[str, ...] = ()
    """Apps' topics that do not exist yet."""
    embedded: bool = False
    """Whether the broker is the embedded one, whose quirks need working around."""


def journal_partition(community: str, partitions: int) -> int:
    """XXH64 of the name with seed 0, modulo `Layout.partitions`. Journals depend on it.

    >>> [journal_partition(name, 4) for name in ("default", "market", "forum")]
    [2, 0, 0]
    """
    return xxhash.xxh64_intdigest(community.encode()) % partitions
