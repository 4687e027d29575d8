"""The API and the page, where the workers keep no ranks and no histories."""

import pytest
from playwright.sync_api import expect


@pytest.fixture
def bare_site(site, redis_server):
    redis, base = redis_server.client(), site.published().base
    redis.rename(f"{base}rank:trust", f"{base}roster")
    redis.hset(f"{base}status", "off", "rank:trust rank:reputation history")
    return site


def test_the_api_names_the_setting_and_still_finds_users(bare_site):
    for path, query, setting in [
        ("top", {}, "setting ranks"),
        ("rank", {"user": "bob"}, "setting ranks"),
        ("history", {"user": "bob"}, "history_length"),
    ]:
        status, body = bare_site.get(path, **query)
        assert status == 409
        assert setting in body["error"]
    assert [it["user"] for it in bare_site.get("search", text="rol")[1]["scores"]] == ["troll"]


@pytest.mark.slow
def test_a_users_page_shows_the_rest(page, bare_site):
    page.goto(f"{bare_site.url}/?community=default&user=bob&tab=scores")
    expect(page.locator("#history")).to_contain_text("history_length")
    expect(page.get_by_text("how much is known")).to_be_visible()
