"""Measures the moderators' desk: the queue, a case, rings, a preview and personal trust.

`truststream bench desk` calls it. It puts the endpoints' own questions to one community, without
HTTP. It starts an embedded Redis for the queue, and no other server.
"""

import itertools
import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import msgspec
import numpy as np

from trustcore.community import Community
from trustcore.events import Event
from trustcore.frozen import no_report
from trustcore.personal.query import TOLERANCE
from trustcore.results import Case
from truststream import embedded
from truststream.bench.cold import Cold
from truststream.bench.timing import Row, load, run_window
from truststream.bench.workloads import Graph
from truststream.client.reader import Reader
from truststream.settings import Settings
from truststream.web import long_questions
from truststream.web.long_questions import (
    GetPersonal,
    GetRings,
    LongQuestion,
    PostPreview,
    PreviewOf,
)
from truststream.web.moderation import GetEvidence
from truststream.web.queue import Cases

_WINDOW_VOTES = 1000
_HISTORY = 3 * 365 * 86_400
"""The votes are spread over this many seconds. Only recent complaints make cases."""
_TICK = 0.002


class _Timed(NamedTuple):
    answer: Any
    seconds: float
    held: float
    """The longest that scoring would have had to wait."""


def measure(graph: Graph, viewers: int) -> Iterator[Row]:
    """`held_windows` compares the time that scoring waits with a window of 1,000 votes."""
    long_questions.warm_up()
    community, _ = load(graph, 0)
    run_window(community, _dated(graph.chunks(0, len(graph)), 0.0, _HISTORY / len(graph)))
    random = np.random.default_rng(0)
    votes = _dated((graph.churn(_WINDOW_VOTES, random) for _ in range(5)), _HISTORY, 0.0)
    window = statistics.median(run_window(community, [events]).whole for events in votes)

    def row(question: str, size: int, timed: _Timed, **more: object) -> Row:
        times = {"seconds": timed.seconds, "held": timed.held, "held_windows": timed.held / window}
        rest = {"of_cold": None, "error": None, "counts": True}
        return {"question": question, "size": size, **times, **rest, **more}

    cases = community.cases()
    timed = _queue(community, cases)
    yield row("queue: cases", timed.answer.total, timed)

    received = np.bincount(graph.target, minlength=len(graph.names))
    accused = [case.user for case in cases] or [graph.names[u] for u in graph.target[:1001]]
    accused.sort(key=lambda name: len(community.opinions_on(community.index(name) or 0)[0]))
    hub, typical = graph.names[received.argmax()], accused[len(accused) // 2]
    GetEvidence(user=typical).answer(community)  # Loads its modules.
    for label, user in (("typical case", typical), ("largest hub", hub)):
        timed = _on_the_thread(GetEvidence(user=user).answer, community)
        yield row(f"{label}: records", timed.answer.total, timed)

    timed = _beside(GetRings(), community)
    yield row("rings", timed.answer.total, timed)
    ban = msgspec.json.encode({"type": "verdict", "user": hub, "verdict": "banned"})
    timed = _beside(PreviewOf.parse(PostPreview(), ban, Settings()), community)
    yield row("preview of the hub's ban: users moved", timed.answer.moved, timed)

    for viewer in random.choice(graph.source[graph.value > 0], viewers):
        name = graph.names[viewer]
        cold = Cold(community, viewer=community.index(name))
        baseline = cold.seconds(TOLERANCE)
        some = tuple(graph.names[user] for user in random.choice(np.flatnonzero(received), 10))
        for label, users in (("top list", ()), ("named users", some)):
            timed = _beside(GetPersonal(viewer=name, user=users), community)
            scores, error = timed.answer.scores, 0.0
            for score in scores:
                at = community.index(score.user)
                gaps = (
                    score.trust - cold.exact.trust[at],
                    score.confidence - cold.exact.confidence[at],
                )
                error = max(error, float(np.abs(gaps).max()))
            more = {
                "of_cold": timed.seconds / baseline,
                "error": error,
                "counts": error <= TOLERANCE,
            }
            yield row(f"personal trust of {name}: {label}", len(scores), timed, **more)


def _dated(batches: Iterable[list[Event]], start: float, step: float) -> Iterator[list[Event]]:
    times = itertools.count(start, step)
    for events in batches:
        for event in events:
            event.time = next(times)
        yield events


def _on_the_thread(answer: Callable[[Community], object], community: Community) -> _Timed:
    start = time.perf_counter()
    found = answer(community)
    msgspec.json.encode(found)
    seconds = time.perf_counter() - start
    return _Timed(found, seconds, seconds)


def _beside(question: LongQuestion, community: Community) -> _Timed:
    """Scoring waits for the copy, and later for any stretch in which the job keeps the GIL."""
    with ThreadPoolExecutor(1) as thread:
        start = time.perf_counter()
        work = question.start(community)
        last = time.perf_counter()
        held = last - start
        job = thread.submit(lambda: (question.finish(work(no_report)), time.perf_counter()))
        while not job.done():
            time.sleep(_TICK)
            before, last = last, time.perf_counter()
            held = max(held, last - before)
    answer, end = job.result()
    return _Timed(answer, end - start, held)


def _queue(community: Community, cases: list[Case]) -> _Timed:
    """The first page. Redis is given only what the queue reads: the cases, and their users."""
    with embedded.redis() as server, Reader(settings=Settings(redis=server.url)) as reader:
        keys, writes = reader.keys, reader.redis.pipeline(transaction=False)
        status: Any = {"events": community.events, "users": community.users, "window": 1}
        writes.hset(keys.status, mapping=status | {"updated": 0, "schema": 1})
        for place, case in enumerate(cases):
            fields: Any = msgspec.to_builtins(case) | {"window": 1}
            writes.hset(keys.case(fields.pop("user")), mapping=fields)
            writes.zadd(keys.cases, {case.user: case.risk})
            if place < 1000:
                fields = {name: f"{v:g}" for name, v in (community.score(case.user) or {}).items()}
                writes.hset(keys.user(case.user), mapping=fields | {"window": 1})
            if place % 1000 == 0:
                writes.execute()
        writes.execute()
        start = time.perf_counter()
        queue = Cases().answer(reader, Settings())
        return _Timed(queue, time.perf_counter() - start, 0.0)
