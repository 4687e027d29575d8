"""What the owners of one worker share: the settings, the connections and the alerts' gauges.

`process` makes one for each session, and it is handed down to every part of an owner.
"""

from collections.abc import Callable
from dataclasses import dataclass

from truststream.settings import Settings
from truststream.store.connection import RedisConnection
from truststream.worker.alerts import RecentDrops
from truststream.worker.case_gauges import CaseGauges
from truststream.worker.journal_client import JournalClient


@dataclass(frozen=True)
class Context:
    settings: Settings
    url: str
    """Where others reach this worker."""
    redis: RedisConnection
    journal: JournalClient
    drops: RecentDrops
    cases: CaseGauges
    intake_lag: Callable[[], float]
