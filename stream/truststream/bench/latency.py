"""Measures how fresh one worker keeps Redis under a steady stream of votes.

`truststream bench latency` calls it. It loads a graph once, under the prefix that `rig` sets up,
and then sends the rest of the graph's votes at each rate in turn.
"""

import time
from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np
import psutil

from trustcore.storage.arrays import Array
from truststream.bench.memory import MEGABYTE, resident_mb
from truststream.bench.rig import Rig, rig, sampling, verdict
from truststream.bench.timing import Row
from truststream.bench.workloads import Graph
from truststream.settings import Settings

_TICK = 0.02
"""Between batches of votes, and between looks at the status: both share the worker's cores."""


def measure(
    settings: Settings, graph: Graph, rates: Sequence[int], counts: Sequence[int]
) -> list[Row]:
    """A row for each rate, at which so many of the graph's last votes are sent.

    The error is that of the scores at the very end. It is found once the worker has stopped, since
    the exact solve needs as much memory.
    """
    starts = list(accumulate(counts, initial=len(graph) - sum(counts)))
    with rig(settings) as own:
        with own.worker() as pid:
            loaded = _load(own, graph, starts[0])
            rows = [
                _steady(own, pid, graph, range(start, start + count), rate)
                for rate, start, count in zip(rates, starts, counts, strict=False)
            ]
        error = own.error([graph.seeds(), graph.edges()])
    return [row | loaded | verdict(error) for row in rows]


def delays(due: Array, asked: Array, counts: Array) -> Array:
    """How long after it was due each event was seen to be counted.

    `counts` are the answers to questions `asked` at those times. Each came before the next question
    was asked, so `asked` has one more. The last answer must count every event.
    """
    waits: Array = asked[1:][np.searchsorted(counts, np.arange(1, len(due) + 1))] - due
    return waits


def _load(own: Rig, graph: Graph, edges: int) -> Row:
    """Timed from the first event that is produced to the last score in Redis."""
    start = time.monotonic()
    for batch in chain([graph.seeds()], graph.chunks(0, edges)):
        own.send(batch)
    own.caught_up()
    return {"loaded_edges": edges, "load_seconds": time.monotonic() - start}


def _steady(own: Rig, pid: int, graph: Graph, news: range, rate: int) -> Row:
    """An event is readable once the status counts it, since the status is written last."""
    before, worker = own.sent, psutil.Process(pid)

    def counted() -> tuple[int, int]:
        status = own.reader.status()
        return (status.fresh_events - before, status.events - before) if status else (0, 0)

    def totals() -> Array:
        redis = own.redis_info("used_cpu_user") + own.redis_info("used_cpu_sys")
        written = own.metric("truststream_published_users_total")
        return np.array([time.monotonic(), sum(worker.cpu_times()[:2]), redis, written])

    with sampling(counted, _TICK) as seen, sampling(lambda: resident_mb(pid), 0.25) as sizes:
        at_first = totals()
        # Latency counts from when an event was due, so a slow sender cannot flatter it.
        due = time.monotonic() + np.arange(len(news)) / rate
        while (sent := own.sent - before) < len(news):
            time.sleep(_TICK)
            ready = int(np.searchsorted(due, time.monotonic()))
            own.send(graph.votes(slice(news.start + sent, news.start + ready)))
        seconds, worker_cpu, redis_cpu, written = (totals() - at_first).tolist()
        own.caught_up()
    asked = np.array([*(at for at, _ in seen), *[time.monotonic()] * 2])
    counts = np.array([*(pair for _, pair in seen), (len(news), len(news))])
    fresh, whole = (delays(due, asked, column) for column in counts.T)
    p99 = float(np.quantile(whole, 0.99))
    return {
        "rate": rate,
        "events": len(news),
        "window": own.settings.window,
        "fresh_median": float(np.median(fresh)),
        "fresh_p99": float(np.quantile(fresh, 0.99)),
        "mean": float(whole.mean()),
        "median": float(np.median(whole)),
        "p99": p99,
        "longest": float(whole.max()),
        "p99_over_window_plus_half": p99 / (own.settings.window + 0.5),
        "written_per_second": round(written / seconds),
        "worker_cores": worker_cpu / seconds,
        "redis_cores": redis_cpu / seconds,
        "peak_mb": max(size for _, size in sizes),
        "redis_mb": own.redis_info("used_memory") / MEGABYTE,
    }
