import asyncio
import time

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from truststream.kafka import admin
from truststream.kafka.aiokafka_internals import SHORTEST_EMPTY_FETCH, pace_empty_fetches
from truststream.settings import Settings


async def test_idle_consumer_of_the_embedded_broker_pauses_and_still_gets_records(
    embedded_kafka, prefix
):
    address, topic = embedded_kafka.address, f"{prefix}.votes"
    await asyncio.to_thread(admin.prepare, Settings(kafka=address, prefix=prefix))
    async with (
        AIOKafkaConsumer(bootstrap_servers=address, auto_offset_reset="earliest") as consumer,
        AIOKafkaProducer(bootstrap_servers=address) as producer,
    ):
        pace_empty_fetches(consumer._client)
        paced, requests = consumer._client.send, []

        async def counted(node, request, **options):
            requests.append(request)
            return await paced(node, request, **options)

        consumer._client.send, start = counted, time.monotonic()
        consumer.assign([TopicPartition(topic, 0)])
        assert await consumer.getmany(timeout_ms=500) == {}
        assert 0 < len(requests) < 5 + (time.monotonic() - start) / SHORTEST_EMPTY_FETCH
        await producer.send_and_wait(topic, b"news", partition=0)
        assert (await consumer.getone()).value == b"news"
