from pathlib import Path

from truststream import metrics
from truststream.worker.alerts import RecentDrops
from truststream.worker.case_gauges import CaseGauges


def test_every_metric_is_in_the_docs():
    page = (Path(__file__).parents[2] / "docs" / "monitoring.md").read_text()
    families = [*metrics.REGISTRY.collect(), *RecentDrops().collect(), *CaseGauges().collect()]
    names = {
        family.name.removeprefix("truststream_") + ("_total" if family.type == "counter" else "")
        for family in families
        if family.name.startswith("truststream_")
    }
    assert "user_drop" in names
    assert {name for name in names if f"`{name}`" not in page} == set()
