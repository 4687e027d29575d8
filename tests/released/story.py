"""The events behind the pins and the stored samples, and what an app reads back after them.

The release's worker was stopped after `BEFORE`. Each event of `AFTER` gives the right scores only
if the part of the state named beside it came through.
"""

import json
import random

import pytest

from tests.support.plain_client import PlainClient
from tests.support.servers import Worker

CONFIG = """
journal_partitions = 1
input_partitions = 1
[communities.shop]
scale = [1, 5]
social.enabled = true
social.cycle = 100
"""
COMMUNITIES = ("default", "shop")


def _opinion(kind: str, source: str, target: str, value: float, time: float, **more) -> dict:
    return {"type": kind, "source": source, "target": target, "value": value, "time": time, **more}


def _interaction(source: str, target: str, kind: str, time: float, **more) -> dict:
    pair = {"source": source, "target": target}
    return {"type": "interaction", **pair, "kind": kind, "time": time, **more}


def _crowd(seed: int, count: int, start: int, values: list[float]) -> list[dict]:
    """Enough ratings for raters to be judged, and for the journal to hold a long run."""
    chance = random.Random(seed)
    users = ["ann", "bob", "cy", *(f"user-{n}" for n in range(9))]
    return [
        _opinion("rating", *chance.sample(users, 2), chance.choice(values), start + n)
        for n in range(count)
    ]


BEFORE = [
    ("default", [
        {"type": "seed", "user": "ann", "weight": 1, "time": 1},
        {"type": "seed", "user": "troll", "weight": -0.5, "time": 1},
        *_crowd(1, 400, 10, [1, 1, 1, 0.6, 0.2, -1]),
        _opinion("vote", "ann", "hub", 1, 500),
        _opinion("vote", "hub", "fan", 1, 501),
        _opinion("vote", "ann", "poster", 1, 502, item="post-1"),
        _opinion("vote", "ann", "poster", -0.5, 503, item="post-2"),
        _opinion("vote", "bob", "zoë 李", 1, 504),
        _opinion("vote", "troll", "sock", 1, 505),
        _opinion("rating", "ann", "seller", 0.5, 506, id="order-1"),
        _opinion("rating", "gone", "seller", -1, 507),
        _opinion("vote", "ann", "gone", 1, 508),
        _interaction("ann", "bob", "like", 509, count=3),
        _interaction("ann", "cy", "like", 510),
        _interaction("sock", "bob", "share", 511),
        {"type": "profile", "user": "ann", "fields": {"age": 40, "city": "Lyon", "tags": ["go"]}},
        {"type": "profile", "user": "bob", "fields": {"age": 30, "city": "Lyon", "tags": ["tea"]}},
        {"type": "profile", "user": "cy", "fields": {"age": 70}},
    ]),
    ("shop", _crowd(2, 60, 170, [5, 5, 4, 1])),
    ("default", [
        _opinion("vote", "ann", "hub", -1, 600),  # The hub drops, and takes its fan along.
        {"type": "erase", "user": "gone", "time": 601},
    ]),
]  # fmt: skip
AFTER = [
    ("default", [
        _opinion("vote", "ann", "poster", 0, 700, item="post-1"),  # Votes on items.
        _opinion("vote", "bob", "zoë 李", -1, 400),  # The times of votes: this one is outdated.
        _opinion("vote", "ann", "gone", 1, 550),  # Tombstones.
        _interaction("ann", "sock", "like", 701),  # Interactions.
        *_crowd(3, 30, 710, [1, -1]),  # Ratings, and each user's history.
    ]),
    ("shop", _crowd(4, 20, 290, [5, 2])),  # SocialTrust's earlier cycles.
]  # fmt: skip
REPEAT = _opinion("rating", "ann", "seller", -1, 699, id="order-1")
"""Its id was seen in `BEFORE`."""


class App:
    """Sends the story with a plain Kafka client, and reads with a plain Redis client."""

    def __init__(self, kafka: str, store, prefix: str) -> None:
        self.clients = {name: PlainClient(kafka, store, prefix, name) for name in COMMUNITIES}
        self.redis = store.client()

    def send_before(self) -> None:
        for community, events in BEFORE:
            self.clients[community].send("admin", events)

    def send_after(self) -> None:
        for community, client in self.clients.items():
            client.sent = sum(len(events) for name, events in BEFORE if name == community)
        self.clients["default"].produce("admin", [json.dumps(REPEAT).encode()])
        for community, events in AFTER:
            self.clients[community].send("admin", events)

    def outcome(self, worker: Worker) -> dict[str, dict[str, float]]:
        """Every user's published scores, and an answer that rests on profiles and interactions."""
        found = {}
        for community, client in self.clients.items():
            for user in sorted(self.redis.zrange(client.key("rank:trust"), 0, -1)):
                fields = self.redis.hgetall(client.key(f"user:{user}"))
                del fields["window"]
                found[f"{community}: {user}"] = {name: float(fields[name]) for name in fields}
        status, body = worker.get("/api/v1/pairwise?source=ann&target=bob")
        assert status == 200, body
        answer = json.loads(body)
        found["pairwise"] = {name: answer[name] for name in answer if type(answer[name]) is float}
        return found


def assert_same_scores(released: dict, today: dict, rebuilt: bool = False) -> None:
    """Each side may be off by `tolerance` and `min_change`. Today's users may have more fields.

    A state that is `rebuilt` from the journal takes back the rating that an erased user gave.
    """
    assert today.keys() == released.keys()
    if rebuilt:
        before, repaired = released["default: seller"], today["default: seller"]
        assert (before["ratings_received"], repaired["ratings_received"]) == (2, 1)
        assert before["rated_reputation"] < 0 < repaired["rated_reputation"] <= 0.5
        kept = ("trust", "confidence", "rating_reputation")
        released = released | {"default: seller": {field: before[field] for field in kept}}
    for name, scores in released.items():
        ours = {field: today[name].get(field) for field in scores}
        assert ours == pytest.approx(scores, abs=0.006), name
