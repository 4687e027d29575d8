"""The Faust app: its consumer group spreads the journal, and its agent feeds the owners.

A `Session` builds it, with callbacks to its `Owners`. It only reads the journal, and commits
nothing.
"""

from collections.abc import Callable
from typing import Any

import faust

from truststream.kafka.admin import MAX_MESSAGE_BYTES
from truststream.kafka.aiokafka_internals import pace_empty_fetches
from truststream.kafka.connections import faust_arguments
from truststream.kafka.topics import Topics
from truststream.settings import Settings
from truststream.worker.assignor import StickyAssignor
from truststream.worker.faust_internals import AppWithoutFolders, kafka_client
from truststream.worker.state import Record


class _Boot(faust.App.BootStrategy):  # type: ignore[misc]
    enable_kafka_producer = False
    enable_web = False


class _App(AppWithoutFolders):
    BootStrategy = _Boot


def build(
    settings: Settings,
    partitions: int,
    *,
    on_revoked: Callable[[], None],
    on_assigned: Callable[[set[int]], None],
    on_record: Callable[[int, Record], None],
) -> Any:
    """The callbacks run on the event loop, and must not block."""
    patience = max(30.0, 2 * settings.session_timeout)
    app = _App(
        Topics(settings.prefix).owners_group,
        **faust_arguments(settings),
        broker_client_id="truststream",
        broker_session_timeout=settings.session_timeout,
        broker_heartbeat_interval=settings.heartbeat_interval,
        # A member that dies during a rebalance holds the others up for this long.
        broker_rebalance_timeout=settings.session_timeout,
        broker_request_timeout=patience,
        broker_max_poll_records=100,
        # An owner's position is in its state. It reads whatever came before this by offset.
        consumer_auto_offset_reset="latest",
        consumer_max_fetch_size=MAX_MESSAGE_BYTES,
        stream_buffer_maxsize=128,
        stream_recovery_delay=0,
        stream_wait_empty=False,
        # There are no tables, but with 0 Faust would ignore `app.assignor`.
        table_standby_replicas=1,
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
    )
    name = Topics(settings.prefix).journal
    app.assignor = StickyAssignor(app, name, partitions)
    topic = app.topic(name, key_serializer="raw", value_serializer="raw", acks=False)

    async def own(stream: Any) -> None:
        async for event in stream.events():
            message = event.message
            on_record(message.partition, Record(message.offset, message.value or b""))

    async def revoked(*_: Any, **__: Any) -> None:
        on_revoked()

    async def assigned(_: Any, partitions: Any, **__: Any) -> None:
        pace_empty_fetches(kafka_client(app))
        on_assigned({key.partition for key in partitions if key.topic == name})

    app.agent(topic, name="own")(own)
    app.on_partitions_revoked.connect(revoked, weak=False)
    app.on_partitions_assigned.connect(assigned, weak=False)
    return app
