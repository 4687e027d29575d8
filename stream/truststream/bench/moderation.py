"""What records, verdicts, risk and cases cost the engine.

`truststream bench moderation` calls it. Each row sets one cost beside a baseline from the same run.
"""

import time
from collections.abc import Iterator

import numpy as np

from trustcore import events
from trustcore.community import Community
from trustcore.risk.voices import DAY
from truststream.bench.cold import Cold
from truststream.bench.memory import resident_mb
from truststream.bench.timing import TOLERANCE, Row, load, run_window
from truststream.bench.workloads import Graph

_OPINIONS = 10_000
_EDITS = 10_000
_RATINGS = 100_000


def costs(graph: Graph) -> Iterator[Row]:
    yield from _ratings()
    news = min(len(graph) // 10, 1000)
    community, _ = load(graph, len(graph) - news)
    usual = run_window(community, [graph.votes(slice(-news, None))])
    cold = Cold(community)
    solve = 1000 * cold.seconds(cold.error)
    yield _row("the largest error", cold.error, "the tolerance", TOLERANCE)
    del cold

    start = time.perf_counter()
    cases = len(community.cases())
    took = 1000 * (time.perf_counter() - start)
    yield _row(f"a round that finds {cases:,} cases, ms", took, "a cold solve", solve)

    opinions = np.bincount(graph.source)
    user = int(np.abs(opinions - _OPINIONS).argmin())
    for word, at in (("banned", 1), ("unbanned", 2)):
        cost = run_window(community, [[events.verdict(graph.names[user], word, time=at)]])
        what = f"a user with {opinions[user]:,} opinions is {word}, ms"
        yield _row(what, 1000 * cost.whole, "a cold solve", solve)

    while community.pending:
        community.window()
    tomorrow = events.interaction(graph.names[0], graph.names[1], "like", time=DAY)
    cost = run_window(community, [[tomorrow]])
    what = f"a new day, which writes {cost.changed:,} users at once, ms"
    yield _row(what, 1000 * cost.whole, f"a window of {news:,} votes", 1000 * usual.whole)


def _ratings() -> Iterator[Row]:
    """Each flood is folded in windows of 100, so that putting a recount off cannot hide it."""
    floods = []
    for size in (_RATINGS, _RATINGS // 100):
        community = Community()
        ratings = [events.rating(f"b{n}", "seller", 1, review_id=n) for n in range(size)]
        run_window(community, [[events.seed("b0"), *ratings]])
        edits = [
            events.rating(f"b{n % 1000}", "seller", n // 1000 % 2, review_id=f"{n % 1000}", time=n)
            for n in range(_EDITS)
        ]
        windows = (run_window(community, [edits[at : at + 100]]) for at in range(0, _EDITS, 100))
        floods.append(1000 * sum(cost.whole for cost in windows))
    what = f"{_EDITS:,} edits on a seller with {_RATINGS:,} ratings, ms"
    yield _row(what, floods[0], f"on one with {_RATINGS // 100:,}", floods[1])

    plain, with_id = (_bytes_each(review_ids) for review_ids in (False, True))
    yield _row("a rating with a review id of 16 bytes, bytes", with_id, "one without", plain)


def _bytes_each(review_ids: bool) -> float:
    """The growth of the process over ratings between users who have rated each other before."""
    community, sizes, count = Community(), [], 10 * _RATINGS
    for start in range(0, 2 * count, 10_000):
        community.apply(
            [
                events.rating(f"b{n % 100}", "s", 1, review_id=f"{n:016}" if review_ids else "")
                for n in range(start, start + 10_000)
            ]
        )
        sizes.append(resident_mb())
    return 1e6 * (sizes[-1] - sizes[len(sizes) // 2 - 1]) / count


def _row(what: str, cost: float, baseline: str, theirs: float) -> Row:
    return {
        "what": what,
        "cost": cost,
        "baseline": baseline,
        "its_cost": theirs,
        "ratio": cost / theirs,
    }
