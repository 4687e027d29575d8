"""Intake: validates the input topics and packs their events into the journal.

Each worker runs one `Intake`. A `relay` fetches records, has `packing` turn them into journal
records and dead letters, writes those and commits. Intake touches neither Redis nor any community.
"""

from truststream.intake.service import Intake

__all__ = ["Intake"]
