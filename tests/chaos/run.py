"""The chaos run. The long form is `python -m tests.chaos.run`; `--help` lists its options."""

import argparse
import contextlib
import random
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from tests.chaos import faults, verifier
from tests.chaos.workload import COMMUNITIES, Workload
from tests.support.process import TRUSTSTREAM
from tests.support.servers import Kafka, Redis, Worker

Fault = Callable[[faults.System], None]

_CONFIG = f"""
journal_partitions = {faults.JOURNAL_PARTITIONS}
session_timeout = 4
heartbeat_interval = 0.5
checkpoint_interval = 3
startup_timeout = 300
"""


@dataclass
class Report:
    events: int
    retries: int
    drops: int
    closed_cases: int
    largest_error: float
    """As a part of what the field is allowed."""
    violations: list[str]


def schedule(seed: int, count: int) -> list[Fault]:
    """Every kind of fault once, in a seeded order, and so on until there are enough."""
    pick = random.Random(seed)
    rounds = range(-(-count // len(faults.ALL)))
    return [fault for _ in rounds for fault in pick.sample(faults.ALL, len(faults.ALL))][:count]


def run(
    folder: Path,
    seed: int,
    plan: Sequence[Fault],
    events: int,
    *,
    rate: float = 1000,
    without: str | None = None,
    workers: int = 3,
) -> Report:
    """With a safeguard removed, the run ends at the first check that fails."""
    launcher = [sys.executable, Path(__file__).with_name("sabotage.py"), without]
    options = {"window": 1, "config": _CONFIG, "launcher": launcher if without else TRUSTSTREAM}
    with contextlib.ExitStack() as stack:
        kafka = stack.enter_context(Kafka(folder / "kafka"))
        redis = stack.enter_context(Redis(folder / "redis"))
        fleet = [
            Worker(folder / f"worker-{number}", kafka.address, redis.url, **options)
            for number in range(workers + 1)
        ]
        for worker in fleet:
            stack.callback(worker.kill)
        for worker in [worker.start(wait=False) for worker in fleet[:workers]]:
            worker.wait_ready()
        watcher, workload = (
            verifier.Watcher(redis.client()),
            Workload(kafka.address, seed, events, rate),
        )
        watcher.start()
        stack.callback(watcher.stop)
        workload.start()
        stack.callback(workload.close)

        system = faults.System(random.Random(seed), kafka, redis, fleet, watcher)
        system.wait_for_progress()
        for number, fault in enumerate(plan, 1):
            print(
                f"{time.strftime('%X')} fault {number}, at event {workload.count}: {fault.__name__}"
            )
            expected = system.running()
            fault(system)
            time.sleep(system.random.uniform(0.2, 2))
            if without and watcher.violations:
                break
            # A third of the faults strike while the system still reels from the one before.
            if system.random.random() < 2 / 3:
                system.wait_for_progress()
            died = [w for w in expected if not w.running and w.popen.returncode != 0]
            assert not died, f"a worker died:\n{died[0].tail()}"
        workload.finish()

        client, largest = redis.client(), 0.0
        violations = verifier.check_counts(client, workload.events) + watcher.violations
        if not violations:
            for worker in system.running():
                worker.wait_ready()
            for name in COMMUNITIES:
                wrong, error = verifier.check_scores(client, name, workload.events[name], folder)
                wrong += verifier.check_cases(client, name, workload.events[name], watcher)
                violations, largest = violations + wrong, max(largest, error)
            violations += watcher.violations
            violations += [f"a traceback in {w.log_path}" for w in fleet if "Traceback" in w.log()]
        counts = workload.count, workload.retries, watcher.drops, watcher.closed_cases
        return Report(*counts, largest, violations)


def main() -> None:
    parser = argparse.ArgumentParser(description="Break a running system, and check its scores.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=30)
    parser.add_argument("--events", type=int, default=200_000, help="at least this many")
    parser.add_argument("--without", choices=["offsets", "fencing"], help="remove a safeguard")
    given = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="truststream-chaos-"))
    print(f"Logs and data are in {folder}")
    plan = schedule(given.seed, given.faults)
    report = run(folder, given.seed, plan, given.events, without=given.without)
    print(
        f"{report.events} events, {report.retries} sent twice, {report.drops} drops,"
        f" {report.closed_cases} cases closed,"
        f" largest error {report.largest_error:.0%} of its bound,"
        f" {len(report.violations)} violations",
        *report.violations[:20],
        sep="\n",
    )
    sys.exit(bool(report.violations))


if __name__ == "__main__":
    main()
