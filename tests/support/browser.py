"""The machine's own Chromium, driven by Playwright."""

import contextlib

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import need

HTML = '"><img src=x onerror=alert(1)><script>alert(2)</script>&amp;/../#?'
"""An id or a reason that must stay text."""
expect.set_options(timeout=20_000)

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextlib.contextmanager
def chromium():
    program = need("chromium", "chromium-browser", "google-chrome")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=_FLAGS) as browser,
    ):
        yield browser


@contextlib.contextmanager
def watched_page(browser, **options):
    """Fails on a script error, a dialog, a breach of the policy or an outside request."""
    faults = []

    def on_request(request):
        if not request.url.startswith("http://127.0.0.1:"):
            faults.append(request.url)

    def on_console(message):
        if message.type == "error" and "status of" not in message.text:
            faults.append(message.text)

    with browser.new_context(**options) as context:
        page = context.new_page()
        page.on("request", on_request)
        page.on("console", on_console)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        yield page
    assert faults == []


def accessibility_faults(page) -> list[tuple[str, str]]:
    """Each of axe's rules that the page breaks, with the element that breaks it."""
    # Otherwise axe fetches the style sheets itself, which only its experimental rules need.
    options = {"resultTypes": ["violations"], "preload": False}
    violations = Axe().run(page, options=options).response["violations"]
    return [(rule["id"], node["html"]) for rule in violations for node in rule["nodes"]]
