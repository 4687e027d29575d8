"""Runs one benchmark on this code and on another checkout in turn, and gives the ratios.

Each side is a process of its own, in this Python environment. `truststream bench beside` calls it.
"""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from truststream.bench.timing import Row
from truststream.errors import UserError

_COSTS = ("mean_ms", "median_ms", "seconds", "p99", "resident_mb", "peak_mb", "checkpoint_seconds")
"""The columns that are compared. Less is better in each."""


def compare(checkout: Path, benchmark: Sequence[str], rounds: int) -> Iterator[Row]:
    """A row for each cost of each of the benchmark's rows, with the median over the rounds."""
    if benchmark[0] == "writes":
        # It drives the other checkout's writer itself: the release has no such benchmark.
        yield from _run([*benchmark, "--checkout", str(checkout)], {})
        return
    other = path_to(checkout)
    runs = [(_run(benchmark, other), _run(benchmark, {})) for _ in range(rounds)]
    for place, first in enumerate(runs[0][1]):
        for cost in (name for name in _COSTS if name in first):
            theirs, ours = ([run[side][place] for run in runs] for side in (0, 1))
            before, now = (statistics.median(row[cost] for row in rows) for rows in (theirs, ours))
            yield {
                "row": " ".join(map(str, next(iter(first.items())))),
                "cost": cost,
                "other": before,
                "this": now,
                "ratio": now / before,
                "counts": all(row.get("counts", True) for row in (*theirs, *ours)),
            }


def path_to(checkout: Path) -> dict[str, str]:
    """The variables under which Python imports that checkout."""
    folders = [checkout.absolute() / "core", checkout.absolute() / "stream"]
    if not (folders[1] / "truststream").is_dir():
        raise UserError(f"{checkout} is no checkout of truststream: it has no stream/truststream")
    return {"PYTHONPATH": os.pathsep.join(map(str, folders))}


def _run(benchmark: Sequence[str], variables: dict[str, str]) -> list[Row]:
    command = [sys.executable, "-m", "truststream", "bench", *benchmark, "--json"]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    if done.returncode:
        side = "the other checkout" if variables else "this code"
        raise UserError(f"the benchmark failed on {side}: {done.stderr.strip()[-500:]}")
    rows: list[Row] = json.loads(done.stdout)
    return rows
