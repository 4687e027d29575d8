"""Draws the cost of a window against its size. Needs matplotlib, from the `plots` extra.

`truststream bench` hands it the rows that `windows` measured.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure


def cost_by_size(title: str, rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    panel = figure.subplots()
    sizes = [row["votes"] for row in rows]
    folding = [row["mean_ms"] * row["speedup_both_folding"] for row in rows]
    panel.loglog(sizes, folding, "s:", color="grey", label="cold solve, with the folding")
    panel.loglog(sizes, [row["mean_ms"] for row in rows], "o-", label="window, mean")
    panel.loglog(sizes, [row["median_ms"] for row in rows], "x--", label="window, median")
    panel.set(title=title, xlabel="new votes in the window", ylabel="milliseconds")
    panel.grid(alpha=0.3)
    panel.legend()
    figure.savefig(path, dpi=100)
