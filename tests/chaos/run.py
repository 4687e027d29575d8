"""The chaos run. The long form is `python -m tests.chaos.run`; `--help` lists its options."""

import argparse
import contextlib
import math
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tests.chaos import faults, system, verifier
from tests.chaos.faults import Fault
from tests.chaos.system import Missed, Setup, System
from tests.chaos.workload import COMMUNITIES, Workload
from tests.support.kafka_cluster import KafkaCluster
from tests.support.process import TRUSTSTREAM
from trustcore.community import warm_up

_TRIES = 10


@dataclass
class Report:
    faults: Counter[str]
    """Those that did their harm, by kind."""
    events: int
    retries: int
    drops: int
    closed_cases: int
    largest_error: float
    """As a part of what the field is allowed."""
    violations: list[str]


def schedule(seed: int, kinds: Sequence[Fault], count: int) -> list[Fault]:
    """Every kind of fault once, in a seeded order, and so on until there are enough."""
    pick = random.Random(seed)
    rounds = range(-(-count // len(kinds)))
    return [fault for _ in rounds for fault in pick.sample(kinds, len(kinds))][:count]


def run(
    folder: Path,
    kafka: KafkaCluster,
    prefix: str,
    setup: Setup,
    plan: Sequence[Fault],
    *,
    seed: int = 1,
    events: int = 0,
    rate: float = 100,
    seconds: float = math.inf,
    without: Sequence[str] = (),
) -> Report:
    """No further fault strikes once a check has failed, or after `seconds`."""
    launcher = [sys.executable, Path(__file__).with_name("sabotage.py"), ",".join(without)]
    deadline = time.monotonic() + seconds
    warm_up()  # Or each worker compiles the kernels for itself.
    kafka.wait_in_sync()
    with (
        system.start(
            folder, kafka, prefix, setup, seed, launcher if without else TRUSTSTREAM
        ) as it,
        contextlib.closing(Workload(kafka.address, prefix, seed, events, rate)) as workload,
    ):
        workload.start()
        it.wait_for_progress()
        struck: Counter[str] = Counter()
        failures = []
        for number, fault in enumerate(plan, 1):
            _say(f"fault {number}, at event {workload.count}: {fault.__name__}")
            try:
                _strike(it, fault)
                struck[fault.__name__] += 1
            except Exception:
                failures.append(f"fault {number} failed: {traceback.format_exc()}")
                _say(failures[-1])
            if failures or it.watcher.violations or time.monotonic() > deadline:
                break
        workload.finish()
        _say("checking")
        violations, largest = _check(it, workload, folder)
        seen = len(it.watcher.drops), len(it.watcher.closed_cases)
        return Report(
            struck, workload.count, workload.retries, *seen, largest, failures + violations
        )


def _strike(system: System, fault: Fault) -> None:
    expected = system.running()
    for tries_left in reversed(range(_TRIES)):
        try:
            fault(system)
            break
        except Missed as miss:
            if not tries_left:
                raise
            _say(f"missed, so again: {miss}")
    time.sleep(system.random.uniform(0.2, 1))
    # A third of the faults strike while the system still reels from the one before.
    if system.random.random() < 2 / 3:
        system.wait_for_progress()
    died = [worker for worker in expected if not worker.running and worker.popen.returncode != 0]
    assert not died, f"a worker died:\n{died[0].tail()}"


def _check(system: System, workload: Workload, folder: Path) -> tuple[list[str], float]:
    view, watcher, largest = system.view, system.watcher, 0.0
    violations = verifier.check_counts(view, workload.events)
    if not (violations or watcher.violations):
        for worker in system.running():
            worker.wait_ready()
        for name in COMMUNITIES:
            wrong, error = verifier.check_scores(view, name, workload.events[name], folder)
            wrong += verifier.check_cases(view, name, workload.events[name], watcher)
            violations, largest = violations + wrong, max(largest, error)
    violations += [f"a traceback in {w.log_path}" for w in system.workers if "Traceback" in w.log()]
    return violations + watcher.violations, largest


def _say(news: str) -> None:
    print(time.strftime("%X"), news, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Break a running system, and check its scores.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=50)
    parser.add_argument("--events", type=int, default=0, help="at least this many")
    parser.add_argument("--minutes", type=float, default=math.inf, help="no fault after these")
    parser.add_argument("--redis", choices=list(system.REDIS), default="single")
    parser.add_argument("--shared-checkpoints", action="store_true", help="and cut the journal")
    parser.add_argument(
        "--without", choices=["offsets", "fencing"], nargs="+", default=[], help="remove safeguards"
    )
    given = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="truststream-chaos-"))
    print(f"Logs and data are in {folder}")
    setup = Setup(given.redis, given.shared_checkpoints)
    plan = schedule(given.seed, faults.possible(setup), given.faults)
    options = {"seed": given.seed, "events": given.events, "without": given.without}
    with KafkaCluster(folder / "kafka") as kafka:
        report = run(folder, kafka, "trust", setup, plan, seconds=60 * given.minutes, **options)
    _say(", ".join(f"{count} {name}" for name, count in sorted(report.faults.items())))
    print(
        f"{report.faults.total()} faults, {report.events} events, {report.retries} sent twice,"
        f" {report.drops} drops, {report.closed_cases} cases closed,"
        f" largest error {report.largest_error:.0%} of its bound,"
        f" {len(report.violations)} violations",
        *report.violations[:20],
        sep="\n",
    )
    sys.exit(bool(report.violations))


if __name__ == "__main__":
    main()
