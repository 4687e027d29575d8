import json

import jsonschema
import pytest
from openapi_spec_validator import validate

from tests.support.requests import fetch
from tests.support.servers import Redis
from trustcore.events import seed, vote
from truststream.web import lookups, search

EXAMPLES = {
    "communities": {},
    "status": {},
    "scores": {"user": ["bob", "nobody"]},
    "top": {"by": "reputation"},
    "search": {"text": "O"},
    "rank": {"user": "bob"},
    "history": {"user": "cy"},
    "drops": {},
    "explain": {"user": "troll"},
    "neighbourhood": {"user": "bob"},
    "pairwise": {"source": "ann", "target": "dee"},
    "cases": {},
    "evidence": {"user": "cy"},
    "given": {"user": "ann"},
    "verdicts": {},
    "sources": {},
    "summary": {"user": "cy"},
    "session": {},
    "rings": {},
    "personal": {"viewer": "bob"},
    "suggestions": {},
    "peers": {"user": "ann"},
    "advice": {"user": "ann", "opinion": ["bob=4", "dee=2"]},
}
AWKWARD_IDS = [".", "..", "a/b/../c", "a b+c&d=e#f?%41", "<b>", "Ωμέγα 名", "x\n", "*[a]\\", "0"]


def users(answer):
    return [score["user"] for score in answer[1]["scores"]]


def test_the_description_is_valid_and_every_answer_fits_it(site):
    _, description = site.get("openapi.json")
    validate(description)
    in_json = {p for p, each in description["paths"].items() if "get" in each and ".csv" not in p}
    assert in_json == {f"/api/v1/{path}" for path in EXAMPLES}
    components = description["components"]
    for schema in components["schemas"].values():
        schema["additionalProperties"] = False

    for path, query in EXAMPLES.items():
        operation = description["paths"][f"/api/v1/{path}"]["get"]
        required = {each["name"] for each in operation["parameters"] if each["required"]}
        assert required <= query.keys() <= {each["name"] for each in operation["parameters"]}
        cases = {200: query, 400: query | {"typo": 1}, 404: query | {"community": "nowhere"}}
        if path in ("communities", "session"):
            del cases[404]
        for expected, parameters in cases.items():
            status, body = site.get(path, **parameters)
            assert status == expected, (path, body)
            response = components["responses"].get(str(status), operation["responses"][str(status)])
            schema = response["content"]["application/json"]["schema"]
            jsonschema.validate(body, schema | {"components": components})


def test_scores_and_rankings_are_those_published(site):
    _, body = site.get("scores", user=["nobody", "bob"])
    assert body["scores"][0]["trust"] == site.held["default"].score("bob")["trust"]
    assert body["unknown"] == ["nobody"]
    assert users(site.get("top", limit=2, offset=1)) == ["dee", "bob"]
    assert users(site.get("top", limit=2, order="lowest")) == ["cy", "troll"]
    assert site.get("rank", user="bob")[1]["trust"] == 3
    assert [point["trust"] > 0 for point in site.get("history", user="cy")[1]["points"]] == [1, 0]


def test_any_id_reaches_its_own_user(site):
    site.feed([seed("ann"), *(vote("ann", user, 1) for user in AWKWARD_IDS)], community="..")
    for user in AWKWARD_IDS:
        assert users(site.get("scores", community="..", user=user)) == [user]
        assert users(site.get("search", community="..", text=user))[0] == user
        assert site.get("explain", community="..", user=user)[1]["user"] == user
        assert site.get("advice", community="..", user="ann", opinion=f"{user}=3")[1]["value"] == 3
        assert site.get("explain", user=user)[0] == 404


@pytest.mark.parametrize(
    ("request_line", "cause"),
    [
        ("explain", "missing required field `user`"),
        ("explain?user=a&user=b", "only once"),
        ("top?limit=1001", "<= 1000"),
        ("top?offset=" + "9" * 23, "`offset`"),
        ("top?limit=many", "`limit`"),
        ("top?by=charm", "`by`"),
        ("top?community=a%7Db", "`community`"),
        ("top?community=default%0A", "community"),
        ("drops?before=yesterday", "`before`"),
        ("drops?after=1-1%0A", "`after`"),
        ("scores?user=" + "%C3%A9" * 200, "256"),
        ("advice?user=ann", "either about or"),
        ("advice?user=ann&opinion=bob%3Dnan", "PEER=NUMBER"),
        ("advice?user=ann&opinion=bob%3D1&opinion=bob%3D2", "more than one"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_parameter_is_named(site, request_line, cause):
    status, body = fetch(f"{site.url}/api/v1/{request_line}")
    assert status == 400
    assert cause in json.loads(body)["error"]


def test_drops_page_both_ways_and_filter_by_user(site, monkeypatch):
    store = site.published("busy")
    ids = [store.drop("early"), *(store.drop(f"u{n}") for n in range(600))]

    def found(**query):
        return [drop["id"] for drop in site.get("drops", community="busy", **query)[1]["drops"]]

    assert found(limit=2) == [ids[-1], ids[-2]]
    assert found(limit=2, before=ids[5]) == [ids[4], ids[3]]
    assert found(after=ids[-2]) == [ids[-1]]
    assert found(user="early") == [ids[0]]
    quiet = site.get("drops", community="busy", user="early", after=ids[0])[1]
    assert quiet == {"drops": [], "newest": ids[-1]}
    monkeypatch.setattr(lookups, "MAX_DROPS_READ", 600)
    assert found(user="early") == []


def test_search_ignores_case_and_takes_wildcards_as_text(site):
    site.feed([vote("ann", user, 1) for user in ["Bobby", "jim-bob", "ЖАННА", "a*", "a?"]])
    assert users(site.get("search", text="BOB")) == ["bob", "Bobby", "jim-bob"]
    assert users(site.get("search", text="жан")) == ["ЖАННА"]
    assert users(site.get("search", text="*")) == ["a*"]


def test_a_search_cut_short_says_so_and_still_finds_a_whole_id(site, monkeypatch):
    site.feed([vote("ann", f"u{n}", 1) for n in range(300)])
    monkeypatch.setattr(search, "SCAN_STEP", 1)
    monkeypatch.setattr(search, "MAX_STEPS", 1)
    answer = site.get("search", text="u299")
    assert (users(answer), answer[1]["complete"]) == (["u299"], False)


def test_with_redis_down_lookups_say_so_without_its_password(start_site, tmp_path):
    with Redis(tmp_path, "--requirepass", "hunter2") as own:
        site = start_site(redis=own.url.replace("//", "//:hunter2@"))
        site.feed([vote("ann", "bob", 1)])
        assert site.get("communities")[0] == 200
        own.stop()

        status, body = site.get("top")

        assert status == 503
        assert f"cannot reach Redis at {own.url}" in body["error"]
        assert "hunter2" not in body["error"]
        assert site.get("explain", user="bob")[0] == 200
