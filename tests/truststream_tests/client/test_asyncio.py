"""What the asyncio clients do beyond the contract: many tasks, cancellation and outages."""

import asyncio
import contextlib
import json

import pytest

from tests.support.published import Published
from tests.support.servers import EmbeddedKafka, Redis, free_port
from trustcore import events
from truststream import AsyncProducer, AsyncReader, Settings, Unreachable
from truststream.client.producer import DeliveryError
from truststream.kafka.admin import Cluster


async def test_thousands_of_reads_share_few_connections_while_feeds_wait(tmp_path):
    with Redis(tmp_path) as server:
        store = Published(server.client(), "trust")
        store.user("ann", 0.5)
        async with AsyncReader(server.url) as reader:
            waits = [asyncio.create_task(anext(await reader.drops())) for _ in range(120)]
            found = await asyncio.gather(*(reader.get("ann") for _ in range(2000)))
            assert {score.trust for score in found} == {0.5}
            assert store.client.info("clients")["connected_clients"] < 160
            store.drop("late")
            assert {drop.user for drop in await asyncio.gather(*waits)} == {"late"}


async def test_a_cancelled_wait_loses_no_entry_and_mixes_up_no_answer(redis_server, prefix):
    store = Published(redis_server.client(), prefix)
    store.user("ann", 0.5)
    async with AsyncReader(redis_server.url, prefix=prefix) as reader:
        feed = await reader.drops()
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(anext(feed), 0.05)
        store.drop("next")
        assert (await reader.get("ann")).trust == 0.5
        assert (await anext(feed)).user == "next"


async def test_an_absent_server_is_named():
    address = f"127.0.0.1:{free_port()}"
    with pytest.raises(Unreachable, match=address):
        await AsyncReader(f"redis://{address}").get("a")
    with pytest.raises(Unreachable, match=f"{address}: connection refused"):
        await AsyncProducer(address).seed("a")


@pytest.mark.slow
async def test_tasks_that_send_before_the_connection_is_made_keep_their_order(broker, prefix):
    producer = AsyncProducer(broker.address, prefix=prefix)
    sends = [asyncio.create_task(producer.vote(n, "hub", 1)) for n in range(2000)]
    await asyncio.sleep(0)
    await producer.close()
    with Cluster(Settings(kafka=broker.address)) as cluster:
        arrived = [json.loads(record.value)["id"] for record in cluster.read(f"{prefix}.votes")]
    assert arrived == [send.result() for send in sends]


@pytest.mark.slow
async def test_events_lost_with_the_broker_are_reported_and_can_be_sent_again(tmp_path):
    with EmbeddedKafka(tmp_path) as broker:
        async with AsyncProducer(broker.address, timeout=2) as producer:
            await producer.vote("a", "b", 1)
            await producer.send_events("default", [events.vote("a", "b", 1)])
            broker.kill()
            lost = await producer.vote("a", "b", -1)
            with pytest.raises(DeliveryError, match=broker.address) as failure:
                await producer.flush()
            with pytest.raises(DeliveryError, match=broker.address):
                await producer.send_events("default", [events.vote("a", "b", 1)])
            await asyncio.to_thread(broker.start_with, "trust.votes")
            (event,) = failure.value.failed
            await producer.send_events("default", [events.vote("a", "b", 1)])
            async with asyncio.timeout(60):  # The client reconnects in its own time.
                while True:
                    with contextlib.suppress(DeliveryError):
                        await producer.send(event)
                        await producer.flush()
                        break
        with Cluster(Settings(kafka=broker.address)) as cluster:
            assert json.loads(list(cluster.read("trust.votes"))[-1].value)["id"] == lost
