import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.support.browser import HTML
from trustcore.events import seed, vote

RANKING = "/?view=ranking"


def numbers(locator):
    return [float(text.replace("−", "-")) for text in locator.all_text_contents()]


def test_a_moderator_follows_a_live_drop_to_its_cause(page, site):
    page.goto(site.url + RANKING)
    ranking = page.locator("#ranking .user")
    expect(ranking).to_have_text(["ann", "dee", "bob", "troll", "cy"])
    expect(page.locator("#open")).to_be_hidden()

    site.feed([vote("ann", "dee", -1, item=item, time=3) for item in "abc"])

    expect(ranking.nth(1)).to_have_text("bob")
    drop = page.locator("#drops li", has_text=re.compile("^dee"))
    expect(drop).to_contain_text("a trusted user is against them (ann)")
    expect(drop.locator(".now")).to_contain_text("now −0.")
    drop.get_by_role("link", name="dee").click()

    expect(page.locator(".title")).to_contain_text("Distrusted")
    expect(page.locator("#drops li")).to_have_count(1)
    points = page.locator("#history .series.trust circle")
    expect(points.first).to_contain_text("trust 0.")
    expect(points.last).to_contain_text("trust −0.")
    expect(page.locator("#chain .chain").first.locator(".user")).to_have_text(["ann", "bob", "dee"])
    expect(page.locator("#neighbourhood .node")).to_have_count(3)
    trust = site.held["default"].score("dee")["trust"]
    assert sum(numbers(page.locator("#why td.amount b"))) == pytest.approx(trust, abs=0.003)

    page.locator("#neighbourhood .node", has_text="bob").locator("circle").last.click()
    expect(page.locator("#why")).to_contain_text("Penalty for their votes on")
    page.go_back()
    expect(page.locator("h1")).to_have_text("dee")


def test_an_id_full_of_html_stays_text_everywhere(page, site):
    site.feed([vote("ann", HTML, 1), vote(HTML, "pal", 1)])
    site.feed([vote("ann", HTML, -1, time=3)])

    def shows_it(*places):
        for place in places:
            expect(page.locator(place)).to_contain_text(HTML)
        assert page.locator("main img, main script, #matches img").count() == 0

    page.goto(site.url + RANKING)
    shows_it("#ranking", "#drops")
    page.keyboard.press("/")
    page.keyboard.type("<IMG")
    shows_it("#matches")
    page.keyboard.press("Enter")
    shows_it("h1", "#chain", "#neighbourhood")
    page.goto(f"{site.url}/?{urlencode({'community': 'default', 'user': 'pal'})}")
    shows_it("#why", "#drops", "#neighbourhood")
    page.goto(f"{site.url}/?{urlencode({'community': HTML, 'user': HTML})}")
    expect(page.locator("#nothing")).to_be_visible()
    shows_it("#community")


@pytest.mark.slow
def test_an_open_community_is_warned_of_until_it_has_a_source(page, start_site):
    site = start_site()
    page.goto(site.url + RANKING)
    expect(page.locator("#nothing")).to_be_visible()

    site.feed([vote("ann", "bob\u202e", 1)], community="forum")
    expect(page.locator("#open")).to_contain_text("truststream seed USER --community forum")
    expect(page.locator("#open")).to_be_visible()
    expect(page.locator("#ranking .user").first).to_have_text("bob\\u202e")

    site.feed([seed("ann")], community="forum")
    expect(page.locator("#open")).to_be_hidden()


@pytest.mark.slow
def test_a_hubs_fall_is_one_entry_and_long_rankings_have_pages(page, start_site):
    site = start_site()
    site.feed([seed("ann"), vote("ann", "hub", 1), *(vote("hub", f"u{n}", 1) for n in range(25))])
    site.feed([vote("ann", "hub", -1, time=1)])

    page.goto(site.url + RANKING)

    expect(page.locator("#drops summary")).to_have_text("25 drops that began with hub")
    page.get_by_role("link", name="Next").click()
    expect(page.locator("#ranking td.rank")).to_have_text([str(n) for n in range(21, 28)])
    page.get_by_role("link", name="Lowest").click()
    expect(page.locator("#ranking tbody tr").first).to_contain_text("27hub")


@pytest.mark.slow
def test_the_users_behind_a_sum_can_be_shown_even_while_paused(page, start_site):
    site = start_site()
    site.feed([vote(f"u{n}", "hub", 1) for n in range(9)])
    page.goto(f"{site.url}/?community=default&user=hub&tab=scores")
    expect(page.locator("#why .user")).to_have_count(6)

    page.get_by_role("button", name="Live").click()
    page.get_by_role("button", name="3 others").click()

    expect(page.locator("#why .user")).to_have_count(9)
    expect(page.locator("#live")).to_have_text("Paused")


@pytest.mark.slow
def test_with_no_owner_the_scores_still_show_and_the_explanation_follows(page, site):
    held = site.held.pop("default")
    page.goto(f"{site.url}/?community=default&user=bob")
    expect(page.locator("#trouble")).to_contain_text("changing owner")
    expect(page.locator(".tiles")).to_contain_text("place 3 of 5")

    site.held["default"] = held

    expect(page.locator("#why")).to_contain_text("Raised by")
    expect(page.locator("#trouble")).to_be_hidden()
    page.goto(f"{site.url}/?community=default&user=nobody")
    expect(page.locator("#missing")).to_be_visible()


@pytest.mark.slow
def test_an_alerts_link_asks_for_the_token_and_then_opens_its_user(page, start_site):
    site = start_site(host="0.0.0.0", api_token="sésame")
    site.feed([vote("ann", "../a b&c", 1)])
    page.goto(f"{site.url}/?community=default&user=..%2Fa+b%26c")

    page.get_by_label("Token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_be_visible()
    page.get_by_label("Token").fill("sésame")
    page.keyboard.press("Enter")

    expect(page.locator("h1")).to_have_text("../a b&c")
    expect(page.locator("#why")).to_contain_text("ann")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()


@pytest.mark.slow
def test_a_name_in_the_feed_of_drops_is_not_cut_short(page, site):
    name = "cheap-phones-and-other-gadgets"
    site.feed([vote("ann", name, -1, time=3)])
    page.goto(site.url + RANKING)
    link = page.locator("#drops .line .user", has_text=name)
    assert link.evaluate("link => link.scrollWidth <= link.clientWidth")


@pytest.mark.slow
def test_the_rankings_older_addresses_still_lead_to_it(page, site):
    page.goto(f"{site.url}/?community=default&by=trust&order=lowest")
    expect(page.locator("#ranking .user")).to_have_text(["cy", "troll", "bob", "dee", "ann"])


@pytest.mark.slow
def test_a_phone_shows_every_column_of_the_ranking(page, site):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(site.url + RANKING)
    cells = page.locator("#ranking tbody tr").first.locator("td")
    expect(cells).to_have_count(7)
    for cell in cells.all():
        expect(cell).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_a_source_is_not_told_that_the_search_for_its_chain_failed(page, site):
    page.goto(f"{site.url}/?community=default&user=ann")
    expect(page.locator("#chain")).to_contain_text("They are a source of trust")
