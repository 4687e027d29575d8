import csv

import pytest

from trustcore import events
from trustcore.community import Community


@pytest.fixture
def otc(shared):
    """Bitcoin OTC, with no source yet."""
    with (shared / "data" / "otc" / "soc-sign-bitcoinotc.csv").open() as file:
        rows = sorted(csv.reader(file), key=lambda row: float(row[3]))
    community = Community()
    community.apply([events.rating(i, j, int(v) / 10, time=float(at)) for i, j, v, at in rows])
    community.solve()
    return community
