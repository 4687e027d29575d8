"""Sends events through the running pipeline, and reports what comes out of Redis.

`cli.demo_screen` drives it, and gives it a `Display` to report to. It also reads the worker's
`/metrics`, to count the events that were refused.
"""

import http.client
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from prometheus_client.parser import text_string_to_metric_families

from trustcore import events
from trustcore.events import Event
from truststream.client.producer import Producer
from truststream.client.reader import Reader
from truststream.demo import findings, marketplace
from truststream.demo.marketplace import FOUNDER, SELLER
from truststream.embedded import Server
from truststream.embedded.stack import Stack
from truststream.errors import Unreachable
from truststream.files import Loaded
from truststream.files.sending import send_events

_FRAME = 0.2
_PATIENCE = 300.0


class Display(Protocol):
    """Where a run reports as it goes. The command line has one for terminals and pipes."""

    def heading(self, line: str) -> None: ...

    def tell(self, lines: Sequence[str]) -> None: ...

    def refresh(self, sent: int) -> None: ...


class DemoRun:
    def __init__(self, stack: Stack, worker: Server, producer: Producer, reader: Reader) -> None:
        self._stack, self._worker = stack, worker
        self._producer, self._reader = producer, reader
        self._sent = 0

    def marketplace(self, display: Display, seed: int, duration: float) -> None:
        market, reader = marketplace.generate(seed), self._reader
        display.heading(f"1. Traders rate each other. The source of trust is {FOUNDER}.")
        # Topics keep no order among them, and until this arrives the community is open.
        self._stream(display, [events.seed(FOUNDER)], 0)
        self._stream(display, market.trading, 0.25 * duration)
        display.tell(findings.after_trading(reader, market))

        (victim,) = findings.known(reader, [market.victim])
        display.heading(f"2. {len(market.fakes)} fake accounts give honest {victim.user} one star.")
        self._stream(display, market.brigade, 0.25 * duration)
        display.tell(findings.after_brigade(reader, market, victim))

        (seller,) = findings.known(reader, [SELLER])
        display.heading(
            f"3. {SELLER} cheats {len(market.cheated)} buyers, "
            f"and {len(market.puppets)} of its puppets give it five stars."
        )
        self._stream(display, market.scam, 0.35 * duration)
        display.tell(findings.after_scam(reader, seller))

        before = findings.known(reader, [SELLER, market.victim])
        display.heading(f"4. A moderator bans {SELLER} and the fake accounts.")
        self._stream(display, market.bans, 0.15 * duration)
        display.tell(findings.after_bans(reader, market, before))

    def send_files(self, loaded: Loaded, advance: Callable[[int], object]) -> None:
        """Block until Kafka has the files' events. `advance` counts those acknowledged."""
        self._sent = sum(map(len, loaded.communities.values()))
        send_events(self._producer, loaded, self._stack.settings, advance)

    def _stream(self, display: Display, stream: Sequence[Event], seconds: float) -> None:
        frames, started = max(1, round(seconds / _FRAME)), time.monotonic()
        for frame in range(frames):
            part = stream[len(stream) * frame // frames : len(stream) * (frame + 1) // frames]
            self._producer.send_events(self._reader.name, part, timed=False)
            self._sent += len(part)
            self._stack.check()
            display.refresh(self._sent)
            time.sleep(max(0.0, started + seconds * (frame + 1) / frames - time.monotonic()))
        self.catch_up(display)

    def catch_up(self, display: Display) -> None:
        """Wait until each event sent is in the published scores, or was refused."""
        done, moved = 0, time.monotonic()
        while True:
            self._stack.check()
            display.refresh(self._sent)
            statuses = (self._reader.community(n).status() for n in self._reader.communities())
            count = sum(status.events for status in statuses if status) + self.refused()
            if count >= self._sent:
                return
            if count > done:
                done, moved = count, time.monotonic()
            elif time.monotonic() - moved > _PATIENCE:
                raise Unreachable(f"the worker is stuck at {done:,} of {self._sent:,} events")
            time.sleep(_FRAME)

    def refused(self) -> int:
        """How many events the worker has refused, by its metrics."""
        connection = http.client.HTTPConnection(self._worker.address, timeout=60)
        try:
            connection.request("GET", "/metrics")
            text = connection.getresponse().read().decode()
        except (OSError, http.client.HTTPException) as error:
            self._stack.check()
            raise Unreachable(f"cannot reach the worker at {self._worker.url}: {error}") from None
        finally:
            connection.close()
        return sum(
            int(sample.value)
            for family in text_string_to_metric_families(text)
            for sample in family.samples
            if sample.name == "truststream_rejected_events_total"
        )
