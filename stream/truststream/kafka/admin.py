"""Creating and inspecting the topics, on kafka-python. Every call here blocks.

The worker and the producer prepare the topics with it, and intake looks up offsets and commits. On
the event loop, call it through a thread.
"""

import contextlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self, TypeVar

from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition, errors
from kafka.admin import ConfigResource

from truststream.errors import Unreachable, UserError
from truststream.kafka import journal
from truststream.kafka.connections import connecting, kafka_arguments, kafka_errors
from truststream.kafka.kafka_python_internals import close_client
from truststream.kafka.topics import Layout, TopicInfo, Topics
from truststream.settings import Settings

log = logging.getLogger(__name__)

T = TypeVar("T")
EARLIEST, LATEST = -2, -1
MAX_MESSAGE_BYTES = 2 * 1024 * 1024
"""Twice Kafka's default, so that a dead letter has room for any input record and its headers."""
_BATCH_OVERHEAD = 256


class Cluster:
    """Raises `Unreachable` if Kafka does not answer within `timeout` seconds, or refuses."""

    def __init__(self, settings: Settings, timeout: float = 10.0) -> None:
        self.settings = settings
        self.topics = Topics(settings.prefix)
        self.app_topics = [one.topic for one in settings.inputs]
        """They belong to the apps: nothing here creates or alters one."""
        self._timeout = timeout
        self._arguments = kafka_arguments(settings) | {
            "bootstrap_timeout_ms": int(timeout * 1000),
            "reconnect_backoff_max_ms": 1000,
        }
        with connecting(settings):
            self._admin = KafkaAdminClient(
                **self._arguments, request_timeout_ms=int(timeout * 1000)
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        close_client(self._admin)

    def prepare(self) -> Layout:
        """Create our missing topics. Raises `UserError` if the journal could lose events."""
        names = self.topics
        wanted = [*names.inputs, names.journal, names.dead_letters]
        self.create(wanted)
        found = self._patiently(
            lambda: known if len(known := self.describe(wanted)) == len(wanted) else {},
            "all the topics. Was one just deleted?",
        )
        config = self._config(names.journal)
        if "compact" in config["cleanup.policy"]:
            raise UserError(
                f"{names.journal} is compacted, which destroys events: set cleanup.policy=delete"
            )
        if (config["retention.ms"], config["retention.bytes"]) != ("-1", "-1"):
            log.warning(
                "%s does not keep everything, so state cannot always be rebuilt from it."
                " Set retention.ms=-1 and retention.bytes=-1 unless that is intended",
                names.journal,
            )
        found |= self.describe(self.app_topics)
        return Layout(
            journal_id=found[names.journal].id,
            partitions=self._partitions_in_use(found[names.journal].partitions),
            topics=found,
            journal_bytes=self.record_limit(names.journal),
            dead_letter_bytes=self.record_limit(names.dead_letters),
            missing=tuple(name for name in self.app_topics if name not in found),
        )

    def create(self, names: list[str], *, broker_replication: bool = False) -> None:
        """Create those of the topics that are missing, and wait until they can be used.

        With `broker_replication` they get the broker's default in place of the setting.
        """
        existing = self.describe(names)
        replication = -1 if broker_replication else self.settings.replication
        missing = {it: self._specification(it, replication) for it in names if it not in existing}
        if not missing:
            return
        with kafka_errors(self.settings):
            for topic in self._admin.create_topics(missing, raise_errors=False)["topics"]:
                error = errors.for_code(topic["error_code"])
                if error not in (errors.NoError, errors.TopicAlreadyExistsError):
                    raise (Unreachable if error.retriable else UserError)(
                        f"Cannot create {topic['name']} with replication"
                        f" {self.settings.replication} on Kafka at {self.settings.kafka}:"
                        f" {topic['error_message'] or error.__name__}"
                    )
            self._admin.wait_for_topics(list(missing), timeout_ms=int(self._timeout * 1000))
            # The embedded broker, known by its lack of topic ids, would delete a record with an
            # old timestamp within a second, before intake has read it.
            for name, info in self.describe(list(missing)).items():
                if not info.id and name in self.topics.inputs:
                    self._admin.alter_configs(
                        [ConfigResource("TOPIC", name, {"retention.ms": "-1"})],
                        raise_on_unknown=False,
                    )

    def describe(self, names: list[str]) -> dict[str, TopicInfo]:
        """Those of the topics that exist."""
        found = {}
        with kafka_errors(self.settings):
            for topic in self._admin.describe_topics(names) if names else ():
                error = errors.for_code(topic["error_code"])
                if error in (errors.NoError, errors.LeaderNotAvailableError):
                    identity = str(topic.get("topic_id") or "")
                    found[topic["name"]] = TopicInfo(identity, len(topic["partitions"]))
                elif error is not errors.UnknownTopicOrPartitionError:
                    raise error(topic["name"])
        return found

    def record_limit(self, topic: str) -> int:
        """The most bytes of key, value and headers that a record of this topic can have."""
        limit = int(self._config(topic)["max.message.bytes"])
        return min(limit, MAX_MESSAGE_BYTES) - _BATCH_OVERHEAD

    def offsets(self, partitions: Iterable[Any], at: int) -> dict[Any, int]:
        """Each partition's offset at `EARLIEST`, `LATEST` or a timestamp (-1: none so late)."""
        wanted = {TopicPartition(*partition): at for partition in partitions}
        with kafka_errors(self.settings):
            found = self._admin.list_partition_offsets(wanted)
        return {partition: found[partition].offset for partition in wanted}

    def first_record(self, partition: Any) -> str:
        """`offset@timestamp` of a partition's first record, or "" if it has none."""
        key = TopicPartition(*partition)
        with kafka_errors(self.settings):
            first = self._admin.list_partition_offsets({key: 0})[key]
        return f"{first.offset}@{first.timestamp}" if first.offset >= 0 else ""

    def commits(self, group: str) -> dict[Any, tuple[int, str]]:
        """A consumer group's offset and metadata in each partition where it has committed."""
        with kafka_errors(self.settings):
            found = self._admin.list_group_offsets(group)[group]
        return {key: (it.offset, it.metadata or "") for key, it in found.items() if it.offset >= 0}

    def read(self, topic: str, *, last: int | None = None) -> Iterator[Any]:
        """The records that a topic holds now, or the `last` few of each partition."""
        info = self.describe([topic]).get(topic)
        partitions = [TopicPartition(topic, n) for n in range(info.partitions if info else 0)]
        starts, ends = self.offsets(partitions, EARLIEST), self.offsets(partitions, LATEST)
        for partition, end in ends.items():
            start = starts[partition] if last is None else max(starts[partition], end - last)
            if start < end:
                yield from self._read(partition, start, end)

    def _read(self, partition: Any, start: int, end: int) -> Iterator[Any]:
        arguments = self._arguments | {"auto_offset_reset": "earliest", "enable_auto_commit": False}
        with kafka_errors(self.settings), contextlib.ExitStack() as stack:
            consumer = KafkaConsumer(**arguments)
            stack.callback(close_client, consumer)
            consumer.assign([partition])
            consumer.seek(partition, start)
            deadline = time.monotonic() + self._timeout
            while consumer.position(partition) < end:
                records = consumer.poll(timeout_ms=500).get(partition, [])
                yield from (record for record in records if record.offset < end)
                if records:
                    deadline = time.monotonic() + self._timeout
                elif time.monotonic() > deadline:
                    raise errors.KafkaTimeoutError(f"no answer while reading {partition.topic}")

    def _partitions_in_use(self, count: int) -> int:
        """Every journal record states the count it was written under, and that count holds."""
        used, problem = count, ""
        for record in self.read(self.topics.journal, last=8):
            try:
                used, problem = journal.decode(record.value).partitions, ""
                break
            except journal.JournalError as error:
                problem = f"partition {record.partition}, offset {record.offset}: {error}"
        if problem:
            raise UserError(f"Cannot use {self.topics.journal}, {problem}")
        if used > count:
            raise UserError(
                f"{self.topics.journal} has {count} partitions, but its records were spread over"
                f" {used}. A copy of a journal needs the partitions of the original"
            )
        if used != count:
            log.warning(
                "%s has grown from %d to %d partitions. Using the new ones would split"
                " communities, so they stay unused",
                *(self.topics.journal, used, count),
            )
        return used

    def _config(self, topic: str) -> dict[str, str]:
        resources = [ConfigResource("TOPIC", topic)]
        found = self._patiently(
            lambda: self._admin.describe_configs(resources, config_filter="all")["topic"][topic],
            f"the configuration of {topic}. Is DescribeConfigs allowed?",
        )
        return {name: entry["value"] for name, entry in found.items()}

    def _patiently(self, ask: Callable[[], dict[str, T]], what: str) -> dict[str, T]:
        """Ask until the answer is not empty: each broker learns of a new topic in its own time."""
        deadline = time.monotonic() + self._timeout
        with kafka_errors(self.settings):
            while not (answer := ask()):
                if time.monotonic() > deadline:
                    raise Unreachable(f"Kafka at {self.settings.kafka} does not show {what}")
                time.sleep(0.1)
        return answer

    def _specification(self, name: str, replication: int) -> dict[str, Any]:
        configs = {"cleanup.policy": "delete"}
        if replication > 2:
            configs["min.insync.replicas"] = "2"
        partitions = self.settings.input_partitions if name in self.topics.inputs else 1
        if name in (self.topics.journal, self.topics.resent):
            configs |= {"retention.ms": "-1", "retention.bytes": "-1"}
        if name in (self.topics.journal, self.topics.dead_letters):
            configs["max.message.bytes"] = str(MAX_MESSAGE_BYTES)
        if name == self.topics.journal:
            configs["unclean.leader.election.enable"] = "false"
            partitions = self.settings.journal_partitions
        return {"num_partitions": partitions, "replication_factor": replication, "configs": configs}


def prepare(settings: Settings, timeout: float = 10.0) -> Layout:
    """Connect, create the missing topics and check the journal."""
    with Cluster(settings, timeout) as cluster:
        return cluster.prepare()
