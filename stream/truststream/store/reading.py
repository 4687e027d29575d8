"""Reading back what was published, in pages, for an owner that takes a community over.

A `CommunityPublisher` calls it, under its fence, to learn what Redis lacks or has wrong. Apps read
through `client.reader`.
"""

import itertools
from collections.abc import AsyncIterator, Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray

from trustcore import scores
from trustcore.results import Case, Drop
from truststream.store.fence import Fence, fenced
from truststream.store.writing import CHUNK

_READ = fenced("read")
_NAMES = fenced("read_names", when_full=True)
_STRAYS = fenced("read_strays")
_MARKERS = fenced("read_markers")
_STREAM = fenced("read_stream")
_CASE_USERS = fenced("cases", "read_case_users")
_CASES = fenced("cases", "read_cases")


async def user_names(fence: Fence) -> AsyncIterator[list[str]]:
    """Everyone whom Redis holds. Unlike the other reads, it runs at `maxmemory`."""
    for key in fence.keys.rank("trust"), fence.keys.roster:
        for first in itertools.count(0, CHUNK):
            if not (page := await fence.run(_NAMES, key=key, first=first, last=first + CHUNK - 1)):
                break
            yield [name.decode() for name in page]


async def users(
    fence: Fence, fields: Sequence[str], off: Sequence[str] = ()
) -> AsyncIterator[tuple[list[str], NDArray[np.float64]]]:
    """Names, and a row of `fields` for each, with NaN for what is missing.

    Also fills the ranks, and removes the scores and histories that have been turned off from Redis.
    `off` is as `keys.turned_off` gives it.
    """
    everyone, histories = fence.keys.everyone(off), "history" not in off
    kept = [name for name in scores.ranked() if name in fields and f"rank:{name}" not in off]
    checked = {name: True for name in kept if name != "trust"}
    retired = [name for name in scores.declared() if name not in fields]
    for first in itertools.count(0, CHUNK):
        last = first + CHUNK - 1
        packed, text = await fence.run(
            _READ,
            first=first,
            last=last,
            fields=fields,
            checked=checked,
            retired=retired,
            everyone=everyone,
            histories=histories,
        )
        names = msgspec.json.decode(packed, type=list[str])
        if names:
            yield names, np.array(text.split(), np.float64).reshape(len(names), len(fields))
        if len(names) < CHUNK:
            break
    # The release 069f672 leaves a user whom it erases in the ranks that it does not know.
    for rank in checked:
        for first in itertools.count(0, CHUNK):
            page = await fence.run(
                _STRAYS, rank=rank, everyone=everyone, first=first, last=first + CHUNK - 1
            )
            if page == 0:
                break
            if page:
                yield [name.decode() for name in page], np.full((len(page), len(fields)), np.nan)


async def markers(fence: Fence) -> AsyncIterator[list[tuple[str, str, float]]]:
    """The user, score and time of each drop that must not be announced again."""
    for first in itertools.count(0, CHUNK):
        reply = await fence.run(_MARKERS, first=first, last=first + CHUNK - 1)
        members = (member.decode().partition(":") for member in reply[::2])
        times = map(float, reply[1::2])
        yield [(user, score, time) for (score, _, user), time in zip(members, times, strict=True)]
        if len(reply) < 2 * CHUNK:
            return


async def cases(fence: Fence) -> list[Case]:
    """Every standing case. Also puts back whatever one of a case's keys has lost."""
    logged, ranked = await fence.run(_CASE_USERS)
    names = [name.decode() for name in {*logged, *ranked}]
    return [
        msgspec.json.decode(packed, type=Case, strict=False)
        for start in range(0, len(names), CHUNK)
        for packed in await fence.run(_CASES, users=names[start : start + CHUNK])
    ]


async def live_drops(fence: Fence, since: float) -> list[tuple[float, Drop]]:
    """Drops announced after `since`, history loads left out, each with when it was announced."""
    entries = _entries(fence, fence.keys.drops, since)
    return [(at, _drop(entry)) async for at, entry in entries if entry.get("historical") == "0"]


async def live_openings(fence: Fence, since: float) -> dict[str, float]:
    """By user: when a live event opened their case, if it stands and opened after `since`."""
    opened = {}
    async for at, entry in _entries(fence, fence.keys.case_log, since):
        if (entry["change"], entry["historical"]) == ("opened", "0"):
            opened[entry["user"]] = at
        else:
            opened.pop(entry["user"], None)
    return opened


async def _entries(
    fence: Fence, stream: str, since: float
) -> AsyncIterator[tuple[float, dict[str, str]]]:
    start = str(int(since * 1000))
    while entries := await fence.run(_STREAM, stream=stream, start=start, count=CHUNK):
        for entry_id, flat in entries:
            entry = {k.decode(): v.decode() for k, v in zip(flat[::2], flat[1::2], strict=True)}
            yield int(entry_id.partition(b"-")[0]) / 1000, entry
        start = f"({entries[-1][0].decode()}"


def _drop(entry: dict[str, str]) -> Drop:
    named = {**entry, "high": entry["from"], "low": entry["to"]}
    return msgspec.convert(named, Drop, strict=False)
