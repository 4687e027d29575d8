import hmac
import http.client
import time

import pytest
from aiohttp.test_utils import make_mocked_request

from tests.support.requests import fetch
from trustcore.events import vote
from truststream.config import load_settings
from truststream.errors import UserError
from truststream.settings import Settings
from truststream.web import guesses
from truststream.web.access import COOKIE, Access
from truststream.web.responses import Refusal

GUARDED = ["/", "/static/main.js", "/api/v1/communities", "/api/v1/openapi.json"]
PUBLIC = ["/healthz", "/readyz", "/metrics"]
TOKEN = "correct horse"


def statuses(site, paths, **headers):
    return {fetch(site.url + path, headers)[0] for path in paths}


def send(site, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(site.url.removeprefix("http://"))
    headers.setdefault("Content-Type", "application/x-www-form-urlencoded")
    connection.request(method, path, body, headers)
    with connection.getresponse() as response:
        connection.close()
        return response


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "worker.example"])
def test_beyond_loopback_with_no_token_only_health_and_metrics_answer(start_site, host):
    site = start_site(host=host, api_token="")
    assert statuses(site, GUARDED) == statuses(site, GUARDED, Authorization="Bearer ") == {403}
    assert send(site, "POST", "/", "token=").status == 403
    assert statuses(site, PUBLIC) == {200}


@pytest.mark.parametrize("host", ["0.0.0.0", "127.0.0.1"])
def test_with_a_token_everything_else_needs_it(start_site, host):
    site = start_site(host=host, api_token=TOKEN)
    assert statuses(site, [*GUARDED, "/elsewhere", "/metrics/../api/v1/communities"]) == {401}
    for wrong in ["Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer é", TOKEN]:
        assert statuses(site, GUARDED, Authorization=wrong) == {401}
    assert statuses(site, GUARDED, Authorization=f"Bearer {TOKEN}", Host="any.example") == {200}
    assert statuses(site, PUBLIC) == {200}


def test_a_foreign_name_that_points_at_loopback_is_refused(start_site):
    site = start_site(advertised_url="http://trust.example:8000")
    for foreign in ["evil.example", "localhost.evil.example:80", "127.0.0.1.evil.example", "["]:
        assert statuses(site, GUARDED, Host=foreign) == {403}
    for own in ["localhost:9", "LOCALHOST", "127.0.0.1", "[::1]:8000", "trust.example"]:
        assert statuses(site, GUARDED, Host=own) == {200}


def test_signing_in_gives_a_cookie_that_hides_the_token_and_keeps_the_address(start_site):
    site = start_site(api_token=TOKEN)
    assert send(site, "POST", "/", "token=wrong").getheader("Set-Cookie") is None
    assert send(site, "POST", "/", b"token=\xff").status == 400

    response = send(site, "POST", "/?user=a%2Fb%26c", "token=correct+horse")

    cookie = response.getheader("Set-Cookie")
    assert (response.status, response.getheader("Location")) == (303, "?user=a%2Fb%26c")
    assert "HttpOnly" in cookie and "horse" not in cookie
    assert statuses(site, GUARDED, Cookie=cookie.partition(";")[0]) == {200}


def test_an_expired_altered_or_foreign_session_is_refused(start_site):
    site = start_site(api_token=TOKEN)
    ours, theirs, now = Access(site.settings), Access(Settings(api_token="other")), int(time.time())
    extended = ours.session(now - 1).replace(str(now - 1), str(now + 99))
    for session in [ours.session(now - 1), extended, theirs.session(now + 99), "", "9" * 5000]:
        assert statuses(site, GUARDED, Cookie=f"{COOKIE}={session}") == {401}


def test_nothing_can_be_written_and_no_other_file_read(start_site):
    site = start_site()
    for method in ["POST", "PUT", "DELETE"]:
        assert send(site, method, "/api/v1/scores").status == 405
    assert statuses(site, ["/static/..%2Faccess.py", "/static/../access.py"]) == {404}
    policy = send(site, "GET", "/").getheader("Content-Security-Policy")
    assert "default-src 'none'" in policy and "unsafe" not in policy


WRITERS = {"write_token": "app", "moderators": {"Ann": "ann's", "Bo": "bo's\n"}}
LET_IN = 400
"""What a write that is allowed gets for its empty body."""


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def write(site, headers=None):
    return site.post("events", "", headers)[0]


@pytest.mark.parametrize("host", ["127.0.0.1", "0.0.0.0"])
def test_nobody_who_could_only_read_can_write(start_site, host):
    site = start_site(host=host, api_token=TOKEN, local_writes=True, **WRITERS)
    expires = int(time.time()) + 99
    signature = hmac.new(TOKEN.encode(), b"session %d" % expires, "sha256").hexdigest()
    released_cookie = {"Cookie": f"{COOKIE}={expires}.{signature}"}
    for reader in (bearer(TOKEN), site.sign_in(TOKEN), released_cookie):
        assert (site.get("communities", reader)[0], write(site, reader)) == (200, 403)
        assert not site.get("session", reader)[1]["may_write"]
    for writer in (bearer("app"), bearer("ann's"), site.sign_in("bo's")):
        assert (site.get("communities", writer)[0], write(site, writer)) == (200, LET_IN)
    assert write(site) == write(site, bearer("wrong")) == write(site, site.sign_in("app")) == 401


@pytest.mark.parametrize(
    ("settings", "headers", "status"),
    [
        ({}, {}, 403),
        ({"api_token": TOKEN}, bearer(TOKEN), 403),
        ({"write_token": " "}, bearer(" "), 403),
        (WRITERS, {}, 401),
        ({"local_writes": True}, {}, LET_IN),
        ({"local_writes": True}, {"Host": "evil.example"}, 403),
        ({"local_writes": True}, {"X-Forwarded-For": "192.0.2.1"}, 403),
        ({"local_writes": True}, {"Content-Type": "text/plain"}, 415),
        ({"local_writes": True, "host": "0.0.0.0"}, {}, 403),
        ({"local_writes": True, "api_token": TOKEN}, bearer(TOKEN), 403),
        ({"local_writes": True, **WRITERS}, {}, 401),
        (WRITERS, bearer("app") | {"Content-Type": "text/plain"}, LET_IN),
    ],
)
def test_who_may_write(start_site, settings, headers, status):
    assert write(start_site(**settings), headers) == status


def test_another_site_cannot_post_with_or_without_a_token(start_site):
    free, guarded = start_site(local_writes=True), start_site(**WRITERS)
    for site, caller in [(free, {}), (guarded, guarded.sign_in("ann's")), (guarded, bearer("app"))]:
        for origin in ["https://evil.example", "null", "", "http://127.0.0.1:1", site.url + "0"]:
            assert write(site, caller | {"Origin": origin}) == 403
        for relation in ["cross-site", "same-site"]:
            assert write(site, caller | {"Sec-Fetch-Site": relation}) == 403
        assert write(site, caller | {"Origin": site.url}) == LET_IN
        assert write(site, caller | {"Sec-Fetch-Site": "same-origin"}) == LET_IN
    assert send(guarded, "POST", "/", "token=ann's", Origin="https://evil.example").status == 403


def test_a_moderator_signs_in_where_anyone_may_read(start_site):
    site = start_site(**WRITERS)
    before = site.get("session")[1]
    assert (before["role"], before["may_write"], before["can_sign_in"]) == ("anonymous", 0, 1)
    assert statuses(site, ["/"]) == {200} and statuses(site, ["/?sign-in"]) == {401}
    assert send(site, "POST", "/?user=a&sign-in", "token=ann's").getheader("Location") == "?user=a"

    cookie = site.sign_in("ann's")

    after = site.get("session", cookie)[1]
    assert (after["name"], after["may_write"], after["signed_in"]) == ("Ann", True, True)
    for moderators in ({"Ann": "new"}, {"Zed": "ann's"}):
        assert write(start_site(moderators=moderators), cookie) == 401


@pytest.mark.parametrize("shared", [{"api_token": TOKEN}, {}])
def test_a_moderator_reads_through_a_worker_that_is_not_the_owner(start_site, shared):
    owner, other = (start_site(host="0.0.0.0", **WRITERS, **shared) for _ in range(2))
    owner.feed([vote("ann", "bob", -1)])
    assert other.get("evidence", owner.sign_in("ann's"), user="bob")[1]["total"] == 1
    assert other.get("evidence", user="bob")[0] == 401
    assert write(owner, bearer(Access(other.settings).tokens.read_only)) == 403


@pytest.mark.parametrize("way", ["bearer", "form", "cookie"])
def test_guessing_is_slowed_down_and_shuts_out_nobody_else(start_site, way):
    site = start_site(api_token=TOKEN)
    cookie = site.sign_in(TOKEN)
    assert site.get("communities", cookie)[0] == 200

    def guess(token):
        if way == "form":
            return send(site, "POST", "/", f"token={token}").status
        forged = Access(Settings(api_token=token)).session(4_000_000_000)
        headers = bearer(token) if way == "bearer" else {"Cookie": f"{COOKIE}={forged}"}
        return site.get("communities", headers)[0]

    assert {guess("outdated") for _ in range(2 * guesses.PER_CLIENT)} == {401}
    assert {guess(f"guess{n}") for n in range(1, guesses.PER_CLIENT)} == {401}
    assert guess("another") == guess(TOKEN) == 429
    assert site.get("communities", cookie)[0] == 200
    assert site.get("communities", bearer(TOKEN) | {"X-Forwarded-For": "192.0.2.1"})[0] == 200


def test_made_up_forwarding_headers_buy_few_guesses_and_a_wait_ends():
    now = [0.0]
    counter = guesses.Guesses(lambda: now[0])
    for n in range(guesses.PER_PEER):
        request = make_mocked_request("GET", "/", {"X-Forwarded-For": f"192.0.2.{n}"})
        counter.admit(request)
        counter.count(request, str(n))
    with pytest.raises(Refusal, match="wait 60 seconds"):
        counter.admit(make_mocked_request("GET", "/"))
    now[0] = guesses.PERIOD
    counter.admit(request)


@pytest.mark.parametrize(
    "tokens",
    [
        {"api_token": "hunter2", "write_token": "hunter2\n"},
        {"api_token": "hunter2", "moderators": {"Ann": "hunter2"}},
        {"moderators": {"Ann": "hunter2", "Bo": "hunter2"}},
        {"moderators": {"Ann": " "}},
        {"moderators": {"": "hunter2"}},
        {"moderators": {"Ann": ["hunter2"]}},
        {"moderators": "hunter2"},
    ],
)
def test_a_shared_or_empty_token_is_refused_and_not_shown(tokens):
    with pytest.raises(UserError, match=r"write_token|moderators") as error:
        load_settings(**tokens)
    assert "hunter2" not in str(error.value)


def test_a_token_in_a_broken_header_is_not_logged(start_site, caplog):
    site = start_site(api_token="hunter2")
    for tail in ("\x00", "x" * 9000):
        assert send(site, "GET", "/", Authorization=f"Bearer hunter2{tail}").status == 400
    assert "not valid HTTP" in caplog.text and "hunter2" not in caplog.text


def test_settings_hide_the_tokens_that_write():
    shown = repr(Settings(write_token="hunter2", moderators={"Ann": "hunter3"}))
    assert "hunter" not in shown and "Ann" in shown
