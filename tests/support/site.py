"""The API and the page over a real Redis and a real `Community`, with no Kafka behind them."""

import asyncio
import contextlib
import http.client
import json
import threading
import time
from urllib.parse import urlencode

from aiohttp import web

from tests.support.published import Published
from tests.support.requests import fetch
from trustcore.community import Community
from truststream.settings import Settings
from truststream.web import install, warm_up


class Site:
    """Listens on loopback, whatever `host` the settings name. Use it in a `with` block."""

    def __init__(self, redis_server, prefix: str, **settings) -> None:
        self.settings = Settings(**{"redis": redis_server.url, "prefix": prefix, **settings})
        self.held: dict[str, Community] = {}
        self._redis = redis_server.client()
        self._engine = threading.Lock()

    def __enter__(self):
        warm_up()
        ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(ready)))
        self._thread.start()
        assert ready.wait(30)
        return self

    def __exit__(self, *_) -> None:
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
        self._redis.close()

    async def _serve(self, ready: threading.Event) -> None:
        async def ok(request):
            return web.Response(text="ok")

        app = web.Application()
        app.add_routes([web.get(path, ok) for path in ("/healthz", "/readyz", "/metrics")])
        install(app, self.settings, self.query)
        runner = web.AppRunner(app, shutdown_timeout=1)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        self.url = f"http://127.0.0.1:{runner.addresses[0][1]}"
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        ready.set()
        await self._stop.wait()
        await runner.cleanup()

    async def query(self, name, question):
        def run():
            with self._engine:
                return question(self.held[name])

        return await asyncio.to_thread(run)

    def published(self, community: str = "default") -> Published:
        return Published(self._redis, self.settings.prefix, community)

    def feed(self, events, community: str = "default") -> None:
        """Fold the events as one window, and put the outcome in Redis."""
        with self._engine:
            held = self.held.setdefault(community, Community())
            held.apply(events)
            window = held.window()
        store = self.published(community)
        for user in window.changed:
            score = held.score(user)
            store.user(user, **score)
            point = json.dumps([window.clock, score["trust"], score["reputation"]])
            self._redis.rpush(f"{store.base}history:{user}", point)
        for drop in window.drops:
            fields = {
                name: getattr(drop, name) for name in ("score", "cause", "cause_user", "origin")
            }
            store.drop(drop.user, **fields, **{"from": drop.high, "to": drop.low})
        for case in window.cases:
            store.cases((case.user, case.kind, case.risk))
            figures = {"witnesses": case.witnesses, "opened": case.opened}
            self._redis.hset(f"{store.base}case:{case.user}", mapping=figures)
        for user in [*window.closed_cases, *set(window.erased) - {c.user for c in window.cases}]:
            self._redis.delete(f"{store.base}case:{user}")
            self._redis.zrem(f"{store.base}cases", user)
        totals = {"events": window.events, "users": window.users, "open": int(window.open)}
        totals |= {"clock": window.clock, "bottleneck": held.bottleneck or ""}
        store.status(**totals, owner=self.url, updated=time.time())

    def get(self, path: str, headers: dict[str, str] | None = None, **query):
        """The status and the decoded body of an endpoint's answer."""
        status, body = fetch(f"{self.url}/api/v1/{path}?{urlencode(query, doseq=True)}", headers)
        return status, json.loads(body)

    def post(self, path: str, body, headers: dict[str, str] | None = None, **query):
        """The same for a POST. A body that is not text or bytes is sent as JSON."""
        body = body if isinstance(body, str | bytes) else json.dumps(body)
        headers = {"Content-Type": "application/json", **(headers or {})}
        response, answer = self._send(f"/api/v1/{path}?{urlencode(query)}", body, headers)
        return response.status, json.loads(answer)

    def sign_in(self, token: str) -> dict[str, str]:
        """The header that a browser sends after signing in."""
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        response, _ = self._send("/", urlencode({"token": token}), form)
        return {"Cookie": response.getheader("Set-Cookie", "").partition(";")[0]}

    def _send(self, path: str, body: str | bytes, headers: dict[str, str]):
        connection = http.client.HTTPConnection(self.url.removeprefix("http://"), timeout=30)
        with contextlib.closing(connection):
            data = body.encode() if isinstance(body, str) else body
            connection.request("POST", path, data, headers)
            response = connection.getresponse()
            return response, response.read()
