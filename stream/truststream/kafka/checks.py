"""Judges the settings of our topics: what is wrong, and how to mend it. Does no I/O.

`Cluster.findings` feeds it from a broker. The apps' own topics are not judged: one that is
compacted by row is as it should be.
"""

from collections.abc import Iterator, Mapping
from typing import Literal

import msgspec

from truststream.kafka.topics import Topics

Check = Literal["compacted", "expires", "unclean_election", "replicas", "min_insync", "unreadable"]
LOSING: tuple[Check, ...] = ("compacted", "expires")


class Finding(msgspec.Struct, frozen=True):
    topic: str
    check: Check
    problem: str
    remedy: str

    @property
    def loses_events(self) -> bool:
        """True if it does so in normal running. The others need a broker to fail as well."""
        return self.check in LOSING

    def __str__(self) -> str:
        return f"{self.topic} {self.problem}. {self.remedy}"


def check_topic(topics: Topics, topic: str, config: Mapping[str, str]) -> list[Finding]:
    """`config` is what DescribeConfigs gives. It is empty where Kafka refuses to tell.

    >>> (found,) = check_topic(Topics("trust"), "trust.votes", {"cleanup.policy": "compact"})
    >>> found.check, found.remedy
    ('compacted', 'Set cleanup.policy=delete')
    """
    return [Finding(topic, *found) for found in _faults(topics, topic, config)]


def _faults(
    topics: Topics, topic: str, config: Mapping[str, str]
) -> Iterator[tuple[Check, str, str]]:
    keeps_all = topic in topics.kept_for_ever
    if not config:
        needed = "cleanup.policy=delete" + ", retention.ms=-1 and retention.bytes=-1" * keeps_all
        yield (
            "unreadable",
            "does not show its settings, so they are not checked",
            f"Allow DescribeConfigs on it, or see for yourself that it has {needed}",
        )
    if "compact" in config.get("cleanup.policy", ""):
        yield "compacted", "is compacted, which destroys events", "Set cleanup.policy=delete"
    limits = [
        f"{name}={config[name]}"
        for name in ("retention.ms", "retention.bytes")
        if int(config.get(name, -1)) >= 0
    ]
    if keeps_all and limits:
        harm = (
            "state cannot always be rebuilt from it"
            if topic == topics.journal
            else "a dead letter may be resent twice"
        )
        yield (
            "expires",
            f"does not keep everything ({', '.join(limits)}), so {harm}",
            "Set retention.ms=-1 and retention.bytes=-1",
        )
    if config.get("unclean.leader.election.enable") == "true":
        yield (
            "unclean_election",
            "lets a replica that lacks records become the leader",
            "Set unclean.leader.election.enable=false",
        )


def check_replicas(
    topic: str, config: Mapping[str, str], replicas: int, wanted: int
) -> list[Finding]:
    """`replicas` is the fewest that a partition has, and `wanted` the setting `replication`."""
    if replicas < wanted:
        problem = f"has {replicas} replica(s), but the setting replication is {wanted}"
        return [Finding(topic, "replicas", problem, "Add some with kafka-reassign-partitions.sh")]
    if replicas > 2 and config.get("min.insync.replicas") == "1":
        problem = "acknowledges a record that only one broker holds"
        return [Finding(topic, "min_insync", problem, "Set min.insync.replicas=2")]
    return []
