"""Measures one worker from Kafka to Redis: throughput, the delay of a case, and memory.

`truststream bench` calls it. It sends real events and reads real scores, under the prefix that
`rig` sets up.
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import chain

import msgspec
import numpy as np

from trustcore.events import vote
from trustcore.risk.voices import DAY
from truststream.bench import plain_agent
from truststream.bench.memory import resident_mb
from truststream.bench.rig import PATIENCE, rig, sampling, verdict
from truststream.bench.timing import Row
from truststream.bench.workloads import Graph
from truststream.settings import Settings

_BASELINE_EVENTS = 200_000
_TICK = 0.01


def throughput(settings: Settings, graph: Graph, events: int) -> Row:
    """Timed from the worker's last moment without input to the last score in Redis."""
    with rig(settings) as own:
        for batch in chain([graph.seeds()], graph.mixed(events)):
            own.send(batch)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            sample = min(events, _BASELINE_EVENTS)
            plain = pool.submit(plain_agent.events_per_second, own.settings, sample).result()
        started = False

        def read() -> float:
            nonlocal started
            started = started or own.metric("truststream_intake_records_total") > 0
            return started

        with (
            sampling(read, 0.05) as reads,
            own.worker(),
            sampling(lambda: own.metric("truststream_lag_seconds"), 1) as lags,
        ):
            own.caught_up()
            end = time.monotonic()
        seconds = end - max(at for at, begun in reads if not begun)
        return {
            "events": events,
            "seconds": seconds,
            "events_per_second": round(events / seconds),
            "plain_agent_per_second": round(plain),
            "speedup": events / seconds / plain,
            "largest_lag_metric": max((lag for _, lag in lags), default=0.0),
            **verdict(own.error(chain([graph.seeds()], graph.mixed(events)))),
        }


def case_latency(settings: Settings, graph: Graph, tries: int = 5) -> list[Row]:
    """Two sources complain of a newcomer. The graph is dated so far back that each try can be the
    first event of a day."""
    witnesses = [graph.names[user] for user in graph.sources()[:2]]
    day, rows = time.time() - (tries + 1) * DAY, []
    with rig(settings) as own, own.worker():
        for batch in chain([graph.seeds()], graph.chunks(0, len(graph))):
            own.send([msgspec.structs.replace(event, time=day) for event in batch], timed=True)
        own.caught_up()
        for when, step in (("the same day", 0), ("a new day", DAY)):
            delays = []
            for _ in range(tries):
                time.sleep(3 * settings.window)
                day, accused, start = day + step, f"accused-{own.sent}", time.monotonic()
                own.send(
                    [vote(witness, accused, -1, time=day) for witness in witnesses], timed=True
                )
                while not own.reader.case(accused):
                    if time.monotonic() > start + PATIENCE:
                        raise TimeoutError(f"no case opened for {accused}")
                    time.sleep(_TICK)
                delays.append(time.monotonic() - start)
            rows.append(
                {
                    "when": when,
                    "median": float(np.median(delays)),
                    "longest": max(delays),
                    "longest_over_window_plus_1": max(delays) / (settings.window + 1),
                }
            )
    return rows


def memory(settings: Settings, graph: Graph, churn: int, stages: int = 5) -> list[Row]:
    """Load the graph, then cast and withdraw votes on its pairs, with checkpoints as usual."""
    rows: list[Row] = []
    random = np.random.default_rng(0)
    with rig(settings) as own, own.worker() as pid:
        for stage in range(stages + 1):
            sizes = np.diff(np.r_[0 : churn // stages : 100_000, churn // stages]).tolist()
            batches = (graph.churn(size, random) for size in sizes)
            loading = chain([graph.seeds()], graph.chunks(0, len(graph)))
            with sampling(lambda: resident_mb(pid), 2 * _TICK) as samples:
                for batch in batches if stage else loading:
                    own.send(batch)
                own.caught_up()
                at_rest = resident_mb(pid)
            peak = max([at_rest, *(size for _, size in samples)])
            rows.append(
                {
                    "events": own.sent,
                    "resident_mb": at_rest,
                    "peak_mb": peak,
                    "peak_over_2_gb": peak / 2000,
                    "checkpoints": int(own.metric("truststream_checkpoint_seconds_count")),
                }
            )
    return rows
