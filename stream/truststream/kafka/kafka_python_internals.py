"""The one thing that truststream needs from kafka-python beyond its documented API.

Only `admin` calls it. Before allowing a newer kafka-python, run `test_library_internals.py`, which
fails when it has moved.
"""

import contextlib

from kafka import KafkaAdminClient, KafkaConsumer


def close_client(client: KafkaAdminClient | KafkaConsumer) -> None:
    """kafka-python closes its sockets under its running network thread, which logs tracebacks."""
    with contextlib.suppress(AttributeError):
        client._net.stop()
    client.close()
