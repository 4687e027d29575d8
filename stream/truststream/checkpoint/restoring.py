"""Turns a checkpoint back into communities, and says whether it fits the settings and the journal.

An owner that starts from a checkpoint and whoever cuts the journal behind one ask the same
questions here. Every function raises `Unusable` for a no.
"""

from collections.abc import Iterator

import xxhash

from trustcore.community import Community
from truststream.checkpoint.format import CheckpointReader, Header, Unusable
from truststream.kafka.topics import ids_differ
from truststream.settings import Settings


def communities(reader: CheckpointReader, settings: Settings) -> Iterator[tuple[str, Community]]:
    """One at a time, so a caller that only verifies need not hold them all."""
    header, limit = reader.header, settings.max_communities
    if header.communities > limit or header.full_at not in (None, limit):
        raise Unusable("settings", "max_communities has changed")
    for name, snapshot in reader.communities():
        try:
            yield name, Community.restore(settings.community(name), snapshot)
        except ValueError as error:
            raise Unusable("settings", f"in community {name}, {error}") from None


def check_single_ratings(reader: CheckpointReader) -> None:
    """A file of version 1 is a last resort, for an owner whose journal was cut."""
    if reader.version == 1:
        raise Unusable("version", "its version 1 lacks the single ratings")


def check_journal(header: Header, journal_id: str, partition: int, end: int) -> None:
    if ids_differ(header.journal, journal_id) or header.partition != partition:
        raise Unusable("journal", "it comes from another journal")
    if header.position > end:
        raise Unusable("ahead", f"it is ahead of the journal, which ends at offset {end}")


def check_last_record(header: Header, value: bytes) -> None:
    """`value` is the journal's record before the checkpoint's position."""
    if digest(value) != header.last_record:
        detail = "it comes from another journal: its last record is not in this one"
        raise Unusable("journal", detail)


def digest(value: bytes) -> int:
    """What `Header.last_record` holds of a journal record."""
    return xxhash.xxh3_64_intdigest(value)
