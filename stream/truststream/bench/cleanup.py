"""Removes what a benchmark wrote to Redis under a prefix of its own."""

from truststream.settings import Settings
from truststream.store.topology import primaries


def delete_keys(settings: Settings) -> None:
    with primaries(settings) as servers:
        for server in servers.values():
            cursor = None
            while cursor != 0:
                cursor, keys = server.scan(cursor or 0, f"{settings.prefix}:*", 10_000)
                pipeline = server.pipeline(transaction=False)
                for key in keys:  # A Cluster takes no keys of two slots in one command.
                    pipeline.unlink(key)
                pipeline.execute()
