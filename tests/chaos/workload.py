"""Seeded traffic from a plain Kafka client. It imports nothing of the product."""

import contextlib
import json
import random
import threading
import time

from kafka import KafkaProducer
from kafka.errors import KafkaTimeoutError

COMMUNITIES = [f"community-{number}" for number in range(8)]
_VERDICTS = ["banned", "unbanned", "unbanned", "cleared", "dismissed", "reopened"]
_TOPICS = {"vote": "votes", "rating": "ratings", "interaction": "interactions"}
_TOPICS |= {"retract": "ratings", "seed": "admin", "verdict": "admin"}
_MODERATED = COMMUNITIES[:4]
"""Only these get verdicts. Reputation depends on whether a rating arrives before or after one, and
order holds only within a partition, so their ratings go to the admin topic too."""
LARGE = COMMUNITIES[-1]
"""It also has a crowd, which now and then moves a little, so that a window defers users."""
_USERS, _CROWD = 200, 2000
_STIR_EVERY = 400
_BURST = 25


class Workload(threading.Thread):
    """Produces `rate` events a second until `finish`, and keeps them in `events`.

    Half the communities give their events ids, and send one in twenty again as a retrying app
    would. The others have no ids, so only the offset watermarks stand between them and a repeat.
    """

    def __init__(self, kafka: str, prefix: str, seed: int, at_least: int, rate: float) -> None:
        super().__init__(daemon=True)
        self.events: dict[str, list[dict]] = {name: [] for name in COMMUNITIES}
        self.count = self.retries = 0
        self._prefix = prefix
        self._random = random.Random(seed)
        self._at_least, self._rate = at_least, rate
        self._start = time.time()
        self._finishing = threading.Event()
        self._failures: list[BaseException] = []
        self._producer = KafkaProducer(
            bootstrap_servers=kafka,
            acks="all",
            enable_idempotence=True,
            linger_ms=20,
            delivery_timeout_ms=600_000,
            max_block_ms=600_000,
            reconnect_backoff_max_ms=500,
        )

    def run(self) -> None:
        try:
            self._populate()
            while not self._finishing.wait(_BURST / self._rate) or self.count < self._at_least:
                for _ in range(_BURST):
                    self._produce(*self._next())
            self._producer.flush()
        except BaseException as error:
            self._failures.append(error)

    def finish(self) -> None:
        """Return once Kafka has acknowledged every event."""
        self._finishing.set()
        self.join()
        assert not self._failures, f"the producer failed: {self._failures[0]!r}"

    def close(self) -> None:
        self._at_least = 0
        self._finishing.set()
        with contextlib.suppress(KafkaTimeoutError):
            self._producer.close(timeout=1)

    def _populate(self) -> None:
        self._produce(LARGE, {"type": "seed", "user": "u8", "weight": 1})
        for user in range(_CROWD):
            self._produce(
                LARGE, {"type": "vote", "source": "hub", "target": f"c{user}", "value": 1}
            )

    def _produce(self, name: str, event: dict) -> None:
        with_ids = COMMUNITIES.index(name) % 2
        self.count += 1
        # Times rise in the order produced, and all lie within one drop period.
        event |= {"community": name, "time": self._start + self.count / 1e4}
        if with_ids:
            event["id"] = str(self.count)
        self.events[name].append(event)
        self._send(event)
        if with_ids and self._random.random() < 0.05:
            self.retries += 1
            self._send(self._random.choice(self.events[name][-500:]))

    def _next(self) -> tuple[str, dict]:
        stirs, since = divmod(self.count, _STIR_EVERY)
        if not since:
            return LARGE, {"type": "seed", "user": "hub", "weight": 1 + stirs % 2 / 20}
        name = self._random.choice(COMMUNITIES)
        return name, self._event(name)

    def _event(self, name: str) -> dict:
        pick = self._random
        source, target = (f"u{user}" for user in pick.sample(range(_USERS), 2))
        pair, kind = {"source": source, "target": target}, pick.random()
        if kind < 0.001:
            return {
                "type": "seed",
                "user": f"u{pick.randrange(8)}",
                "weight": pick.choice([1, 1, 0]),
            }
        if kind < 0.01 and name in _MODERATED:
            user = f"u{7 * pick.randrange(_USERS // 7)}"
            return {"type": "verdict", "user": user, "verdict": pick.choice(_VERDICTS), "by": "mod"}
        # Who is in disgrace changes as the run goes on, so drops keep coming.
        disliked = (int(target[1:]) + self.count // 8_000) % 7 == 0
        value = pick.choice([-1, -1, -0.5, 0] if disliked else [1, 1, 1, 0.5, 0, -1])
        if kind < 0.015:
            item = {"item": pick.choice(["a", "b"]), "all_votes": pick.random() < 0.5}
            return {"type": "retract", "target": target, **item}
        if kind < 0.4:
            return {"type": "vote", **pair, "value": value, "item": pick.choice(["a", "b"])}
        if kind < 0.55:
            # Few raters, so that reviews are often edited and retracted.
            review = {"source": f"u{(int(target[1:]) + pick.randint(1, 3)) % _USERS}"}
            review |= {"target": target, "review_id": "r"}
            if kind < 0.43:
                return {"type": "retract", **review}
            return {"type": "rating", **review, "value": value}
        if kind < 0.75:
            return {"type": "rating", **pair, "value": value}
        return {"type": "interaction", **pair, "kind": pick.choice(["like", "share", "post"])}

    def _send(self, event: dict) -> None:
        channel, name = _TOPICS[event["type"]], event["community"]
        if channel == "ratings" and name in _MODERATED:
            channel = "admin"
        topic, key = f"{self._prefix}.{channel}", name.encode()
        self._producer.send(topic, json.dumps(event).encode(), key).add_errback(
            self._failures.append
        )
