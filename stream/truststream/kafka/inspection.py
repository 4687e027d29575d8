"""What only `truststream doctor` asks of Kafka: rights, replicas, groups and the time.

Every call blocks, and none changes anything. What a broker will not tell is None.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from kafka import TopicPartition, errors
from kafka.admin import ConfigResource

from truststream.kafka.admin import LATEST, Cluster
from truststream.kafka.connections import kafka_errors

_OFFSETS_TOPIC = "__consumer_offsets"


class Partition(NamedTuple):
    number: int
    has_leader: bool
    replicas: int
    in_sync: int


class TopicState(NamedTuple):
    exists: bool | None
    rights: frozenset[str] | None
    """This client's, by Kafka's names, such as `DESCRIBE_CONFIGS`."""
    partitions: list[Partition]


class GroupState(NamedTuple):
    members: int | None
    rights: frozenset[str] | None


class Inspector(Cluster):
    def states(self, names: list[str]) -> dict[str, TopicState]:
        with kafka_errors(self.settings):
            return {it["name"]: _topic_state(it) for it in self._admin.describe_topics(names)}

    def has_groups(self) -> bool:
        """If not, ask about none: the broker would create its topic of offsets."""
        offsets = self.states([_OFFSETS_TOPIC])[_OFFSETS_TOPIC]
        return offsets.exists is not False or self.has_embedded_id()

    def group(self, name: str) -> GroupState:
        if not self.has_groups():
            return GroupState(0, None)
        with kafka_errors(self.settings):
            try:
                group = self._admin.describe_groups([name])[name]
            except errors.GroupAuthorizationFailedError:
                return GroupState(None, frozenset())
        return GroupState(len(group["members"]), _rights(group))

    def stable_offsets(self, partitions: Iterable[Any]) -> dict[Any, int]:
        """Where each partition's first open transaction starts, or else the partition's end."""
        wanted = {TopicPartition(*partition): LATEST for partition in partitions}
        with kafka_errors(self.settings):
            found = self._admin.list_partition_offsets(wanted, "read_committed")
        return {partition: found[partition].offset for partition in wanted}

    def broker_setting(self, name: str) -> str | None:
        """As one of the brokers has it."""
        try:
            broker = str(self._admin.describe_cluster()["brokers"][0]["broker_id"])
            wanted = [ConfigResource("BROKER", broker, [name])]
            found = self._admin.describe_configs(wanted, config_filter="all")
            return str(found["broker"][broker][name]["value"])
        except (errors.KafkaError, LookupError):
            return None

    def controller_time(self) -> float | None:
        """Kafka has no request for the time, but its quorum's leader is always caught up "now"."""
        try:
            quorum = self._admin.describe_metadata_quorum()["topics"][0]["partitions"][0]
            voters = {it["replica_id"]: it for it in quorum["current_voters"]}
            stamp = voters[quorum["leader_id"]]["last_caught_up_timestamp"]
        except (errors.KafkaError, LookupError):
            return None
        return stamp / 1000 if stamp > 0 else None


def _topic_state(topic: dict[str, Any]) -> TopicState:
    error = errors.for_code(topic["error_code"])
    if error is errors.TopicAuthorizationFailedError:
        return TopicState(None, frozenset(), [])
    if error is errors.UnknownTopicOrPartitionError:
        return TopicState(False, _rights(topic), [])
    if error not in (errors.NoError, errors.LeaderNotAvailableError):
        raise error(topic["name"])
    partitions = [
        Partition(
            it["partition_index"],
            it["leader_id"] >= 0,
            len(it["replica_nodes"]),
            len(it["isr_nodes"]),
        )
        for it in topic["partitions"]
    ]
    return TopicState(True, _rights(topic), sorted(partitions))


def _rights(resource: dict[str, Any]) -> frozenset[str] | None:
    """Whoever may see a resource has one right at least, so none means that Kafka did not say."""
    return frozenset(resource.get("authorized_operations") or ()) or None
