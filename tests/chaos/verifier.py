"""Judges a run from outside. It sees Redis and `truststream score`, and the tests' plain oracle."""

import contextlib
import csv
import io
import json
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from tests.chaos.workload import COMMUNITIES
from tests.support import cli
from tests.support.oracle import Oracle, allowed_error
from trustcore import wire
from trustcore.results import Case
from trustcore.settings import CommunitySettings

SETTINGS = CommunitySettings()
_ALERTS = "drops", "case-log"
_COUNTS = "events", "fresh_events"


class View:
    """The documented keys of one prefix."""

    def __init__(self, redis, prefix: str) -> None:
        self.redis = redis
        self._prefix = prefix

    def key(self, community: str, name: str) -> str:
        return f"{self._prefix}:{{{community}}}:{name}"

    def status(self, field: str) -> dict[str, str | None]:
        return {name: self.redis.hget(self.key(name, "status"), field) for name in COMMUNITIES}

    def counted(self, field: str = "events") -> dict[str, int]:
        return {name: int(events or 0) for name, events in self.status(field).items()}


class Watcher(threading.Thread):
    """Follows Redis as a reader would, and notes time going back and entries that repeat."""

    def __init__(self, view: View) -> None:
        super().__init__(daemon=True)
        self.violations: list[str] = []
        self.drops: set[tuple[str, str]] = set()
        self.closed_cases: set[tuple[str, str]] = set()
        """Both hold the stream and the id of each entry."""
        self._view = view
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._cursors: dict[str, str] = {}
        self._open: dict[tuple[str, str], str] = {}
        self._highest: dict[str, int] = {}
        self._announced: set[tuple[str, str, str]] = set()

    def run(self) -> None:
        try:
            while not self._stopping.wait(0.25):
                with self._lock:
                    self._look()
        except Exception as error:
            self.violations.append(f"the watcher failed: {error!r}")

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Around a fault in which Redis cannot be read. The streams keep what happens meanwhile."""
        with self._lock:
            self._look()
            yield

    @contextlib.contextmanager
    def data_loss(self, rolled_back: Sequence[str] = ()) -> Iterator[None]:
        """Around a fault in which Redis loses entries, which may then be announced again.

        The drops and the case log that survive are read again, and what follows must fit them.
        The communities that are `rolled_back` to an older copy may also go back in time, once.
        """
        with self.paused():
            yield
            self._cursors = {k: at for k, at in self._cursors.items() if k.endswith(":changes")}
            self._highest = {
                what: value
                for what, value in self._highest.items()
                if not what.endswith(_ALERTS) and not any(name in what for name in rolled_back)
            }
            self._announced.clear()
            self._open.clear()

    def open_cases(self, community: str) -> dict[str, str]:
        """The kind of each user's case, going by the log alone."""
        with self._lock:
            self._look()
            log = self._view.key(community, "case-log")
            return {user: kind for (stream, user), kind in self._open.items() if stream == log}

    def stop(self) -> None:
        self._stopping.set()
        self.join()

    def _look(self) -> None:
        redis, key = self._view.redis, self._view.key
        for community in COMMUNITIES:
            status = redis.hgetall(key(community, "status"))
            for field in status.keys() & {*_COUNTS, "window"}:
                self._must_not_fall(f"status.{field} of {community}", int(status[field]))
            if int(status.get("events", 0)) > int(status.get("fresh_events", 0)):
                self.violations.append(f"wrong count: events is ahead of fresh_events in {status}")
            streams = (key(community, name) for name in ("changes", *_ALERTS))
            found = redis.xread({stream: self._cursors.get(stream, "0") for stream in streams})
            for stream, entries in found.items() if isinstance(found, dict) else found:
                for self._cursors[stream], entry in entries:
                    self._note(stream, self._cursors[stream], entry)

    def _note(self, stream: str, identity: str, entry: dict[str, str]) -> None:
        self._must_not_fall(f"window in {stream}", int(entry["window"]))
        if stream.endswith(":drops"):
            self.drops.add((stream, identity))
            self._note_drop((stream, entry["user"], entry["score"]))
        elif stream.endswith(":case-log"):
            if entry["change"] != "opened":
                self.closed_cases.add((stream, identity))
            self._note_case((stream, entry["user"]), entry["kind"], entry["change"])

    def _note_case(self, case: tuple[str, str], kind: str, change: str) -> None:
        before = self._open.pop(case, None)
        if before != (None if change == "opened" else kind):
            self.violations.append(f"logged out of turn: {case} {change} {kind} after {before}")
        if change == "opened":
            self._open[case] = kind

    def _must_not_fall(self, what: str, value: int) -> None:
        if value < self._highest.get(what, 0):
            self.violations.append(
                f"back in time: {what} fell from {self._highest[what]} to {value}"
            )
        self._highest[what] = value

    def _note_drop(self, drop: tuple[str, str, str]) -> None:
        if drop in self._announced:
            self.violations.append(f"announced twice: {drop}")
        self._announced.add(drop)


def check_counts(view: View, events: dict[str, list[dict]], timeout: float = 180) -> list[str]:
    """Wait until no count is short and nothing is written any more, then compare."""
    deadline, before = time.monotonic() + timeout, None
    while time.monotonic() < deadline:
        found = view.counted()
        # Cases and small moves of risk may follow in later windows.
        now = found, view.status("updated")
        if now == before and all(found[name] >= len(events[name]) for name in COMMUNITIES):
            break
        before = now
        time.sleep(2)
    return [
        f"wrong count: {name} has {count} {field}, not {len(events[name])}"
        for field in _COUNTS
        for name, count in view.counted(field).items()
        if count != len(events[name])
    ]


def check_scores(
    view: View, name: str, events: list[dict], folder: Path
) -> tuple[list[str], float]:
    """Compare every field and rank with a cold run.

    Returns the violations, and the largest error as a part of what its field is allowed.
    """
    redis, key = view.redis, view.key
    path = folder / f"{name}.jsonl"
    path.write_text("".join(json.dumps(event) + "\n" for event in events))
    done = cli.run("score", path, "--community", name, "--tolerance", "1e-7", "--fields", "all")
    assert done.status == 0, done.err
    cold = {row.pop("user"): row for row in csv.DictReader(io.StringIO(done.out))}
    ranks = {
        score: dict(redis.zrange(key(name, f"rank:{score}"), 0, -1, withscores=True))
        for score in ("trust", "reputation", "risk")
    }
    if not cold or any(rank.keys() != cold.keys() for rank in ranks.values()):
        return [f"wrong users in the ranks of {name}"], 0.0
    violations, largest = [], 0.0
    for user, row in cold.items():
        live = redis.hgetall(key(name, f"user:{user}"))
        for field, expected in row.items():
            error = abs(float(live.get(field, "inf")) - float(expected))
            allowed = allowed_error(SETTINGS, field, float(expected), published=True)
            largest = max(largest, error / allowed)
            if not error <= allowed:
                violations.append(f"wrong score: {name} {user} {field} is off by {error:g}")
        if any(rank[user] != float(live.get(score, "inf")) for score, rank in ranks.items()):
            violations.append(f"wrong score: the ranks of {name} {user} differ from the hash")
    return violations, largest


def check_cases(view: View, name: str, events: list[dict], watcher: Watcher) -> list[str]:
    """Compare every user's case with the oracle, the log, the sorted set and the status."""
    redis, key = view.redis, view.key
    oracle, decoder, now = Oracle(SETTINGS), wire.Decoder(lambda _: SETTINGS), time.time()
    oracle.apply(
        decoder.decode(json.dumps(e).encode(), "admin", time=now, now=now)[1] for e in events
    )
    risks, cases, violations = oracle.risks(), {}, []
    for user in oracle.users:
        if held := redis.hgetall(key(name, f"case:{user}")):
            figures = int(held["witnesses"]), float(held["risk"]), float(held["opened"])
            cases[user] = Case(user, held["kind"], *figures)
        try:
            risks.check_case(user, cases.get(user))
        except AssertionError:
            violations.append(f"wrong case: {name} {user} has {cases.get(user)}")
    ranked = dict(redis.zrange(key(name, "cases"), 0, -1, withscores=True))
    if ranked != {user: case.risk for user, case in cases.items()}:
        violations.append(f"wrong case: the sorted set of {name} differs from the hashes")
    if watcher.open_cases(name) != {user: case.kind for user, case in cases.items()}:
        violations.append(f"wrong case: the log of {name} differs from the hashes")
    if int(redis.hget(key(name, "status"), "cases")) != len(cases):
        violations.append(f"wrong case: the status of {name} does not count {len(cases)}")
    return violations
