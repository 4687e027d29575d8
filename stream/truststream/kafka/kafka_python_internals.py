"""Everything that truststream needs from kafka-python beyond its documented API.

Only `admin` calls it. Before allowing a newer kafka-python, run `test_library_internals.py`, which
fails when one of these has moved.
"""

import contextlib

from kafka import KafkaAdminClient, KafkaConsumer


def close_client(client: KafkaAdminClient | KafkaConsumer) -> None:
    """kafka-python closes its sockets under its running network thread, which logs tracebacks."""
    with contextlib.suppress(AttributeError):
        client._net.stop()
    client.close()


def cluster_id(admin: KafkaAdminClient) -> str:
    """`describe_cluster` fails on the older versions of its request, as the embedded broker's."""
    return str(admin._manager.run(admin._get_cluster_metadata, []).get("cluster_id") or "")
