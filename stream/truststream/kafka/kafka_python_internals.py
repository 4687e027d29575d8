"""Everything that truststream needs from kafka-python beyond its documented API.

Only `admin` calls it. Before allowing a newer kafka-python, run `test_library_internals.py`, which
fails when one of these has moved.
"""

import contextlib
import functools
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer
from kafka.record.default_records import DefaultRecordBatch


def close_client(client: KafkaAdminClient | KafkaConsumer) -> None:
    """kafka-python closes its sockets under its running network thread, which logs tracebacks."""
    with contextlib.suppress(AttributeError):
        client._net.stop()
    client.close()


def cluster_id(admin: KafkaAdminClient) -> str:
    """`describe_cluster` fails on the older versions of its request, as the embedded broker's."""
    return str(admin._manager.run(admin._get_cluster_metadata, []).get("cluster_id") or "")


class _LenientBytes(bytearray):
    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return _LenientBytes(found) if isinstance(at, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


@functools.cache
def read_any_header() -> None:
    """Brokers take a header whose name is not UTF-8, and kafka-python could never read past it."""
    strict = DefaultRecordBatch._read_msg

    def lenient(batch: Any) -> Any:
        try:
            return strict(batch)
        except UnicodeDecodeError:
            batch._buffer = _LenientBytes(batch._buffer)
            return strict(batch)

    DefaultRecordBatch._read_msg = lenient
