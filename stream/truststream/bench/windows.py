"""Measures what a window costs, by its size, and whether error builds up over many.

`truststream bench windows` and `bench drift` call it. It works in memory, with no servers.
"""

from collections.abc import Iterator

import numpy as np

from truststream.bench.cold import Cold
from truststream.bench.memory import resident_mb
from truststream.bench.timing import TOLERANCE, Row, compare, load, measure, run_window
from truststream.bench.workloads import Graph

_PLAN = ((1, 300), (10, 300), (100, 200), (1000, 40), (10_000, 8), (100_000, 1))


def by_size(graph: Graph, checks: int, largest: int, smallest: int) -> Iterator[Row]:
    """The graph's last votes come in windows of rising size. The rest is the first load."""
    plan = [(size, min(count, len(graph) // 8 // size)) for size, count in _PLAN]
    plan = [(size, count) for size, count in plan if smallest <= size <= largest]
    at = len(graph) - sum(size * count for size, count in plan)
    community, cost = load(graph, at)
    first = {"votes": at, **compare(community, [cost])}
    for size, count in plan:
        if count:
            starts = range(at, at + size * count, size)
            windows = [graph.votes(slice(start, start + size)) for start in starts]
            yield {"votes": size, **measure(community, windows, checks)}
            at += size * count
    yield first


def drift(graph: Graph, windows: int, size: int = 10, checks: int = 10) -> Iterator[Row]:
    """Cast and withdraw votes on a fixed set of pairs, and solve exactly now and then."""
    community, _ = load(graph, len(graph))
    random = np.random.default_rng(0)
    for number in range(1, windows + 1):
        run_window(community, [graph.churn(size, random)])
        if (windows - number) % max(windows // checks, 1) == 0:
            error = Cold(community).error
            yield {
                "windows": number,
                "error": error,
                "counts": error <= TOLERANCE,
                "resident_mb": resident_mb(),
            }
