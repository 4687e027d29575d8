"""A score or a field that is declared once shows up everywhere."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.servers import Worker
from truststream import Producer, Reader

MADE_UP = [sys.executable, str(Path(__file__).with_name("made_up.py"))]


def made_up(*arguments, field="mood"):
    done = subprocess.run([*MADE_UP, field, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_made_up_score_reaches_redis_the_reader_the_commands_and_openapi(
    embedded_kafka, redis_server, prefix, tmp_path
):
    kafka, url, launcher = embedded_kafka.address, redis_server.url, [*MADE_UP, "mood"]
    with Worker(tmp_path, kafka, url, prefix=prefix, launcher=launcher) as worker:
        with Producer(kafka, prefix=prefix) as producer:
            for source, target in ("ab", "cb", "bc"):
                producer.vote(source, target, 1)
        with Reader(url, prefix=prefix) as reader:
            reader.wait_for(3)
            assert reader.redis.hget(reader.keys.user("b"), "fans") == "2"
            ranked = reader.redis.zrange(reader.keys.rank("fans"), 0, -1, withscores=True)
            assert ranked == [("a", 0), ("c", 1), ("b", 2)]
        document = json.loads(worker.get("/api/v1/openapi.json")[1])

    assert "who are for them" in str(
        document["components"]["schemas"]["Score"]["properties"]["fans"]
    )
    assert "'fans'" in str(document["paths"]["/api/v1/top"])
    program = (
        f"from truststream import Reader; print(Reader({url!r}, prefix={prefix!r}).get('b').fans)"
    )
    assert made_up("python", program) == "2\n"
    lines = made_up("top", "--by", "fans", "--redis", url, "--prefix", prefix).splitlines()
    assert [(line.split(",")[0], line.split(",")[-1]) for line in lines] == [
        *(("user", "fans"), ("b", "2"), ("c", "1"), ("a", "0"))
    ]


@pytest.mark.parametrize("field", ["mood", "kind"], ids=["new name", "name of another type"])
def test_a_made_up_field_passes_every_fast_path(field):
    program = f"""
import collections, msgspec
from trustcore import wire
from trustcore.batch.msgpack import unpack
Record = collections.namedtuple("Record", "offset timestamp value")
plain, marked = (
    msgspec.json.encode({{"source": "a", "target": "b", "value": 1}} | more)
    for more in ({{}}, {{{field!r}: "glad"}})
)
records = [Record(n, 0, marked if n % 10 == 9 else plain) for n in range(20)]
_, events = wire.decode_many(wire.Decoder(), records, wire.RATINGS, 0).communities["default"]
events = unpack(msgspec.msgpack.encode(events))
print([n for n, event in enumerate(events) if b"glad" in wire.encode("default", event)])
"""
    assert made_up("python", program, field=field) == "[9, 19]\n"
