"""Draw tables of results. Needs matplotlib, from the `plots` extra.

It returns figures, which `cli.experiments.results` saves.
"""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure

from trustcore.evaluation.experiment import Row

_MARKERS = "os^vD<>"


def _distinct(rows: Sequence[Row], column: str) -> list[Any]:
    return list(dict.fromkeys(row[column] for row in rows))


def _label(column: str) -> str:
    return column.replace("_", " ").replace("auc", "AUC").replace("ndcg", "nDCG")


def lines(
    rows: Sequence[Row], title: str, x: str, y: str, series: str, panel: str | None = None
) -> Figure:
    """A line of `y` over `x` for each value of `series`, in a panel for each value of `panel`."""
    panels = _distinct(rows, panel) if panel else [None]
    names = _distinct(rows, series)
    colours = colormaps["tab10" if len(names) <= 10 else "tab20"]
    figure = Figure(figsize=(max(8, 2 + 3 * len(panels)), 4), layout="constrained")
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for plot, value in zip(axes, panels, strict=True):
        for at, name in enumerate(names):
            own = [r for r in rows if r[series] == name and (not panel or r[panel] == value)]
            plot.plot(
                [row[x] for row in own],
                [row[y] for row in own],
                label=name,
                color=colours(at),
                marker=_MARKERS[at % len(_MARKERS)],
                # Hollow and of different sizes, so that methods that tie all stay visible.
                markersize=4 + 2 * (at % 5),
                markerfacecolor="none",
                linewidth=1.2 if at else 2.5,
                zorder=2 if at else 3,
            )
        plot.set(title=value or "", xlabel=_label(x))
        plot.grid(alpha=0.3)
        if isinstance(rows[0][x], int):
            plot.locator_params(axis="x", integer=True)
    top = max(1, *(row[y] for row in rows))
    axes[0].set(ylabel=_label(y), ylim=(-0.03 * top, 1.03 * top))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.suptitle(title)
    return figure


def bars(
    rows: Sequence[Row], title: str, name: str, measures: Sequence[str], panel: str | None = None
) -> Figure:
    """A bar for each row, in a panel for each measure, or for each value of `panel`."""
    panels = [
        (_label(measure), measure, rows)
        if panel is None
        else (f"{_label(panel)} {value}", measure, [r for r in rows if r[panel] == value])
        for measure in measures
        for value in (_distinct(rows, panel) if panel else [None])
    ]
    height = 1.2 + 0.3 * len(_distinct(rows, name))
    figure = Figure(figsize=(3 + 2.8 * len(panels), height), layout="constrained")
    axes = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
    for plot, (heading, measure, own) in zip(axes, panels, strict=True):
        values = [math.nan if row[measure] is None else row[measure] for row in own]
        counts = all(isinstance(value, int) for value in values)
        drawn = plot.barh([row[name] for row in own], values)
        plot.bar_label(drawn, fmt="{:,.0f}" if counts else "{:.3f}", padding=2, fontsize=8)
        plot.set_title(heading)
        plot.margins(x=0.22)
        plot.spines[["top", "right"]].set_visible(False)
    axes[0].invert_yaxis()
    figure.suptitle(title)
    return figure
