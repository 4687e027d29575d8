"""The API page, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import accessibility_faults, chromium
from trustcore.events import vote

HTML = "<img src=x onerror=alert(1)>"


@pytest.mark.slow
def test_the_page_lists_every_operation_and_tries_them_with_no_outside_request(start_site):
    site = start_site(api_token="reader", write_token="app")
    site.feed([vote("ann", HTML, 1)])
    paths = site.get("openapi.json", {"Authorization": "Bearer reader"})[1]["paths"]
    requests, errors = [], []
    with chromium() as browser, browser.new_context() as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{site.url}/api/")
        page.get_by_label("Token").fill("reader")
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator(".path")).to_have_text(list(paths), timeout=20_000)

        evidence, events = page.locator("#evidence"), page.locator("#events")
        evidence.locator("summary").first.click()
        evidence.locator("[name=user]").fill(HTML)
        evidence.get_by_role("button").click()
        expect(evidence.locator("pre")).to_contain_text(f'"user": "{HTML}"', timeout=20_000)
        for name in ("Evidence", "Record"):
            evidence.locator("summary", has_text=name).last.click()
        expect(evidence).to_contain_text("hangs_on_accused")

        events.locator("summary").first.click()
        events.get_by_label("Body").fill('{"type": "vote"}')
        for token, answer in [("", "403"), ("app", "source is missing")]:
            page.get_by_label("Token").fill(token)
            events.get_by_role("button").click()
            expect(events.locator("pre")).to_contain_text(answer, timeout=20_000)
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            assert accessibility_faults(page) == []
    assert errors == []
    assert all(url.startswith(site.url) for url in requests)
