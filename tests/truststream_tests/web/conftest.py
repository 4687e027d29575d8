import contextlib

import pytest

from tests.support.browser import chromium, watched_page
from tests.support.site import Site
from trustcore.events import profile, rating, seed, vote


@pytest.fixture
def start_site(redis_server, prefix):
    with contextlib.ExitStack() as stack:
        yield lambda **settings: stack.enter_context(Site(redis_server, prefix, **settings))


@pytest.fixture
def site(start_site):
    """Ann is the source of trust. Bob backs the troll, and Cy has just been voted down."""
    site = start_site()
    ratings = [rating(a, b, 1, time=1) for a, b in [("ann", "bob"), ("ann", "cy"), ("bob", "dee")]]
    votes = [vote("ann", "troll", -1, time=1), vote("bob", "troll", 0.1, time=1)]
    site.feed([seed("ann"), profile("ann", {"city": "Oslo"}), *ratings, *votes])
    site.feed([vote("ann", "cy", -1, item=item, time=2) for item in "ab"])
    return site


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, start_site):
    """It asks for `start_site` so that it closes before the sites do."""
    with watched_page(browser) as page:
        yield page
