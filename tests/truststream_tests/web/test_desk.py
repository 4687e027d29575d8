"""The moderators' desk in Chromium. The tests that decide run against two real workers."""

import csv
import itertools
import json
import re
import uuid
from pathlib import Path
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.support.browser import HTML, accessibility_faults, watched_page
from tests.support.servers import Worker, wait_until
from trustcore import wire
from trustcore.community import Community
from trustcore.events import rating, seed, verdict, vote
from trustcore.settings import CommunitySettings
from truststream import Reader

DAY, NOW = 86_400, 1_400_000_000
ELDERS = ["ann", "bob", "cy", "dee"]
BRIGADE = [f"new-{n}" for n in range(11, 17)]
RING = [f"ring-{n}" for n in "abcd"]
REASON = "=1+1 " + HTML
TOKEN = "kim-has-a-long-token"


def market():
    """`HTML` has cheated three elders and "shady" two. A brigade is on "victim"."""
    long_ago = NOW - 30 * DAY
    pairs = [("root", elder) for elder in ELDERS] + [("root", "gate"), ("gate", RING[0])]
    pairs += [*itertools.permutations(RING, 2), ("dee", "shady"), ("cy", "victim")]
    pairs += [("root", HTML), (HTML, "puppet"), ("puppet", HTML)]
    return [
        seed("root"),
        *(rating(a, b, 1, time=long_ago) for a, b in pairs),
        vote(HTML, "cy", -1, time=NOW - 2 * DAY),
        *(rating(elder, HTML, -1, time=NOW - DAY) for elder in ELDERS[:3]),
        *(rating(elder, "shady", -0.5, review_id=HTML, time=NOW - DAY) for elder in ELDERS[:2]),
        *(vote(user, "victim", -1, time=NOW + 600 * n) for n, user in enumerate(BRIGADE)),
    ]


@pytest.fixture
def desk(start_site):
    """May write, but has no Kafka to write to."""
    stars = CommunitySettings(scale=(1, 5))
    site = start_site(local_writes=True, communities={"default": stars})
    site.held["default"] = Community(stars)
    site.feed(market())
    return site


def queue(page):
    return page.locator("#queue [data-row]")


def record(page, source):
    return page.locator("#records tbody tr").filter(has=page.get_by_title(source, exact=True))


def confirm(page, label, reason=None):
    """By keyboard, once the preview has come."""
    expect(page.locator("#decision").get_by_role("button", name=label, exact=True)).to_be_enabled()
    if reason:
        page.keyboard.type(reason)
    page.keyboard.press("Enter")
    expect(page.locator("#decision")).to_have_count(0)


def test_it_opens_on_the_queue_which_can_be_filtered_and_exported(page, desk):
    page.goto(desk.url)
    expect(queue(page)).to_have_text([HTML, "shady", "victim"])
    expect(page.locator("#queue tbody tr").first).to_contain_text("3 independent witnesses")
    expect(page.locator("#clock")).to_have_text(re.compile("Community time: .*2014.* years ago"))

    page.get_by_role("link", name="Complaints 2").click()
    expect(queue(page)).to_have_text([HTML, "shady"])
    page.get_by_label("Filter by id").press_sequentially("s/ha")
    expect(page.locator("#queue")).to_contain_text("No case matches")
    page.get_by_label("Filter by id").fill("sha")
    expect(queue(page)).to_have_text(["shady"])

    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    rows = csv.DictReader(Path(download.value.path()).read_text().splitlines())
    assert [row["user"] for row in rows] == ["shady"]


def test_an_alerts_link_opens_the_case_with_its_marks_and_chains(page, desk):
    page.goto(f"{desk.url}/?{urlencode({'community': 'default', 'user': HTML})}")

    expect(page.locator("#records tbody tr")).to_have_count(5)
    expect(record(page, "ann")).to_contain_text(re.compile("1of 5.*Witness"))
    expect(record(page, "cy")).to_contain_text("Retaliation")
    expect(record(page, "puppet")).to_contain_text("No say")
    expect(page.locator("#summary")).to_contain_text("3 independent witnesses complained.")
    chains = page.locator("#witnesses .chain").all()
    found = sorted(chain.locator(".user").all_text_contents() for chain in chains)
    assert found == [["root", elder] for elder in ELDERS[:3]]

    page.locator(".timeline .filled").last.click()
    expect(page.locator("#records tbody tr")).to_have_count(3)
    page.go_back()
    desk.feed([verdict("ann", "banned", time=NOW)])
    expect(record(page, "ann")).to_contain_text("Author banned")


def test_the_queue_has_pages_and_the_rail_goes_on_across_them(page, desk):
    desk.feed([rating(a, f"cheat-{n}", -1, time=NOW) for n in range(27) for a in ELDERS[:2]])
    order = [case["user"] for case in desk.get("cases", limit=100)[1]["cases"]]
    assert len(order) > 25
    page.goto(desk.url)
    expect(queue(page)).to_have_text(order[:25])
    page.get_by_role("link", name="Next").click()
    expect(queue(page)).to_have_text(order[25:])
    queue(page).first.click()
    expect(page.locator("#rail [aria-current] .user")).to_have_text(order[25])
    page.keyboard.press("k")
    expect(page.locator("h1")).to_have_text(order[24])


def test_praise_that_hangs_on_the_accused_is_told_and_drawn(page, desk):
    puppets = [f"puppet-{n}" for n in range(3)]
    pairs = [("root", "seller"), *(("seller", each) for each in puppets)]
    desk.feed([rating(a, b, 1, time=NOW - 30 * DAY) for a, b in pairs])
    desk.feed([rating(each, "seller", 1, time=NOW) for each in puppets])
    desk.feed([rating("dee", "seller", -0.1, time=NOW)])
    page.goto(f"{desk.url}/?user=seller&tab=evidence")

    expect(page.locator(".findings strong")).to_have_text(
        [
            "1 independent witness complained.",
            "The praise of 3 users hangs on the accused.",
            "1 other user gave praise.",
        ]
    )
    expect(record(page, puppets[0])).to_contain_text("Hangs on the accused")
    expect(page.locator(".timeline .hanging:visible")).to_have_count(1)


def test_an_accusers_name_leads_to_all_that_they_have_given(page, desk):
    page.goto(f"{desk.url}/?user=shady")
    record(page, "ann").get_by_role("link").click()
    expect(page.locator("#given")).to_contain_text("2 complaints, and 0 in praise")
    assert sorted(page.locator("#given .user").all_text_contents()) == [HTML, "shady"]
    page.get_by_role("link", name="Praise").click()
    expect(page.locator("#given .user")).to_have_count(0)


def test_banning_the_victim_of_a_burst_is_warned_of(page, desk):
    page.goto(f"{desk.url}/?user=victim")
    expect(page.locator("#view .danger")).to_contain_text("Ban the burst")
    page.keyboard.press("b")
    expect(page.locator("#decision")).to_contain_text("may be the victim")


def test_a_burst_stands_out_long_after_its_case_has_closed(page, desk):
    desk.feed([vote("ann", "bob", 1, time=NOW + 400 * DAY)])
    page.goto(f"{desk.url}/?community=default&user=victim")

    burst = page.locator("#bursts .burst")
    expect(burst).to_contain_text("6 accounts complained within 50 minutes")
    expect(burst).to_contain_text("None of them has a say. Their ids are numbered in a row.")
    expect(record(page, BRIGADE[0])).to_contain_text("Fresh account")
    burst.get_by_role("link", name="List them").click()
    expect(page.locator("#records td.who")).to_have_text(BRIGADE[::-1])


def test_waves_within_a_burst_are_one_banner_whose_key_bans_them_all(page, desk):
    later = [f"late-{letter}" for letter in "abcde"]
    desk.feed([vote(user, "victim", -1, time=NOW + DAY) for user in later])
    page.goto(f"{desk.url}/?user=victim")

    burst = page.locator("#bursts .burst:visible")
    expect(burst).to_have_count(1)
    expect(burst).to_contain_text(re.compile("11 accounts .* and 6 of them within 50 minutes"))
    expect(burst).to_contain_text("6 of their ids are numbered in a row.")
    page.keyboard.press("g")
    expect(page.get_by_role("button", name="Ban 11 users")).to_be_enabled()


def test_a_brigade_among_real_complaints_is_shown_apart_from_them(page, desk):
    desk.feed([vote(user, "shady", -1, time=NOW) for user in BRIGADE])
    page.goto(f"{desk.url}/?user=shady")
    expect(page.locator("#bursts .burst:visible .user")).to_have_text(BRIGADE)
    expect(page.locator("#bursts summary")).to_have_text("1 more burst")


def test_the_page_takes_a_users_point_of_view(page, desk):
    page.goto(f"{desk.url}/?community=default&user=gate")
    page.get_by_role("link", name="See as this user").click()

    expect(page.locator("#ranking .user")).to_have_count(len(RING))
    assert sorted(page.locator("#ranking .user").all_text_contents()) == RING
    page.locator("#ranking").get_by_role("link", name=RING[0]).click()
    expect(page.locator(".title")).to_contain_text(re.compile(r"Their trust 0\.9"))
    page.get_by_role("link", name="Back to the community's view").click()
    expect(page.locator("#viewpoint")).to_be_hidden()

    page.get_by_role("link", name="Ranking").click()
    page.get_by_label("Whose point of view").fill("gaet")
    page.keyboard.press("Enter")
    expect(page.locator("#viewpoint")).to_contain_text("Nobody has seen this user")


def test_the_search_for_rings_shows_progress_before_the_worker_tells_any(page, desk):
    held = []
    page.route("**/rings?*", lambda route: held.append(route))
    page.goto(f"{desk.url}/?community=default&view=rings")
    expect(page.locator(".progress")).to_contain_text("Searching for rings")
    held.pop().fulfill(status=202, json={"step": "finding gates", "done": 0.5})
    expect(page.get_by_label("Finding gates")).to_have_attribute("value", "0.5")
    page.unroute("**/rings?*")
    expect(page.locator(".ring")).to_contain_text("4 users behind gate")
    expect(page.locator(".progress")).to_have_count(0)


def test_a_viewer_who_may_not_write_is_told_so_and_offered_no_decision(page, start_site):
    site = start_site()
    site.feed([*market(), verdict("shady", "dismissed", time=NOW)])
    for query, shown in [
        ("user=victim", "#bursts .burst"),
        ("user=shady", "#records tbody tr"),
        ("view=rings", ".ring svg"),
        ("view=log", "#log tbody tr"),
        ("view=sources", "#suggested-trust tbody tr"),
    ]:
        page.goto(f"{site.url}/?{query}")
        expect(page.locator(shown).first).to_be_visible()
        expect(page.locator("#read-only")).to_contain_text("takes no writes")
        expect(page.locator("#view button:visible")).to_have_count(0)


def test_it_warns_while_all_trust_passes_through_one_user(page, start_site):
    site = start_site()
    site.feed([seed("root"), vote("root", HTML, 1), *(vote(HTML, name, 1) for name in ELDERS)])
    page.goto(site.url)
    expect(page.locator("#bottleneck")).to_contain_text(f"All trust passes through {HTML}")
    site.feed([seed("ann"), vote("ann", "bob", 1)])
    expect(page.locator("#bottleneck")).to_have_count(0)


def test_a_slow_preview_shows_progress_and_a_refused_decision_stays_open(page, desk):
    progress = {"step": "Solving the copy", "done": 0.5}
    page.route("**/preview?*", lambda route: route.fulfill(status=202, json=progress))
    page.route("**/events", lambda route: route.fulfill(status=503, json={"error": "no Kafka"}))
    page.goto(f"{desk.url}/?user=shady")
    page.get_by_role("button", name="Ban", exact=True).click()
    dialog = page.locator("#decision")

    expect(dialog).to_contain_text("Solving the copy")
    expect(dialog.get_by_role("button", name="Ban", exact=True)).to_be_disabled()
    page.unroute("**/preview?*")
    expect(dialog).to_contain_text("1 case would close: shady")
    dialog.get_by_role("button", name="Ban", exact=True).click()

    expect(dialog.get_by_role("alert")).to_contain_text("no Kafka")
    expect(page.locator("#toast")).to_be_empty()


@pytest.mark.slow
@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (360, "dark")])
def test_axe_finds_no_fault_and_nothing_overflows(page, desk, width, scheme):
    desk.feed([verdict("puppet", "banned", by="kim", reason=REASON * 5, time=NOW)])
    desk.feed([vote("root", "dee", -1, time=NOW), verdict(HTML, "noted", reason=REASON * 5)])
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)

    def check(shown):
        expect(page.locator(shown).first).to_be_visible()
        assert accessibility_faults(page) == [], page.url
        assert page.evaluate("document.documentElement.scrollWidth") <= width, page.url

    for query, shown in [
        ({}, "[data-row]"),
        ({"view": "ranking", "viewer": "gate"}, "#ranking tbody tr"),
        ({"view": "rings"}, ".ring svg"),
        ({"view": "sources"}, "#suggested-trust tbody tr"),
        ({"view": "log"}, "#log tbody tr"),
        ({"user": HTML, "tab": "scores"}, "#neighbourhood svg"),
        ({"user": "ann", "tab": "given"}, "#given tbody tr"),
        ({"user": HTML}, "#records tbody tr"),
        ({"user": "victim"}, "#records tbody tr"),
    ]:
        page.goto(f"{desk.url}/?{urlencode(query)}")
        check(shown)
    page.keyboard.press("g")
    check("#preview .facts")


@pytest.fixture(scope="module")
def workers(kafka, redis_server, tmp_path_factory):
    prefix = f"desk{uuid.uuid4().hex}"
    config = f'api_token = "only-reads"\n[moderators]\nkim = "{TOKEN}"\n'
    servers = kafka.address, redis_server.url
    first, second = (
        Worker(tmp_path_factory.mktemp("worker"), *servers, prefix=prefix, config=config)
        for _ in range(2)
    )
    with first, second, Reader(redis_server.url, prefix=prefix) as reader:
        yield first, second, reader


@pytest.fixture
def live(browser, workers, request):
    """A moderator's page on the worker that does not own the market, and the market's reader."""
    first, second, reader = workers
    name, events = request.node.name[-60:], market()
    reader = reader.community(name)
    with watched_page(browser) as page:
        sent = page.request.post(
            f"{first.url}/api/v1/events",
            headers={"Authorization": f"Bearer {TOKEN}"},
            data=[json.loads(wire.encode(name, event)) for event in events],
        )
        assert sent.status == 202, sent.text()
        wait_until(lambda: (s := reader.status()) and s.cases == 3, 90, what="the cases")
        other = second if reader.status().owner == first.url else first
        page.goto(f"{other.url}/?community={name}")
        page.get_by_label("Token").fill(TOKEN)
        page.keyboard.press("Enter")
        expect(queue(page)).to_have_text([HTML, "shady", "victim"])
        yield page, reader
        assert page.locator("main img, main script").count() == 0


def banned(reader, users):
    return [user for user, score in reader.get_many(users).items() if score.banned]


@pytest.mark.slow
def test_from_an_open_case_to_its_ban_and_undo_by_keyboard(live):
    page, reader = live
    page.keyboard.press("j")
    page.keyboard.press("Enter")
    expect(record(page, "ann")).to_be_visible()

    page.keyboard.press("b")
    expect(page.locator("#preview")).to_contain_text(f"1 case would close: {HTML}")
    assert banned(reader, [HTML]) == []
    confirm(page, "Ban", REASON)

    expect(page.locator("h1")).to_have_text("shady")
    expect(page.locator("#toast")).to_contain_text(f"Banned {HTML}")
    expect(page.locator("#rail li .user")).to_have_text(["shady", "victim"])
    wait_until(lambda: banned(reader, [HTML]), what="the ban")

    page.keyboard.press("u")
    expect(page.locator("h1")).to_have_text(HTML)
    expect(page.locator(".title")).to_contain_text("Case: complaints")
    wait_until(lambda: not banned(reader, [HTML]), what="the undo")

    page.keyboard.press("5")
    rows = page.locator("#log tbody tr")
    expect(rows).to_contain_text([f"{HTML}Unbannedkim", f"{HTML}Bannedkim{REASON}Ended"])


@pytest.mark.slow
def test_the_queue_is_worked_to_its_end_and_the_log_undoes_a_verdict(live):
    page, reader = live
    queue(page).first.click()
    page.get_by_role("button", name="Dismiss").click()
    confirm(page, "Dismiss")
    expect(page.locator("h1")).to_have_text("shady")
    page.get_by_role("button", name="Clear").click()
    confirm(page, "Clear")
    page.get_by_role("button", name="Ban the burst").click()
    page.get_by_label(BRIGADE[0]).uncheck()
    confirm(page, "Ban 5 users")

    expect(page.locator("#queue")).to_contain_text("Nothing to look at")
    wait_until(lambda: banned(reader, BRIGADE) == BRIGADE[1:], what="the bans")

    page.get_by_role("link", name="Log", exact=True).click()
    page.locator("#log tr", has_text=BRIGADE[1]).get_by_role("button", name="Undo").click()
    page.locator("#decision").get_by_role("button", name="All").click()
    page.get_by_label("Reason").focus()
    confirm(page, "Unban 5 users", "They were real")
    wait_until(lambda: not banned(reader, BRIGADE), what="the undo")

    page.locator("#log tr", has_text="Cleared").get_by_role("button", name="Undo").click()
    confirm(page, "Reopen", "A mistake")
    page.get_by_role("link", name="Queue").click()
    expect(queue(page)).to_have_text(["shady", "victim"])


@pytest.mark.slow
def test_a_review_is_retracted_and_put_back_without_moving_the_clock(live):
    page, reader = live
    queue(page).nth(1).click()
    record(page, "ann").get_by_role("button", name="Retract").click()
    confirm(page, "Retract", REASON)
    expect(page.locator("#verdicts")).to_contain_text(
        f"by kim, just now: Retracted a review: {REASON}"
    )
    expect(record(page, "ann")).to_contain_text("Retracted")
    wait_until(lambda: reader.get("shady").ratings_received == 2, what="the retraction")

    page.get_by_role("button", name="Undo").click()

    expect(record(page, "ann")).to_contain_text(re.compile("−0.5.*Witness"))
    wait_until(lambda: reader.get("shady").ratings_received == 3, what="the undo")
    assert reader.status().clock == pytest.approx(NOW + 3000, abs=1)

    page.keyboard.press("n")
    confirm(page, "Add note", "Ask ann")
    expect(page.locator("#verdicts .reason")).to_have_text(["Ask ann", "Put the review back"])
    expect(page.locator(".title")).to_contain_text("Case: complaints")


@pytest.mark.slow
def test_a_ring_is_banned_without_its_gate_and_unbanned_again(live):
    page, reader = live
    page.get_by_role("link", name="Rings").click()
    ring = page.locator(".ring", has_text="4 users behind gate")
    expect(ring.locator(".node")).to_have_count(5)
    ring.get_by_role("button", name="Ban the ring").click()
    confirm(page, "Ban 4 users")
    wait_until(lambda: banned(reader, ["gate", *RING]) == RING, what="the bans")
    page.keyboard.press("u")
    wait_until(lambda: not banned(reader, RING), what="the undo")


@pytest.mark.slow
def test_sources_are_added_and_removed_and_an_unseen_user_is_asked_about(live):
    page, reader = live
    page.get_by_role("link", name="Sources").click()
    sources, dialog = page.locator("#sources td.name"), page.locator("#decision")
    page.get_by_label("User's id").fill("anne")
    page.keyboard.press("Enter")
    dialog.get_by_role("button", name="Add source").click()
    expect(dialog.get_by_label("Nobody has seen anne")).to_be_focused()
    page.keyboard.press("Escape")

    suggestion = page.locator("#suggested-trust tbody tr").first
    user = suggestion.locator(".user").text_content()
    suggestion.get_by_role("button", name="Add").click()
    confirm(page, "Add source")
    expect(sources).to_have_text(["root", user])
    assert reader.get("anne") is None

    page.locator("#sources").get_by_role("button", name="Remove").first.click()
    confirm(page, "Remove source")
    expect(sources).to_have_text([user])
    page.get_by_role("button", name="Undo").click()
    expect(sources).to_have_text(["root", user])
