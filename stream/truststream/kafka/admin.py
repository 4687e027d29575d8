"""Creating and inspecting the topics, on kafka-python. Every call here blocks.

The worker and the producer prepare the topics with it, and intake looks up offsets and commits. On
the event loop, call it through a thread.
"""

import contextlib
import logging
import time
from collections.abc import Iterable, Iterator
from typing import Any, Self

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition, errors
from kafka.admin import ConfigResource

from truststream.errors import Unreachable, UserError
from truststream.kafka import checks, journal
from truststream.kafka.connections import connecting, kafka_arguments, kafka_errors
from truststream.kafka.kafka_python_internals import close_client, cluster_id, read_any_header
from truststream.kafka.topics import Layout, TopicInfo, Topics
from truststream.settings import Settings

log = logging.getLogger(__name__)

EARLIEST, LATEST = -2, -1
MAX_MESSAGE_BYTES = 2 * 1024 * 1024
"""Twice Kafka's default, so that a dead letter has room for any input record and its headers."""
_BATCH_OVERHEAD = 256
_USUAL_MESSAGE_BYTES = 1_000_000
"""Assumed of a topic that does not show its limit. It is a little under Kafka's default."""
_CONFIG_PATIENCE = 2.0
_EMBEDDED_CLUSTER_ID = "MkU3OEVBNTctOEUyRi00"
_DISPENSABLE = ("unclean.leader.election.enable", "min.insync.replicas", "max.message.bytes")
"""Settings that a managed service may keep to itself, in the order in which they are given up."""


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
        """Create our missing topics. Raises `UserError` if the journal cannot be used."""
        names = self.topics
        wanted = [*names.inputs, names.journal, names.dead_letters]
        self.create(wanted)
        deadline = time.monotonic() + self._timeout
        # Each broker learns of a new topic in its own time.
        while len(found := self.describe(wanted)) < len(wanted):
            if time.monotonic() > deadline:
                raise Unreachable(
                    f"Kafka at {self.settings.kafka} does not show all the topics."
                    " Was one just deleted?"
                )
            time.sleep(0.1)
        configs = self.configs([names.journal, names.dead_letters])
        for finding in checks.check_topic(names, names.journal, configs[names.journal]):
            if finding.check == "compacted":
                raise UserError(str(finding))
        found |= self.describe(self.app_topics)
        return Layout(
            journal_id=found[names.journal].id,
            partitions=self._partitions_in_use(found[names.journal].partitions),
            topics=found,
            journal_bytes=_record_limit(configs[names.journal]),
            dead_letter_bytes=_record_limit(configs[names.dead_letters]),
            missing=tuple(name for name in self.app_topics if name not in found),
            embedded=self._is_embedded(found[names.journal]),
        )

    def findings(self, names: list[str] | None = None) -> list[checks.Finding]:
        """What is wrong with the settings of those of our topics that exist. Changes nothing."""
        existing, found = self._metadata(self.topics.own if names is None else names), []
        for name, config in self.configs(list(existing)).items():
            found += checks.check_topic(self.topics, name, config)
            if replicas := [len(it["replica_nodes"]) for it in existing[name]["partitions"]]:
                wanted = self.settings.replication
                found += checks.check_replicas(name, config, min(replicas), wanted)
        return found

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
            left = missing
            while left:
                answers = self._admin.create_topics(left, raise_errors=False)["topics"]
                left = {
                    it["name"]: missing[it["name"]]
                    for it in answers
                    if self._must_ask_again(it, missing[it["name"]]["configs"])
                }
            self._admin.wait_for_topics(list(missing), timeout_ms=int(self._timeout * 1000))
            # The embedded broker would delete a record with an old timestamp within a second,
            # before intake has read it.
            for name, info in self.describe(list(missing)).items():
                if name in self.topics.inputs and self._is_embedded(info):
                    self._admin.alter_configs(
                        [ConfigResource("TOPIC", name, {"retention.ms": "-1"})],
                        raise_on_unknown=False,
                    )

    def describe(self, names: list[str]) -> dict[str, TopicInfo]:
        """Those of the topics that exist."""
        return {
            name: TopicInfo(str(topic.get("topic_id") or ""), len(topic["partitions"]))
            for name, topic in self._metadata(names).items()
        }

    def configs(self, names: list[str]) -> dict[str, dict[str, str]]:
        """Each topic's settings. They are empty where Kafka refuses DescribeConfigs, or lacks it.

        kafka-python shows a refusal just as it shows a new topic that a broker has yet to learn
        of, so a refusal takes a short wait.
        """
        found: dict[str, dict[str, str]] = {name: {} for name in names}
        deadline = time.monotonic() + _CONFIG_PATIENCE
        unsupported = errors.IncompatibleBrokerVersion, errors.UnsupportedVersionError
        with kafka_errors(self.settings), contextlib.suppress(*unsupported):
            while left := [ConfigResource("TOPIC", name) for name in names if not found[name]]:
                answer = self._admin.describe_configs(left, config_filter="all")
                for name, entries in answer.get("topic", {}).items():
                    found[name] = {key: it["value"] for key, it in entries.items() if it["value"]}
                if all(found.values()) or time.monotonic() > deadline:
                    break
                time.sleep(0.2)
        return found

    def record_limit(self, topic: str) -> int:
        """The most bytes of key, value and headers that a record of this topic can have."""
        return _record_limit(self.configs([topic])[topic])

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

    def record(self, partition: Any, offset: int) -> Any:
        """The record at an offset, or None if the partition does not hold it."""
        key = TopicPartition(*partition)
        if not self.offsets([key], EARLIEST)[key] <= offset < self.offsets([key], LATEST)[key]:
            return None
        return next(iter(list(self._read(key, offset, offset + 1))), None)

    def append(self, partition: Any, value: bytes) -> int:
        """Write one record, and return its offset."""
        topic, number = partition
        with (
            kafka_errors(self.settings),
            contextlib.closing(KafkaProducer(**self._arguments, acks="all")) as producer,
        ):
            return int(producer.send(topic, value, partition=number).get(self._timeout).offset)

    def delete_records(self, partition: Any, before: int) -> None:
        with kafka_errors(self.settings):
            self._admin.delete_records({TopicPartition(*partition): before})

    def journal_partitions(self) -> int:
        """How many partitions hold communities. Unlike `prepare`, it creates nothing."""
        found = self.describe([self.topics.journal]).get(self.topics.journal)
        if not found:
            raise UserError(
                f"there is no {self.topics.journal}: no worker has run with this prefix"
            )
        return self._partitions_in_use(found.partitions)

    def has_embedded_id(self) -> bool:
        """Whether the cluster's id is the embedded broker's."""
        with kafka_errors(self.settings):
            return cluster_id(self._admin) == _EMBEDDED_CLUSTER_ID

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
        read_any_header()
        arguments = self._arguments | {"auto_offset_reset": "earliest", "enable_auto_commit": False}
        with kafka_errors(self.settings), contextlib.ExitStack() as stack:
            consumer = KafkaConsumer(**arguments, allow_auto_create_topics=False)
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
        """Every journal record states the count it was written under, and that count holds.

        If all were cut, the offsets still show which partitions an owner has ever claimed.
        """
        ends = self.offsets([(self.topics.journal, n) for n in range(count)], LATEST)
        used = max((key.partition + 1 for key, end in ends.items() if end), default=count)
        problem = ""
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

    def _metadata(self, names: list[str]) -> dict[str, Any]:
        found = {}
        with kafka_errors(self.settings):
            for topic in self._admin.describe_topics(names) if names else ():
                error = errors.for_code(topic["error_code"])
                if error in (errors.NoError, errors.LeaderNotAvailableError):
                    found[topic["name"]] = topic
                elif error is not errors.UnknownTopicOrPartitionError:
                    raise error(topic["name"])
        return found

    def _is_embedded(self, any_topic: TopicInfo) -> bool:
        return not any_topic.id and self.has_embedded_id()

    def _must_ask_again(self, answer: dict[str, Any], configs: dict[str, str]) -> bool:
        """After a request to create a topic. If so, `configs` has lost a setting."""
        name, error = answer["name"], errors.for_code(answer["error_code"])
        if error in (errors.NoError, errors.TopicAlreadyExistsError):
            return False
        why = answer["error_message"] or error.__name__
        refused = error in (errors.PolicyViolationError, errors.InvalidConfigurationError)
        if refused and (setting := _give_up_one(configs, why)):
            log.warning("Kafka refuses %s (%s). Trying without %s", name, why, setting)
            return True
        asked = ", ".join(map("=".join, configs.items()))
        raise (Unreachable if error.retriable else UserError)(
            f"Cannot create {name} with replication {self.settings.replication} and {asked}"
            f" on Kafka at {self.settings.kafka}: {why}"
        )

    def _specification(self, name: str, replication: int) -> dict[str, Any]:
        configs = {"cleanup.policy": "delete"}
        if replication > 2:
            configs["min.insync.replicas"] = "2"
        partitions = self.settings.input_partitions if name in self.topics.inputs else 1
        if name in self.topics.kept_for_ever:
            configs |= {"retention.ms": "-1", "retention.bytes": "-1"}
        if name in (self.topics.journal, self.topics.dead_letters):
            configs["max.message.bytes"] = str(MAX_MESSAGE_BYTES)
        if name == self.topics.journal:
            configs["unclean.leader.election.enable"] = "false"
            partitions = self.settings.journal_partitions
        return {"num_partitions": partitions, "replication_factor": replication, "configs": configs}


def _record_limit(config: dict[str, str]) -> int:
    limit = int(config.get("max.message.bytes", _USUAL_MESSAGE_BYTES))
    return min(limit, MAX_MESSAGE_BYTES) - _BATCH_OVERHEAD


def _give_up_one(configs: dict[str, str], refusal: str) -> str | None:
    """Remove the dispensable setting that a refusal names, or else the first. Returns its name."""
    present = [name for name in _DISPENSABLE if name in configs]
    for name in sorted(present, key=lambda name: name not in refusal):
        del configs[name]
        return name
    return None


def prepare(settings: Settings, timeout: float = 10.0) -> Layout:
    """Connect, create the missing topics and check the journal."""
    with Cluster(settings, timeout) as cluster:
        return cluster.prepare()
