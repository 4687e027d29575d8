"""Finds the time to examine the cases that windows leave over.

A window examines the users who were just accused. In a large community, everyone else is examined
in rounds, a slice at a time. The `WindowLoop` calls this after each window and whenever it is idle.
The slices run on the partition's thread, and a later window publishes what they find.
"""

import time

from truststream.worker.partition_thread import PartitionThread
from truststream.worker.state import OwnedCommunity, PartitionState

_SLICE_EDGES = 200_000
_PATIENCE = 0.1
"""A round is late after this part of `case_interval`: a change may have to wait for two."""
_LATE_SHARE = 0.25
"""While a round is late, each window is followed by slices for this part of its width."""


class CaseReview:
    def __init__(self, thread: PartitionThread, state: PartitionState, interval: float) -> None:
        self._thread = thread
        self._state = state
        self._patience = _PATIENCE * interval

    @property
    def due(self) -> bool:
        return bool(self._waiting())

    async def after_window(self, width: float) -> None:
        """Run one slice, and more if a round is late. This is all that a busy partition gets."""
        start = time.monotonic()
        await self.run_slice()
        while time.monotonic() < start + _LATE_SHARE * width and any(
            owned.round_began < start - self._patience for owned in self._waiting()
        ):
            await self.run_slice()

    async def run_slice(self) -> None:
        """Go on with the community that has waited longest."""
        if waiting := self._waiting():
            await self._thread.run(_review, min(waiting, key=lambda owned: owned.reviewed))

    def _waiting(self) -> list[OwnedCommunity]:
        """A review would have to solve a dirty community first, which is a window's job."""
        return [one for one in self._state.communities.values() if one.cases_due and not one.dirty]


def _review(owned: OwnedCommunity) -> None:
    owned.community.review_cases(_SLICE_EDGES)
    owned.reviewed = time.monotonic()
    owned.note_progress()
    # Even with no news, a window must note that the cases from here on are live.
    owned.pending |= owned.live_filter.has_found_old_cases(owned.rounds, owned.cases_due)
