"""Compares a server's clock with this machine's."""

import time
from collections.abc import Callable, Iterator

from truststream.doctor.report import Problem, fault, warning

TOLERANCE = 5.0
HARMFUL = 60.0
REMEDY = "Keep every machine's clock in step, with NTP"


def compare(server: str, read: Callable[[], float | None], unknown: Problem) -> Iterator[Problem]:
    """Only a difference beyond the round trip counts, so a slow answer is no wrong clock."""
    before, theirs, after = time.time(), read(), time.time()
    if theirs is None:
        yield unknown
    elif (gap := max(theirs - after, before - theirs)) > TOLERANCE:
        way = "ahead of" if theirs > after else "behind"
        level = fault if gap > HARMFUL else warning
        yield level(f"The clock of {server} is {gap:,.0f} s {way} this machine's", REMEDY)
