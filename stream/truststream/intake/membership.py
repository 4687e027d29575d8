"""Intake's place in its consumer group: which input partitions it has, and how far it has got.

`relay` moves the positions, and this commits them to Kafka. After a rebalance it asks `positions`
where to resume, and reports any gap.
"""

import asyncio
import functools
import logging
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition, errors

from truststream import metrics
from truststream.intake.positions import Position, recreated, resume
from truststream.kafka.admin import EARLIEST, LATEST, Cluster
from truststream.kafka.aiokafka_internals import raise_group_error
from truststream.kafka.connections import kafka_arguments
from truststream.kafka.topics import Layout

log = logging.getLogger(__name__)

Positions = dict[TopicPartition, Position]
_COMMIT_TIMEOUT = 5.0


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """The consumer only takes part in the group and commits. It is paused, and never reads.

    `reached` outlives this object: it holds the furthest positions that this process has had.
    """

    def __init__(self, cluster: Cluster, layout: Layout, reached: Positions) -> None:
        settings = cluster.settings
        self.positions: Positions = {}
        self.settled = False
        """False from the start of a rebalance until `settle` has found the new positions."""
        self.working = asyncio.Lock()
        """Hold it while moving positions. A rebalance waits for it, to hand over cleanly."""
        self._cluster = cluster
        self._layout = layout
        self._reached = reached
        self._assigned: set[TopicPartition] | None = None
        self._committed: dict[TopicPartition, tuple[int, str]] = {}
        self._consumer = AIOKafkaConsumer(
            **kafka_arguments(settings),
            group_id=cluster.topics.intake_group,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            session_timeout_ms=int(settings.session_timeout * 1000),
            heartbeat_interval_ms=int(settings.heartbeat_interval * 1000),
        )

    async def join(self, topics: list[str]) -> None:
        self._consumer.subscribe(topics, listener=self)
        await self._consumer.start()

    async def leave(self) -> None:
        await self._consumer.stop()

    async def on_partitions_revoked(self, revoked: Any) -> None:
        self.settled, self._assigned = False, None
        async with self.working:
            self.settled = False
            try:
                await self.commit()
            except (errors.KafkaError, TimeoutError) as error:
                log.info("Intake could not commit before a rebalance: %r", error)
            self.positions, self._committed = {}, {}

    async def on_partitions_assigned(self, assigned: Any) -> None:
        self._consumer.pause(*assigned)
        self._assigned = set(assigned)

    async def settle(self) -> None:
        """Stay in the group, and take up a new assignment. Call it often, holding `working`."""
        if self._assigned is None:
            raise_group_error(self._consumer)
            return
        await self._consumer.getmany(timeout_ms=0)  # Tells the group that we are not stuck.
        if not self.settled and (assigned := self._assigned) is not None:
            positions = await asyncio.to_thread(self._locate, assigned)
            if self._assigned is assigned:
                self.positions = positions
                # Before anything is journaled, so that a crash cannot decide otherwise.
                if await self.commit() and self._assigned is assigned:
                    self._reached.update(positions)
                    self.settled = True

    async def commit(self) -> bool:
        """False if the group has moved on without us. Its next intake repeats a little."""
        commits = {key: position.to_commit() for key, position in self.positions.items()}
        changed = {key: new for key, new in commits.items() if new != self._committed.get(key)}
        if changed:
            try:
                await asyncio.wait_for(self._consumer.commit(changed), _COMMIT_TIMEOUT)
            except (errors.CommitFailedError, errors.IllegalStateError):
                return False
            self._committed |= changed
        return True

    def _locate(self, partitions: set[TopicPartition]) -> Positions:
        cluster, journal = self._cluster, self._cluster.topics.journal
        # Commits first: another intake may still commit, but never past the ends read after.
        commits = {
            key: Position.from_commit(*commit)
            for key, commit in cluster.commits(cluster.topics.intake_group).items()
        }
        starts, ends = cluster.offsets(partitions, EARLIEST), cluster.offsets(partitions, LATEST)
        ours = [commits[key] for key in partitions if key in commits]
        for topic in sorted(recreated(ours, self._layout) - {cluster.topics.dead_letters}):
            report_gap(
                f"{topic} was recreated, so the input topics are read again from their start"
                if topic == journal
                else f"{topic} was recreated: unread records in it are lost, and new ones count"
            )
        for topic in self._layout.missing:
            if any(topic in position.ids for position in ours):
                report_gap(f"{topic} was deleted: unread records in it are lost")
        positions = {}
        for key in partitions:

            def first_after(timestamp: int, key: TopicPartition = key) -> int:
                return cluster.offsets([key], timestamp + 1)[key]

            positions[key], problem = resume(
                key.topic,
                commits.get(key),
                reached=self._reached.get(key),
                layout=self._layout,
                journal=journal,
                start=starts[key],
                end=ends[key],
                first_after=first_after,
                first_record=functools.partial(cluster.first_record, key),
            )
            if key not in commits and starts[key] and not problem:
                if key.topic in cluster.app_topics:  # It may be much older than this deployment.
                    log.warning(
                        "%s partition %d is read from offset %d: Kafka keeps nothing older",
                        *(key.topic, key.partition, starts[key]),
                    )
                else:
                    problem = (
                        f"has lost its first {starts[key]} records, and no commit shows them read"
                    )
            if problem:
                report_gap(f"{key.topic} partition {key.partition} {problem}")
        return positions


def report_gap(problem: str) -> None:
    """Input was lost, or may have been."""
    metrics.INPUT_GAPS.inc()
    log.error("%s", problem)
