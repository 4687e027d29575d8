"""Writes a community's windows to a `MemoryRedis`, under the keys that a worker uses.

It does what the Lua scripts of `store` do, less the fence and the caps on the streams. The clients'
contract tests run against both, which keeps the two alike.
"""

import json
import time

import msgspec

from trustcore import scores
from trustcore.results import WATCHED, Case, Window
from truststream.settings import Settings
from truststream.store.keys import SCHEMA, Keys, communities_key, turned_off
from truststream.testing.memory_redis import MemoryRedis

_DECIMALS = 6


class Publisher:
    def __init__(self, redis: MemoryRedis, settings: Settings, prefix: str, community: str) -> None:
        self._redis = redis
        self._keys = Keys(prefix, community)
        self._groups = scores.groups_of(settings.community(community))
        self._fields = scores.fields_of(settings.community(community))
        self._history_length = settings.history_length
        self._ranks, self._off = settings.ranks, turned_off(settings)
        self._number = 0
        redis.sets[communities_key(prefix)].add(community)

    def publish(self, window: Window, historical: bool) -> None:
        self._number += 1
        for user in window.erased:
            self._erase(user)
        for row in range(len(window.changed)):
            self._write_user(window, row)
        for drop in window.drops:
            fields = msgspec.to_builtins(drop) | {"from": drop.high, "to": drop.low}
            self._log(self._keys.drops, **fields, historical=historical)
        cases = dict.fromkeys(window.closed_cases) | {case.user: case for case in window.cases}
        for user, case in cases.items():
            self._write_case(user, case, window.clock, historical)
        self._redis.hashes[self._keys.status] = self._texts(
            events=window.events,
            fresh_events=window.fresh_events,
            users=window.users,
            updated=time.time(),
            schema=SCHEMA,
            open=window.open,
            clock=window.clock,
            cases=sum(window.case_counts.values()),
            bottleneck=window.bottleneck,
            off=" ".join(self._off),
        )

    def _write_user(self, window: Window, row: int) -> None:
        redis, keys, user = self._redis, self._keys, window.changed[row]
        values = dict(zip(self._fields, map(_rounded, window.scores[row].tolist()), strict=True))
        redis.hashes[keys.user(user)] = self._texts(**values)
        for name in values.keys() & self._ranks:
            redis.sorted_sets[keys.rank(name)][user] = values[name]

        now = {name: values[name] for name in WATCHED}
        before = dict(zip(WATCHED, window.previous[row].tolist(), strict=True))
        moved = -1 if window.groups is None else int(window.groups[row])
        if any(group.announced and moved >> at & 1 for at, group in enumerate(self._groups)):
            previous = {f"previous_{name}": value for name, value in before.items()}
            self._log(keys.changes, user=user, **now, **previous)
        if window.clock and any(round(now[name], 2) != round(before[name], 2) for name in WATCHED):
            history = redis.lists[keys.history(user)]
            history.append(json.dumps([round(window.clock, 3), *now.values()]))
            del history[: max(0, len(history) - self._history_length)]

    def _write_case(self, user: str, case: Case | None, clock: float, historical: bool) -> None:
        redis, keys = self._redis, self._keys
        before, now = redis.hget(keys.case(user), "kind"), case.kind if case else None
        for kind, change in (before, "closed"), (now, "opened"):
            if kind and before != now:
                about = {"user": user, "kind": kind, "change": change}
                self._log(keys.case_log, **about, time=clock, historical=historical)
        if case:
            redis.hashes[keys.case(user)] = self._texts(**msgspec.to_builtins(case))
            redis.sorted_sets[keys.cases][user] = _rounded(case.risk)
        else:
            redis.hashes.pop(keys.case(user), None)
            redis.sorted_sets[keys.cases].pop(user, None)

    def _erase(self, user: str) -> None:
        redis, keys = self._redis, self._keys
        redis.hashes.pop(keys.user(user), None)
        redis.hashes.pop(keys.case(user), None)
        redis.lists.pop(keys.history(user), None)
        for key in keys.cases, *map(keys.rank, scores.ranked()):
            redis.sorted_sets[key].pop(user, None)
        for key in keys.changes, keys.drops, keys.case_log:
            stream = redis.streams[key]
            stream.entries = [
                (place, fields | {n: "" for n in ("cause_user", "origin") if fields.get(n) == user})
                for place, fields in stream.entries
                if fields["user"] != user
            ]

    def _log(self, key: str, **fields: object) -> None:
        self._redis.streams[key].add(self._texts(**fields))

    def _texts(self, **fields: object) -> dict[str, str]:
        """A hash or an entry as Redis holds it, with the window's number."""
        return {name: _text(value) for name, value in (fields | {"window": self._number}).items()}


def _rounded(value: float) -> float:
    return round(value, _DECIMALS) + 0.0


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(_rounded(value)).removesuffix(".0")
    return str(int(value) if isinstance(value, bool) else value)
