"""What every producer and reader does: blocking or asyncio, on real servers or on the stand-in."""

import asyncio
import inspect
import time
import uuid

import msgspec
import pytest

from tests.support.servers import Worker
from trustcore import events, wire
from trustcore.settings import CommunitySettings
from truststream import AsyncProducer, AsyncReader, Producer, Reader, Settings
from truststream.client.feed import Feed
from truststream.testing import StandIn

STARS = CommunitySettings(scale=(1, 5))


class Awaited:
    """Lets a blocking client or feed be used as its asyncio twin is."""

    def __init__(self, blocking):
        self._blocking = blocking

    def __getattr__(self, name):
        found = getattr(self._blocking, name)
        if name == "community":
            return lambda other: Awaited(found(other))

        async def call(*args, **kwargs):
            result = await asyncio.to_thread(found, *args, **kwargs)
            return Awaited(result) if isinstance(result, Feed) else result

        return call if callable(found) else found

    def __aiter__(self):
        return self

    async def __anext__(self):
        if (entry := await asyncio.to_thread(next, self._blocking, None)) is None:
            raise StopAsyncIteration
        return entry


class App:
    """A producer and a reader of one new community."""

    def __init__(self, settings, blocking):
        self.name = f"c{uuid.uuid4().hex[:8]}"
        kinds = (Producer, Reader) if blocking else (AsyncProducer, AsyncReader)
        clients = [kind(community=self.name, settings=settings) for kind in kinds]
        self.producer, self.reader = map(Awaited, clients) if blocking else clients
        self.count = 0

    async def scored(self, *sends):
        """Send in this order, and wait for the scores."""
        for send in sends:
            await send
        self.count += len(sends)
        await self.producer.flush()
        return await self.reader.wait_for(self.count)

    async def open_market(self):
        await self.scored(self.producer.seed("founder"))
        buyers = [self.producer.rate("founder", buyer, 5) for buyer in ("ann", "bob", "cy")]
        await self.scored(*buyers)
        await self.scored(self.producer.rate("cy", "seller", 5, review_id=1))

    async def complain(self):
        await self.scored(self.producer.rate("ann", "seller", 1, review_id=2))
        return await self.scored(self.producer.rate("bob", "seller", 1, review_id=3))

    async def close(self):
        await self.producer.close()
        await self.reader.close()


@pytest.fixture(scope="module")
def servers(kafka, redis_server, tmp_path_factory):
    prefix, folder = f"t{uuid.uuid4().hex[:10]}", tmp_path_factory.mktemp("worker")
    options = {"prefix": prefix, "window": 0.01, "config": "scale = [1, 5]"}
    with Worker(folder, kafka.address, redis_server.url, **options):
        yield Settings(kafka=kafka.address, redis=redis_server.url, prefix=prefix, defaults=STARS)


def stand_in_app(blocking):
    with StandIn(Settings(defaults=STARS)) as stand_in:
        return App(stand_in.settings, blocking)


@pytest.fixture(params=["blocking", "asyncio", "blocking stand-in", "asyncio stand-in"])
async def app(request):
    blocking = "blocking" in request.param
    if "stand-in" in request.param:
        app = stand_in_app(blocking)
    else:
        app = App(request.getfixturevalue("servers"), blocking)
    yield app
    await app.close()


def users(found):
    return [one.user for one in found]


@pytest.mark.parametrize(("blocking", "twin"), [(Producer, AsyncProducer), (Reader, AsyncReader)])
def test_twins_have_the_same_methods_and_arguments(blocking, twin):
    def methods(kind):
        return {
            name: [
                (one.name, one.kind, one.annotation, callable(one.default) or one.default)
                for one in inspect.signature(method).parameters.values()
            ]
            for name, method in inspect.getmembers(kind, inspect.isfunction)
            if name == "__init__" or not name.startswith("_")
        }

    assert methods(twin) == methods(blocking)


async def test_scores_are_read_ranked_and_paged(app):
    producer, reader = app.producer, app.reader
    assert (await reader.status(), await reader.get("ann")) == (None, None)
    await app.open_market()
    status = await app.scored(
        producer.vote("ann", 7, -1, item="post"),
        producer.interact("ann", "bob", "like", 2),
        producer.profile("ann", {"city": "Oslo"}),
    )
    assert (status.events, status.users, status.open, status.cases) == (8, 6, False, 0)
    found = await reader.get_many([7, "nobody", "seller"])
    assert list(found) == ["7", "nobody", "seller"] and found["nobody"] is None
    assert found["7"].trust < 0 < found["seller"].trust
    assert (found["seller"].ratings_received, found["seller"].banned) == (1, 0)
    assert users(await reader.bottom(1)) == users(await reader.top(1, by="risk")) == ["7"]
    assert users(await reader.top(2, offset=5)) == ["7"]
    assert (await reader.rank(7), await reader.percentile(7, by="risk")) == (6, 100)
    assert (await reader.history(7))[-1].trust == found["7"].trust
    assert app.name in await reader.communities()
    assert await reader.community("other").get(7) is None
    with pytest.raises(TimeoutError, match="8 of 9"):
        await reader.wait_for(9, timeout=0)


async def test_a_case_opens_is_logged_and_follows_the_verdicts(app):
    producer, reader = app.producer, app.reader
    await app.open_market()
    log = await reader.case_log(timeout=0)
    assert (await app.complain()).cases == 1
    case = await reader.case("seller")
    assert (case.kind, case.witnesses) == ("complaints", 2)
    assert await reader.cases() == await reader.cases(kind="complaints") == [case]
    assert await reader.cases(kind="burst") == await reader.cases(offset=1) == []

    await app.scored(producer.verdict("seller", "banned", by="mo", reason="fraud"))
    seller = await reader.get("seller")
    assert (seller.banned, seller.trust, seller.risk, await reader.cases()) == (1, -1, 1, [])
    entries = [entry async for entry in log]
    assert [(it.user, it.change) for it in entries] == [("seller", "opened"), ("seller", "closed")]
    assert await reader.recent_case_log() == entries[::-1]
    assert await reader.recent_case_log(before=log.position) == entries[:1]


async def test_a_review_can_be_edited_and_deleted_and_an_item_retracted(app):
    producer, reader = app.producer, app.reader
    await app.open_market()
    await app.scored(producer.rate("cy", "seller", 1, review_id=1))
    edited = await reader.get("seller")
    assert edited.ratings_received == 1 and edited.trust < 0
    await app.scored(producer.retract("cy", "seller", 1), producer.vote("ann", "dee", 1, item=9))
    assert (await reader.get("seller")).ratings_received == 0
    assert (await reader.get("dee")).trust > 0.5
    await app.scored(producer.retract(target="dee", item=9))
    assert (await reader.get("dee")).trust == pytest.approx(0, abs=0.003)


async def test_a_feed_wakes_for_a_drop_and_can_be_resumed(app):
    await app.open_market()
    drops = await app.reader.drops(timeout=60)
    waiting = asyncio.ensure_future(anext(drops))
    await app.complain()
    drop = await waiting
    assert (drop.user, drop.historical) == ("seller", False) and drop.high > drop.low
    assert drop in await app.reader.recent_drops()
    first, *rest = [change async for change in await app.reader.changes(after="0", timeout=0)]
    assert [change async for change in await app.reader.changes(after=first.id, timeout=0)] == rest


async def test_an_erased_user_is_nowhere(app):
    reader = app.reader
    await app.open_market()
    await app.complain()
    assert (await app.scored(app.producer.erase("seller"))).cases == 0
    for read in reader.get, reader.rank, reader.case, reader.history:
        assert not await read("seller")
    for feed in reader.changes, reader.drops, reader.case_log:
        assert "seller" not in [entry.user async for entry in await feed(after="0", timeout=0)]


async def test_an_id_counts_once_and_bulk_events_follow_single_ones(app):
    done, at = [], time.time()
    sent = [await app.producer.rate("ann", "bob", 5, id=7, time=at) for _ in range(2)]
    await app.producer.rate("ann", "cy", 5, review_id=1, time=at)
    bulk = [events.rating(f"u{n}", "hub", 1, time=at) for n in range(300)]
    bulk.append(events.rating("ann", "cy", -1, review_id="1", time=at))
    await app.producer.send_events(app.name, bulk, progress=done.append)
    assert (sent, sum(done), (await app.reader.wait_for(303)).events) == (["7", "7"], 301, 303)
    assert (await app.reader.get("bob")).ratings_received == 1
    assert (await app.reader.get("cy")).rated_reputation < 0


async def test_mistakes_raise_in_the_app(app):
    producer = app.producer
    for reason, attempt in [
        ("out_of_range", lambda: producer.rate("a", "b", 6)),
        ("bad_user", lambda: producer.vote("[deleted]", "b", 1)),
        ("bad_user", lambda: producer.rate("a", "[removed]", 1)),
        ("bad_user", lambda: producer.seed("[deleted]")),
        ("bad_field", lambda: producer.verdict("a", "hanged")),
        ("missing_field", lambda: producer.retract("a", "b")),
        ("bad_field", lambda: producer.retract("a", "b", 1, item=2)),
        ("bad_field", lambda: producer.retract("a", "b", 1, all_votes=True)),
    ]:
        with pytest.raises(wire.Rejected) as refusal:
            await attempt()
        assert refusal.value.reason == reason
    assert await producer.erase("[deleted]")
    with pytest.raises(ValueError, match="by must be one of"):
        await app.reader.top(by="against")
    await producer.close()
    with pytest.raises(ValueError, match="closed"):
        await producer.seed("a")


async def test_the_stand_in_holds_what_a_worker_publishes(servers):
    async def everything(app):
        await app.scored(app.producer.seed("founder"))
        pairs = [("founder", "ann", 5), ("founder", "bob", 5), ("ann", "cy", 5), ("cy", "dee", 4)]
        pairs += [("ann", "cy", 1), ("bob", "cy", 1)]
        for number, rating in enumerate(pairs):
            await app.scored(app.producer.rate(*rating, time=start + number))
        reader = app.reader
        found = [await reader.status(), *await reader.top(), *await reader.cases()]
        found += [*await reader.recent_drops(), *await reader.recent_case_log()]
        changes = [change async for change in await reader.changes(after="0", timeout=0)]
        found += [*sorted(changes, key=lambda change: change.user), *await reader.history("cy")]
        await app.close()
        own = {"id", "window", "updated", "owner", "community"}
        return [
            {k: v for k, v in msgspec.structs.asdict(it).items() if k not in own} for it in found
        ]

    start = int(time.time()) - 10  # A later time would move each clock only to its arrival.
    real, stood_in = await everything(App(servers, False)), await everything(stand_in_app(False))
    assert {"witnesses", "cause", "change", "previous_trust"} < {name for it in real for name in it}
    assert stood_in == [pytest.approx(it, abs=1e-5) for it in real]
