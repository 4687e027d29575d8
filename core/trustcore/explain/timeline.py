"""Counts a user's records by period, so that any number of them can be drawn."""

import numpy as np

from trustcore.explain.evidence_results import Period
from trustcore.graph.records import COUNTS
from trustcore.risk.voices import DAY
from trustcore.storage.arrays import Array

MAX_PERIODS = 120
_WIDTHS = (60.0, 600.0, 3600.0, 6 * 3600.0, DAY, 7 * DAY, 30 * DAY)


def timeline(records: Array, heard: Array, hanging: Array) -> list[Period]:
    """`records` are oldest first.

    `heard` says of each whether its source has a say, and `hanging` whether it hangs on the user.
    """
    if not len(records):
        return []
    dates = records["date"]
    least = float(dates[-1] - dates[0]) / (MAX_PERIODS - 1)
    width = next((w for w in _WIDTHS if w >= least), float(np.ceil(least / DAY)) * DAY)
    first = float(dates[0] // width)
    period = (dates // width - first).astype(np.intp)
    counts = records["state"] == COUNTS
    negative, positive = counts & (records["value"] < 0), counts & (records["value"] > 0)
    columns = [
        np.bincount(period[among], minlength=period[-1] + 1).tolist()
        for among in (negative, positive, negative & heard, positive & heard, hanging, ~counts)
    ]
    return [
        Period((first + at) * width, (first + at + 1) * width, *row)
        for at, row in enumerate(zip(*columns, strict=True))
    ]
