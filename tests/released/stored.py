"""Copies a journal and Redis keys out of servers, and back in under another prefix."""

import json
from pathlib import Path

import xxhash
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition

from tests.support.servers import wait_until
from truststream import Settings
from truststream.kafka.admin import Cluster

SAMPLES = Path(__file__).with_name("samples")


def read_journal(kafka: str, prefix: str) -> list[bytes]:
    partition = TopicPartition(f"{prefix}.journal", 0)
    consumer = KafkaConsumer(bootstrap_servers=kafka, auto_offset_reset="earliest")
    records = []

    def read_all() -> bool:
        records.extend(record.value for record in consumer.poll(200).get(partition, ()))
        return len(records) == consumer.end_offsets([partition])[partition]

    try:
        consumer.assign([partition])
        wait_until(read_all)
    finally:
        consumer.close()
    return records


def write_journal(kafka: str, prefix: str, records: list[bytes]) -> None:
    admin = KafkaAdminClient(bootstrap_servers=kafka)
    try:
        admin.create_topics({f"{prefix}.journal": {"num_partitions": 1, "replication_factor": 1}})
    finally:
        admin.close()
    append(kafka, prefix, records)


def append(kafka: str, prefix: str, records: list[bytes], partition: int = 0) -> None:
    producer = KafkaProducer(bootstrap_servers=kafka, acks="all")
    try:
        for record in records:
            producer.send(f"{prefix}.journal", record, partition=partition).get(30)
    finally:
        producer.close()


def purge_journal(kafka: str, prefix: str) -> None:
    """Delete every record, as an operator may once a checkpoint covers them."""
    admin = KafkaAdminClient(bootstrap_servers=kafka)
    try:
        end = len(read_journal(kafka, prefix))
        admin.delete_records({TopicPartition(f"{prefix}.journal", 0): end})
    finally:
        admin.close()


def write_checkpoint(kafka: str, prefix: str, state_dir: Path) -> None:
    """The sample, byte for byte, but for the journal's topic id in its header."""
    with Cluster(Settings(kafka=kafka), 30) as cluster:
        (journal,) = cluster.describe([f"{prefix}.journal"]).values()
    (sample,) = SAMPLES.glob("*.checkpoint")
    data, start = sample.read_bytes(), len(b"truststream checkpoint\n") + 8
    stop = start + 8 + int.from_bytes(data[start : start + 8], "little")
    header = json.dumps(json.loads(data[start + 8 : stop]) | {"journal": journal.id}).encode()
    size, checksum = (
        n.to_bytes(8, "little") for n in (len(header), xxhash.xxh3_64_intdigest(header))
    )
    folder = state_dir / "checkpoints" / prefix / "0"
    folder.mkdir(parents=True)
    (folder / sample.name).write_bytes(data[:start] + size + header + checksum + data[stop + 8 :])


def read_redis(client, prefix: str) -> dict:
    """By type, then by key less its prefix."""
    readers = {
        "hash": client.hgetall,
        "list": lambda key: client.lrange(key, 0, -1),
        "set": lambda key: sorted(client.smembers(key)),
        "stream": lambda key: dict(client.xrange(key)),
        "string": client.get,
        "zset": lambda key: dict(client.zrange(key, 0, -1, withscores=True)),
    }
    held = {}
    for key in sorted(client.scan_iter(f"{prefix}:*")):
        kind = client.type(key)
        held.setdefault(kind, {})[key.removeprefix(f"{prefix}:")] = readers[kind](key)
    return held


def write_redis(client, prefix: str, held: dict) -> None:
    writers = {
        "hash": lambda key, fields: client.hset(key, mapping=fields),
        "list": lambda key, items: client.rpush(key, *items),
        "set": lambda key, members: client.sadd(key, *members),
        "stream": lambda key, entries: [client.xadd(key, entries[id], id) for id in entries],
        "string": client.set,
        "zset": client.zadd,
    }
    for kind, keys in held.items():
        for name, value in keys.items():
            writers[kind](f"{prefix}:{name}", value)
