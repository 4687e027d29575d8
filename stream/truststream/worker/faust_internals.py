"""Everything that the worker takes from Faust beyond its documented API.

Only `agent` and `assignor` call it. Before allowing a newer Faust, run `test_library_internals.py`,
which fails when one of these has moved.
"""

from typing import Any

import faust
from faust.assignor import PartitionAssignor

__all__ = ["AppWithoutFolders", "PartitionAssignor", "kafka_client"]


class AppWithoutFolders(faust.App):  # type: ignore[misc]
    def _create_directories(self) -> None:
        """Faust's folders are for tables, and there are none."""


def kafka_client(app: Any) -> Any:
    """The `AIOKafkaClient` under a started app's consumer."""
    return app.consumer._thread._ensure_consumer()._client
