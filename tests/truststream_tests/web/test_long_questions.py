"""Rings, personal trust and previews over HTTP, and the jobs that work them out."""

import csv
import io
import json
import threading
import time

import pytest

from tests.support.cli import run
from tests.support.requests import fetch
from tests.support.waiting import wait_until
from trustcore.events import erase, verdict, vote
from trustcore.rings import search
from truststream.web import jobs

RING = ["=a", "b&c", "d", "e"]
BAN = {"type": "verdict", "user": "bob", "verdict": "banned"}


@pytest.fixture
def site(site):
    site.feed([vote("dee", "d", 1), *(vote(a, b, 1) for a in RING for b in RING if a != b)])
    return site


class Held:
    """Makes the search for rings wait halfway, until `release` is set."""

    def __init__(self, search_rings):
        self.release, self.started, self.ended, self._search = threading.Event(), 0, 0, search_rings

    def __call__(self, graph, min_size, report):
        self.started += 1
        try:
            while not self.release.wait(0.01):
                report("held", 0.5)
            return self._search(graph, min_size, report)
        finally:
            self.ended += 1


@pytest.fixture
def held(monkeypatch):
    held = Held(search.find_rings)
    monkeypatch.setattr(search, "find_rings", held)
    monkeypatch.setattr(jobs, "PATIENCE", 0.1)
    yield held
    held.release.set()


def finished(site, path="rings", **query):
    while (answer := site.get(path, **query))[0] == 202:
        pass
    assert answer[0] == 200, answer
    return answer[1]


def test_any_worker_gives_the_owners_answers(site, start_site):
    other = start_site()
    (ring,) = finished(other)["rings"]
    assert (ring["gate"], ring["members"], len(ring["links"])) == ("bob", RING, 12)
    answer = finished(other, "personal", viewer="dee", user=["b&c", "nobody", "ann"])
    assert [(s["user"], s["trust"] > 0) for s in answer["scores"]] == [("b&c", 1), ("ann", 0)]
    assert answer["unknown"] == ["nobody"]
    assert other.get("personal", viewer="nobody")[0] == 404
    assert finished(other, "suggestions") == finished(site, "suggestions")
    assert other.post("preview", BAN, limit=2) == site.post("preview", BAN, limit=2)


def test_a_slow_job_shows_progress_and_holds_up_neither_scores_nor_questions(
    site, start_site, held
):
    other, events = start_site(), site.held["default"].events
    wait_until(lambda: other.get("rings") == (202, {"step": "held", "done": 0.5}), 10)
    site.feed([verdict("d", "banned")])
    assert site.get("explain", user="d")[1]["trust"] == -1
    assert site.get("rings", offset=1)[0] == 202
    held.release.set()
    answer = finished(other)
    assert (answer["total"], answer["events"], held.started) == (1, events, 1)
    assert finished(other)["total"] == 0


def test_pages_share_one_search_until_an_event_comes(site, held):
    held.release.set()
    assert [len(finished(site, offset=offset)["rings"]) for offset in (0, 1, 0)] == [1, 0, 1]
    assert held.started == 1
    site.feed([erase("d")])
    assert (finished(site)["total"], held.started) == (0, 2)


def test_jobs_run_one_at_a_time_and_their_queue_is_capped(site, held):
    sizes = range(2, 2 + jobs.MAX_JOBS)
    assert {site.get("rings", min_size=size)[0] for size in sizes} == {202}
    assert (site.get("rings", min_size=99)[0], held.started) == (429, 1)
    held.release.set()
    assert [finished(site, min_size=size)["total"] for size in sizes][:4] == [1, 1, 1, 0]


def test_a_job_that_nobody_waits_for_is_given_up(site, held, monkeypatch):
    monkeypatch.setattr(jobs, "ABANDONED", 0.5)
    assert site.get("rings")[0] == 202
    wait_until(lambda: held.ended, 10)
    held.release.set()
    assert finished(site, "personal", viewer="ann")["scores"]
    assert finished(site)["total"] == 1


def test_the_export_and_the_command_wait_for_a_slow_job(site, held):
    threading.Timer(0.4, held.release.set).start()
    status, text = fetch(f"{site.url}/api/v1/rings.csv")
    (row,) = csv.DictReader(io.StringIO(text))
    assert (status, row["gate"], json.loads(row["members"])) == (200, "bob", RING)

    held.release.clear()
    threading.Timer(0.4, held.release.set).start()
    status, out, err = run("rings", "--url", site.url, "--min-size", "3", "--json")
    assert (status, [(r["gate"], r["members"]) for r in json.loads(out)]) == (0, [("bob", RING)]), (
        err
    )
    assert run("rings", "--url", site.url).out.splitlines()[::4] == ["ring,gate,member", "1,bob,e"]


def test_a_preview_of_a_ban_changes_nothing_and_comes_true(site):
    community = site.held["default"]
    events = community.events
    status, shown = site.post("preview", f"{json.dumps(BAN)}\n{json.dumps(BAN | {'user': 'bbo'})}")
    assert (status, shown["unknown"], community.events) == (200, ["bbo"], events)
    site.feed([verdict(user, "banned") for user in ("bob", "bbo")])
    moves = {move["user"]: move["after"] for move in shown["trust"]["largest"]}
    assert {"bob", "dee", *RING} <= moves.keys()
    assert moves == pytest.approx({u: community.score(u)["trust"] for u in moves}, abs=0.004)


def test_an_undo_is_previewed_as_it_would_be_sent_after_a_ban_from_a_clock_that_is_ahead(site):
    site.feed([verdict("bob", "banned", time=time.time() + 600)])
    _, shown = site.post("preview", BAN | {"verdict": "unbanned"})
    assert shown["risk"]["largest"][0]["user"] == "bob"


def test_the_events_name_the_community_and_a_reader_may_ask(start_site):
    owner, other = start_site(api_token="read"), start_site(api_token="read")
    owner.feed([vote("ann", "bob", 1)], community="shop")
    body, reader = BAN | {"community": "shop"}, {"Authorization": "Bearer read"}
    assert other.post("preview", body)[0] == 401
    assert other.post("preview", body, reader)[1]["users"] == 2
    assert other.post("preview", BAN, reader, community="nowhere")[0] == 404


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("", "no event"),
        ({"type": "erase", "user": "bob"}, "not erase"),
        (BAN | {"verdict": "hanged"}, "hanged"),
        ([BAN, BAN | {"community": "shop"}], "one community"),
    ],
)
def test_a_bad_preview_names_its_cause(site, body, cause):
    status, answer = site.post("preview", body)
    assert (status, cause in answer["error"]) == (400, True), answer
