"""Times whole windows of one community against the cold baseline.

The other benchmarks share it, so that they all time the same steps. It does no I/O.
"""

import gc
import statistics
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from trustcore.community import Community, warm_up
from trustcore.events import Event
from trustcore.settings import CommunitySettings
from truststream.bench.cold import Cold
from truststream.bench.workloads import Graph

Row: TypeAlias = dict[str, Any]
TOLERANCE = CommunitySettings().tolerance


class Cost(NamedTuple):
    fold: float
    whole: float
    changed: int


def run_window(community: Community, batches: Iterable[Sequence[Event]]) -> Cost:
    """Apply the events, solve, read out and find who changed. Making the events is not timed."""
    fold = 0.0
    for events in batches:
        start = time.perf_counter()
        community.apply(events)
        fold += time.perf_counter() - start
    start = time.perf_counter()
    while not (window := community.window()).converged:
        pass
    return Cost(fold, fold + time.perf_counter() - start, len(window.changed))


def load(graph: Graph, edges: int) -> tuple[Community, Cost]:
    """A community with the graph's sources and its first votes, and what that window cost."""
    warm_up()
    gc.collect()
    gc.freeze()
    community = Community()
    community.apply(graph.seeds())
    return community, run_window(community, graph.chunks(0, edges))


def measure(community: Community, windows: Sequence[Sequence[Event]], checks: int) -> Row:
    """Run the windows. `checks` of them, evenly spread up to the last, are solved from cold.

    Each check times the baseline too, so that both sides meet the same moods of the machine.
    """
    stride = max(len(windows) // checks, 1)
    costs, seconds, error = [], [], 0.0
    for left, events in zip(reversed(range(len(windows))), windows, strict=True):
        costs.append(run_window(community, [events]))
        if left % stride == 0:
            cold = Cold(community)
            error = max(error, cold.error)
            seconds.append(cold.seconds(error))
            del cold
    return summarise(costs, statistics.median(seconds), error)


def compare(community: Community, costs: Sequence[Cost]) -> Row:
    cold = Cold(community)
    return summarise(costs, cold.seconds(cold.error), cold.error)


def summarise(costs: Sequence[Cost], seconds: float, error: float) -> Row:
    """`seconds` is the baseline's time. A result outside the tolerance does not count."""
    whole = [cost.whole for cost in costs]
    mean, median = statistics.fmean(whole), statistics.median(whole)
    fold = statistics.fmean(cost.fold for cost in costs)
    return {
        "windows": len(costs),
        "changed": round(statistics.fmean(cost.changed for cost in costs)),
        "mean_ms": 1000 * mean,
        "median_ms": 1000 * median,
        "cold_ms": 1000 * seconds,
        "mean_speedup": seconds / mean,
        "median_speedup": seconds / median,
        "speedup_both_folding": (seconds + fold) / mean,
        "error": error,
        "counts": error <= TOLERANCE,
    }
