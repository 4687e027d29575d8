"""One membership of the consumer group, for one journal.

`process` runs it. It starts the Faust app with intake and the owners, polls Kafka and Redis for
their health, and stops them all in order.
"""

import asyncio
import contextlib
import logging
import time

from aiokafka.errors import KafkaError

from truststream.errors import UserError
from truststream.intake import Intake
from truststream.kafka.admin import Cluster
from truststream.store.connection import StoreError
from truststream.worker import agent, heap, retention, stale_checkpoints
from truststream.worker.context import Context
from truststream.worker.owners import Owners
from truststream.worker.tasks import finish

log = logging.getLogger(__name__)

_POLL = 1.0
_SLOW_POLL = 5.0
_ANSWER_TIME = 5.0
_STOP_TIME = 5.0


class JournalChanged(Exception):
    """The journal was recreated or lost its end, so the states in memory are not its fold."""


class Session:
    def __init__(self, context: Context, intake: Intake) -> None:
        self._context = context
        self._intake = intake
        self.owners = owners = Owners(context)
        self._app = agent.build(
            context.settings,
            context.journal.layout.partitions,
            on_revoked=owners.on_revoked,
            on_assigned=owners.on_assigned,
            on_record=owners.on_record,
        )
        self.kafka_failing_since: float | None = None
        self.redis_problem: str | None = None

    async def run(self, stopping: asyncio.Event) -> None:
        """Serve until `stopping` is set. Raises `JournalChanged`, or whatever crashed Faust."""
        jobs = [
            self._serve(),
            self._poll_kafka(),
            self._poll_redis(),
            self._tidy(),
            retention.enforce(self._context.settings, self.owners),
            stopping.wait(),
        ]
        tasks = [asyncio.create_task(job) for job in jobs]
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        failure = next((error for task in done if (error := task.exception())), None)
        for task in tasks:
            task.cancel()
        await finish(self._intake.stop(), 2 * _STOP_TIME)
        await (self.owners.abandon() if isinstance(failure, JournalChanged) else self.owners.stop())
        await finish(self._app.stop(), _STOP_TIME)
        if failure:
            raise failure

    async def _serve(self) -> None:
        await self._app.add_runtime_dependency(self._intake)
        await self._app.start()
        while not (self._app.crashed or self._app.should_stop):  # noqa: ASYNC110
            await asyncio.sleep(_POLL)
        raise RuntimeError(f"Faust stopped: {self._app.crash_reason!r}")

    async def _poll_kafka(self) -> None:
        """End offsets give the lag, and reveal records that the agent did not deliver."""
        while True:
            positions = {owner: owner.position for owner in self.owners.by_partition.values()}
            asked = time.time()
            try:
                async with asyncio.timeout(_ANSWER_TIME):
                    ends = await self._context.journal.ends({0, *(o.partition for o in positions)})
            except (KafkaError, OSError) as error:
                if self.kafka_failing_since is None:
                    self.kafka_failing_since = asked
                    log.error("Cannot use Kafka at %s: %r", self._context.settings.kafka, error)
            else:
                if self.kafka_failing_since is not None:
                    log.info("Kafka answers again")
                self.kafka_failing_since = None
                for owner, position in positions.items():
                    if ends[owner.partition] < position:
                        raise JournalChanged(f"partition {owner.partition} has lost records")
                    owner.reader.reaches(ends[owner.partition])
            await asyncio.sleep(_POLL)

    async def _poll_redis(self) -> None:
        while True:
            try:
                await self._context.redis.ping()
                self.redis_problem = None
            except StoreError as error:
                address = self._context.settings.redis_address
                self.redis_problem = f"cannot use Redis at {address}: {error}"
            await asyncio.sleep(_POLL)

    async def _tidy(self) -> None:
        layout = self._context.journal.layout
        while True:
            await asyncio.sleep(_SLOW_POLL)
            await asyncio.to_thread(heap.trim)
            if self.owners.assigned.is_set():
                for partition in set(range(layout.partitions)) - self.owners.by_partition.keys():
                    await stale_checkpoints.delete(self._context, partition)
            with contextlib.suppress(UserError):
                # In a rolling upgrade, some brokers give no id yet.
                if await asyncio.to_thread(self._journal_id) not in (layout.journal_id, ""):
                    raise JournalChanged("it was deleted or recreated, or got its first id")

    def _journal_id(self) -> str | None:
        topic = self._context.journal.topic
        with Cluster(self._context.settings, 2) as cluster:
            found = cluster.describe([topic]).get(topic)
        return found.id if found else None
