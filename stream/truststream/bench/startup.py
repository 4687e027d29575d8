"""Times `truststream score` as a whole process, from its start to its last line of output.

Each side is a child process in this Python environment, and the sides take turns.
`truststream bench startup` calls it.
"""

import csv
import io
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from truststream.bench import bare_score
from truststream.bench.timing import TOLERANCE, Row
from truststream.bench.workloads import Graph
from truststream.config import PREFIX
from truststream.errors import UserError

_TINY_USERS = 10
"""They cast 20 votes."""
_IMPORT = ("-c", "import scipy.sparse")


class _Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    output: str


def measure(file: Path | None, users: int, rounds: int) -> Iterator[Row]:
    """A row for a large file, one for a tiny file, and one for that with numba's cache empty."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        large = file or _write(Graph.power_law(users), folder / "large.txt")
        tiny = _write(Graph.power_law(_TINY_USERS), folder / "tiny.txt")
        yield _row("large file", large, folder, rounds)
        yield _row("tiny file", tiny, folder, rounds, baseline=_IMPORT)
        yield _row("tiny file, first run", tiny, folder, rounds, baseline=_IMPORT, first=True)


def _row(
    title: str,
    file: Path,
    folder: Path,
    rounds: int,
    *,
    baseline: Sequence[str] = (),
    first: bool = False,
) -> Row:
    """The baseline is the bare script unless given. Either way, that script checks the trust."""
    source, saved = _most_praised(file), folder / "trust.npy"
    score = ("-m", "truststream", "score", f"--trust={source}", "--type=vote", str(file.absolute()))
    bare = ("-P", bare_score.__file__, str(file), str(source), str(saved))
    _run(bare)
    if not first:
        _run(score)  # It fills numba's cache.
    ours, theirs = [], []
    for _ in range(rounds):
        ours.append(_run(score, numba_cache=tempfile.mkdtemp(dir=folder) if first else None))
        theirs.append(_run(baseline or bare))

    expected, printed = np.load(saved), list(csv.DictReader(io.StringIO(ours[-1].output)))
    trust = np.zeros(len(expected))
    trust[[int(row["user"]) for row in printed]] = [float(row["trust"]) for row in printed]
    error = float(np.abs(trust - expected).max())
    pairs = list(zip(ours, theirs, strict=True))
    return {
        "score": title,
        "seconds": statistics.median(run.seconds for run in ours),
        "cpu_seconds": statistics.median(run.cpu_seconds for run in ours),
        "baseline_seconds": statistics.median(run.seconds for run in theirs),
        "baseline_cpu_seconds": statistics.median(run.cpu_seconds for run in theirs),
        "ratio": statistics.median(one.seconds / other.seconds for one, other in pairs),
        "cpu_ratio": statistics.median(one.cpu_seconds / other.cpu_seconds for one, other in pairs),
        "error": error,
        "counts": error <= TOLERANCE,
    }


def _write(graph: Graph, path: Path) -> Path:
    np.savetxt(path, np.c_[graph.source, graph.target, graph.value], "%d", "\t")
    return path


def _most_praised(file: Path) -> int:
    try:
        _, target, sign = np.loadtxt(file, np.int32, ndmin=2).T
        return int(np.bincount(target[sign > 0]).argmax())
    except (OSError, ValueError) as error:
        raise UserError(
            f"the baseline needs a source, a target and 1 or -1 on each line of {file}, "
            f"as whole numbers between white space: {error}"
        ) from None


def _run(arguments: Sequence[str], numba_cache: str | None = None) -> _Run:
    """Run Python with the default settings."""
    variables = {name: text for name, text in os.environ.items() if not name.startswith(PREFIX)}
    if numba_cache:
        variables["NUMBA_CACHE_DIR"] = numba_cache
    start, cpu = time.perf_counter(), _children_cpu()
    done = subprocess.run([sys.executable, *arguments], env=variables, capture_output=True)
    seconds, cpu = time.perf_counter() - start, _children_cpu() - cpu
    if done.returncode:
        raise UserError(f"python {' '.join(arguments)} failed: {done.stderr.decode()[-500:]}")
    return _Run(seconds, cpu, done.stdout.decode())


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
