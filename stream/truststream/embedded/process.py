"""A child process that cannot outlive this one.

The embedded servers and their worker each run as one, under the script in `guard`.
"""

import collections
import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from truststream.errors import Unreachable, UserError

LOOPBACK = "127.0.0.1"


class Child:
    """Runs in a session of its own, so Ctrl-C reaches only us and we stop children in order."""

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        *,
        scratch: str = "",
        environment: Mapping[str, str] | None = None,
        echo: Callable[[str], None] | None = None,
        hold: Sequence[int] = (),
    ) -> None:
        """`scratch` is a folder to remove afterwards, and `echo` gets each line of output.

        The descriptors in `hold` stay open, with their locks, until the command has ended.
        """
        self.name = name
        self._last_lines: collections.deque[str] = collections.deque(maxlen=3)
        guard = Path(__file__).with_name("guard.py")
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", str(guard), scratch, *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            pass_fds=hold,
            start_new_session=True,
            errors="replace",
        )
        self._reader = threading.Thread(target=self._read, args=(echo,), daemon=True)
        self._reader.start()

    def _read(self, echo: Callable[[str], None] | None) -> None:
        assert self._guard.stdout
        with self._guard.stdout as lines:
            for line in filter(None, map(str.rstrip, lines)):
                self._last_lines.append(line)
                if echo:
                    echo(line)

    def check(self) -> None:
        """Raise `Unreachable`, with its last words, if the process has ended."""
        if (status := self._guard.poll()) is not None:
            self._reader.join(1)
            last_words = " | ".join(self._last_lines) or "no output"
            raise Unreachable(f"{self.name} stopped with status {status}: {last_words}")

    def wait_until(self, ready: Callable[[], bool], timeout: float = 600) -> None:
        deadline = time.monotonic() + timeout
        while not ready():
            self.check()
            if time.monotonic() > deadline:
                raise Unreachable(f"{self.name} was not ready after {timeout:g} seconds")
            time.sleep(0.05)

    def stop(self, grace: float) -> None:
        """Ask it to end, and insist after `grace` seconds or on a second Ctrl-C."""
        assert self._guard.stdin
        try:
            self._guard.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._guard.wait(grace)
        finally:
            # The whole group, in case the guard was killed and left its command behind.
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.wait()
            self._guard.stdin.close()
            self._reader.join(1)


def claim_port(port: int, what: str) -> int:
    """Check that a loopback port is free. For 0, pick one that is."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError as error:
            raise UserError(
                f"{what} cannot listen on {LOOPBACK}:{port}: {error.strerror}. "
                "Choose another port, or 0 for any free one."
            ) from None
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def stop_on_signals() -> Iterator[None]:
    """Treat SIGTERM and a closed terminal like Ctrl-C, so that `with` blocks unwind."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # Not under nohup.
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
