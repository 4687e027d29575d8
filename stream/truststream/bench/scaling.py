"""Measures how time and memory grow with ten times the events, users or communities.

`truststream bench scaling` calls it. It starts a process for each measurement, and no servers.
"""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from trustcore.community import Community, warm_up
from truststream.bench.cold import Cold
from truststream.bench.memory import resident_mb
from truststream.bench.timing import TOLERANCE, Row, run_window
from truststream.bench.workloads import Graph


def tenfold(users: int, repeats: int) -> Iterator[Row]:
    """Each side is a load from nothing, in a process of its own. The quickest run counts."""
    cases = {
        "events": [(users, 2 * users * factor, 1) for factor in (1, 10)],
        "users": [(users * factor, 2 * users * factor, 1) for factor in (1, 10)],
        "communities": [(100, 1000, max(users // 1000, 1) * factor) for factor in (1, 10)],
    }
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for name, sides in cases.items():
            small, large = (
                min(pool.submit(_load, *side).result() for _ in range(repeats)) for side in sides
            )
            error = max(small[2], large[2])
            yield {
                "ten_times_the": name,
                "seconds": large[0],
                "time_ratio": large[0] / small[0],
                "mb": large[1],
                "memory_ratio": large[1] / small[1] if small[1] > 0 else None,
                "error": error,
                "counts": error <= TOLERANCE,
            }


def _load(users: int, events: int, count: int) -> tuple[float, float, float]:
    """Seconds, megabytes and the largest error."""
    graph = Graph.power_law(users)
    batches = [graph.seeds(), *graph.mixed(events)]
    warm_up()
    before = resident_mb()
    communities = [Community() for _ in range(count)]
    seconds = sum(run_window(community, batches).whole for community in communities)
    return seconds, resident_mb() - before, Cold(communities[-1]).error
