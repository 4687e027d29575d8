"""Fetches schemas in the background, for the input partitions that wait for them.

`relay` names the schemas that a partition needs, and leaves that partition out until they are
there. The other partitions and the consumer group go on, however long the registry is down.
"""

import asyncio
import logging
import time
from collections.abc import Hashable

from trustcore.wire.framing import SchemaId
from truststream import metrics
from truststream.errors import UserError
from truststream.registry import Registry
from truststream.settings import Settings

log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = 0.2, 5.0
_LOG_INTERVAL = 30.0


class SchemaLoader:
    def __init__(self, settings: Settings) -> None:
        self.registry = Registry(settings) if settings.schema_registry else None
        self._loading: dict[Hashable, asyncio.Task[None]] = {}
        self._problems: dict[Hashable, str] = {}
        self._logged = -_LOG_INTERVAL
        metrics.REGISTRY_WAITING.set_function(lambda: bool(self._problems))

    @property
    def problem(self) -> str | None:
        """Why the registry cannot be used, while some input waits for it."""
        return next(iter(list(self._problems.values())), None)

    def load(self, partition: Hashable, schemas: list[SchemaId]) -> None:
        assert self.registry
        self._loading[partition] = asyncio.create_task(
            self._load(self.registry, partition, schemas)
        )

    def holds_up(self, partition: Hashable) -> bool:
        """Raises whatever went wrong with its loading, other than the registry."""
        if partition in self._loading and self._loading[partition].done():
            self._loading.pop(partition).result()
        return partition in self._loading

    def cancel(self) -> None:
        for task in self._loading.values():
            task.cancel()
        self._loading.clear()
        self._problems.clear()

    async def _load(self, registry: Registry, partition: Hashable, schemas: list[SchemaId]) -> None:
        pause = _FIRST_PAUSE
        while True:
            try:
                await registry.fetch(schemas)
                break
            except UserError as error:
                self._problems[partition] = f"input waits for a schema: {error}"
                if time.monotonic() - self._logged >= _LOG_INTERVAL:
                    self._logged = time.monotonic()
                    log.warning("Input waits for a schema: %s", error)
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)
        if self._problems.pop(partition, None) and not self._problems:
            log.info("The schema registry answers again")
