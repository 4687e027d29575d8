"""The queue, and lists as CSV."""

import csv
import http.client
import io

import pytest

from tests.support.requests import fetch
from trustcore.events import rating, seed, verdict, vote
from truststream.web import exports, moderation, queue
from truststream.web.responses import Refusal

VICTIMS = ["ann", "bob", "cy"]


@pytest.fixture
def site(start_site):
    site = start_site()
    trust = [vote("root", user, 1, time=1) for user in [*VICTIMS, "=Target"]]
    cheated = [rating(user, "cheat", -1, time=2) for user in VICTIMS]
    doubted = [rating(user, "doubtful", -1, time=2) for user in VICTIMS[:2]]
    brigade = [rating(f"@b{n}", "=Target", -1, time=n) for n in range(7)]
    site.feed([seed("root"), *trust, *cheated, *doubted, *brigade])
    return site


def queued(site, **filters):
    page = site.get("cases", **filters)[1]
    return [case["user"] for case in page["cases"]], page["total"]


def rows(site, request):
    status, text = fetch(f"{site.url}/api/v1/{request}")
    assert status == 200, text
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_the_queue_is_worst_first_with_filters_and_pages(site, monkeypatch):
    monkeypatch.setattr(queue, "SLICE", 2)
    assert queued(site) == (["cheat", "doubtful", "=Target"], 3)
    assert queued(site, limit=1, offset=1) == (["doubtful"], 3)
    assert queued(site, kind="burst") == queued(site, text="tARG") == (["=Target"], 1)
    assert queued(site, min_witnesses=3) == (["cheat"], 1)
    assert queued(site, min_risk=0.3, offset=9) == ([], 2)
    page = site.get("cases", text="t", limit=9)[1]
    assert page["counts"] == {"complaints": 2, "burst": 1}
    assert page["cases"][0]["why"].startswith("3 independent witnesses complained")
    assert page["cases"][2]["why"].endswith("this may be a brigade.")

    site.feed([verdict("cheat", "banned", time=3)])
    assert queued(site) == (["doubtful", "=Target"], 2)


def test_an_export_has_every_row_and_no_formula(site, monkeypatch):
    monkeypatch.setattr(exports, "MAX_LIMIT", 3)
    site.feed([verdict("=Target", "dismissed", by="+x", reason='=1+1,"a"\nb', time=60)])
    assert [row["user"] for row in rows(site, "cases.csv")] == ["cheat", "doubtful"]
    records = rows(site, "evidence.csv?user=%3DTarget&side=negative&order=oldest")
    assert [row["source"] for row in records] == [f"'@b{n}" for n in range(7)]
    assert (records[0]["value"], records[0]["date"]) == ("-1.0", "1970-01-01T00:00:00Z")
    (ruling,) = rows(site, "verdicts.csv")
    assert (ruling["user"], ruling["by"], ruling["reason"]) == ("'=Target", "'+x", '\'=1+1,"a"\nb')
    assert len(rows(site, "top.csv")) == site.held["default"].users
    assert len(rows(site, "top.csv?limit=2")) == 2
    assert [row["user"] for row in rows(site, "sources.csv")] == ["root"]
    assert site.get("evidence.csv", user="nobody")[0] == site.get("status.csv")[0] == 404


def test_drops_are_exported_whole_and_by_user(site, monkeypatch):
    monkeypatch.setattr(exports, "MAX_LIMIT", 2)
    site.feed([vote("root", user, -1, time=3) for user in [*VICTIMS, "=Target"]])
    feed = site.get("drops", limit=100)[1]["drops"]
    assert len(feed) > 2
    exported = [(row["id"], float(row["from"])) for row in rows(site, "drops.csv")]
    assert exported == [(drop["id"], pytest.approx(drop["from"])) for drop in feed]
    assert {row["user"] for row in rows(site, "drops.csv?user=%3DTarget")} == {"'=Target"}


def test_an_export_that_fails_midway_cannot_be_taken_for_whole(site, monkeypatch):
    monkeypatch.setattr(exports, "MAX_LIMIT", 3)
    answer = moderation.GetEvidence.answer

    def fail_later(self, community):
        if self.offset:
            raise Refusal(503, "the owner has changed")
        return answer(self, community)

    monkeypatch.setattr(moderation.GetEvidence, "answer", fail_later)
    with pytest.raises(http.client.IncompleteRead):
        fetch(f"{site.url}/api/v1/evidence.csv?user=%3DTarget")


def test_a_filter_of_zero_reaches_the_owner_through_another_worker(site, start_site):
    assert start_site().get("evidence", user="=Target", until=0)[1]["total"] == 1
