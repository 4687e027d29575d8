"""Scores put straight into Redis under the public key names, for tests of the reading side."""


class Published:
    def __init__(self, client, prefix: str, community: str = "default") -> None:
        self.client = client
        self.base = f"{prefix}:{{{community}}}:"
        client.sadd(f"{prefix}:communities", community)
        self.status(events=12, users=4, window=7, updated=1_700_000_000.5, schema=1, open=0)

    def status(self, **fields) -> None:
        self.client.hset(self.base + "status", mapping=fields)

    def user(self, name: str, trust: float, reputation: float = 0.5, **more) -> None:
        parts = {"rated_reputation": 0.25, "rating_reputation": 1, "history": 0.5}
        scores = {"trust": trust, "confidence": 0.9, "reputation": reputation, **parts, **more}
        fields = {**scores, "ratings_received": 3, "window": 7}
        self.client.hset(f"{self.base}user:{name}", mapping=fields)
        for rank in scores.keys() & {"trust", "reputation", "social_trust", "risk"}:
            self.client.zadd(f"{self.base}rank:{rank}", {name: scores[rank]})

    def changes(self, *users: object, cap: int | None = None) -> list[str]:
        scores = {"trust": -0.5, "reputation": 0.4, "previous_trust": 0, "previous_reputation": 0.5}
        pipeline = self.client.pipeline()
        for user in users:
            entry = {"user": user, **scores, "window": 7}
            pipeline.xadd(self.base + "changes", entry, maxlen=cap, approximate=False)
        return pipeline.execute()

    def drop(self, user: str, **more) -> str:
        entry = {"user": user, "score": "trust", "from": 0.8, "to": -0.1, "time": 5, "window": 7}
        return self.client.xadd(self.base + "drops", entry | more)

    def cases(self, *cases: tuple[str, str, float]) -> None:
        """Each is a user, a kind and a risk."""
        pipeline = self.client.pipeline(transaction=False)
        for user, kind, risk in cases:
            fields = {"kind": kind, "witnesses": 2, "risk": risk, "opened": 5, "window": 7}
            pipeline.hset(f"{self.base}case:{user}", mapping=fields)
            pipeline.zadd(self.base + "cases", {user: risk})
        pipeline.execute()

    def log_case(self, user: str, change: str = "opened") -> str:
        entry = {"user": user, "kind": "complaints", "change": change, "window": 7, "time": 5}
        return self.client.xadd(self.base + "case-log", entry | {"historical": 0})
