"""Other libraries on the same windows. Each is an optional install, and solves its own problem.

`truststream bench peers` calls it. It works in memory, with no servers.
"""

import importlib.util
import os
import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np

from trustcore.storage.arrays import Array
from truststream.bench.timing import Row, load, measure
from truststream.bench.workloads import Graph

Step = Callable[[Array], object]
"""Takes a window's rows of the graph, and brings the ranking up to date."""

_PLAN = ((100, 10), (1000, 3), (10_000, 1))
_WALKS = 10_000


def _praise(graph: Graph, rows: Array) -> list[list[int]]:
    rows = rows[graph.value[rows] > 0]
    pairs: list[list[int]] = np.c_[graph.source[rows], graph.target[rows]].tolist()
    return pairs


def _igraph(graph: Graph, rows: Array) -> Step:
    # One thread, like ours. On a busy machine its threads also spend long waiting for each other.
    os.environ["OMP_NUM_THREADS"] = "1"
    import igraph

    held = igraph.Graph(len(graph.names), _praise(graph, rows), directed=True)
    sources = graph.sources()

    def step(news: Array) -> object:
        held.add_edges(_praise(graph, news))
        return held.personalized_pagerank(damping=0.85, reset_vertices=sources)

    step(rows[:0])
    return step


def _networkit(graph: Graph, rows: Array) -> Step:
    import networkit

    networkit.setNumberOfThreads(1)
    held = networkit.Graph(len(graph.names), directed=True)

    def step(news: Array) -> object:
        news = news[graph.value[news] > 0]
        held.addEdges((graph.source[news].astype(np.uint64), graph.target[news].astype(np.uint64)))
        return networkit.centrality.PageRank(held, damp=0.85).run().scores()

    step(rows)
    return step


def _meritrank(graph: Graph, rows: Array) -> Step:
    from meritrank_python.rank import IncrementalMeritRank

    def edges(part: Array) -> Iterator[tuple[int, int, float]]:
        columns = graph.source, graph.target, graph.value
        return zip(*(column[part].tolist() for column in columns), strict=True)

    ego = len(graph.names)
    held = {ego: {user: {"weight": 1.0} for user in graph.sources()}}
    for source, target, value in edges(rows):
        held.setdefault(source, {})[target] = {"weight": value}
    ranks = IncrementalMeritRank(held)
    ranks.calculate(ego, _WALKS)

    def step(news: Array) -> object:
        for edge in edges(news):
            ranks.add_edge(*edge)
        return ranks.get_ranks(ego)

    return step


PEERS: dict[str, tuple[str, Callable[[Graph, Array], Step]]] = {
    "igraph": ("igraph personalised PageRank", _igraph),
    "networkit": ("NetworKit PageRank", _networkit),
    "meritrank_python": ("MeritRank, 10,000 walks", _meritrank),
}


def installed() -> list[str]:
    return [module for module in PEERS if importlib.util.find_spec(module)]


def against(graph: Graph, modules: list[str], checks: int) -> Iterator[Row]:
    """`our_speedup` is the peer's mean time over ours: below 1, the peer wins."""
    plan = [(size, min(count, len(graph) // 8 // size)) for size, count in _PLAN]
    at = loaded = len(graph) - sum(size * count for size, count in plan)
    windows: dict[int, list[Array]] = {}
    for size, count in plan:
        if count:
            windows[size] = list(np.arange(at, at + size * count).reshape(count, size))
            at += size * count

    community, first = load(graph, loaded)
    ours = {
        size: measure(community, [graph.votes(rows) for rows in parts], checks)
        for size, parts in windows.items()
    }
    for module in modules:
        name, build = PEERS[module]
        start = time.perf_counter()
        step = build(graph, np.arange(loaded))
        yield _row(name, loaded, [time.perf_counter() - start], 1000 * first.whole, None)
        for size, parts in windows.items():
            times = [_timed(step, rows) for rows in parts]
            yield _row(name, size, times, ours[size]["mean_ms"], ours[size]["error"])


def _timed(step: Step, rows: Array) -> float:
    start = time.perf_counter()
    step(rows)
    return time.perf_counter() - start


def _row(name: str, votes: int, times: list[float], our_ms: float, error: float | None) -> Row:
    mean_ms = 1000 * statistics.fmean(times)
    return {
        "peer": name,
        "votes": votes,
        "mean_ms": mean_ms,
        "median_ms": 1000 * statistics.median(times),
        "our_mean_ms": our_ms,
        "our_speedup": mean_ms / our_ms,
        "our_error": error,
    }
