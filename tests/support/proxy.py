"""A loopback TCP proxy that can stall, as a network does when it drops packets for a while."""

import contextlib
import socket
import threading
from collections.abc import Iterator
from typing import Self

from tests.support.ports import HOST, free_port


class Proxy:
    """Forwards `address` to a loopback port. Use it in a `with` block."""

    def __init__(self, target_port: int) -> None:
        self.port = free_port()
        self.address = f"{HOST}:{self.port}"
        self.delayed_bytes = 0
        """How many bytes have had to wait for the end of a stall."""
        self._target = HOST, target_port
        self._flowing = threading.Event()
        self._flowing.set()
        self._stall_at: bytes | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        self._listener = socket.create_server((HOST, self.port))
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._listener, contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)

    @contextlib.contextmanager
    def stalled(self, at: bytes | None = None) -> Iterator[None]:
        """Nothing passes and nothing is closed. Afterwards the bytes arrive late, even those of
        a client that has given up meanwhile.

        With `at`, the stall begins only with a message that holds those bytes.
        """
        self._stall_at = at
        if at is None:
            self._flowing.clear()
        try:
            yield
        finally:
            with self._lock:
                self._stall_at = None
                self._flowing.set()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, contextlib.suppress(OSError), socket.create_connection(self._target) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            replies = threading.Thread(target=self._forward, args=[server, client], daemon=True)
            replies.start()
            self._forward(client, server)
            replies.join()

    def _forward(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                with self._lock:
                    if self._stall_at and self._stall_at in data:
                        self._flowing.clear()
                if not self._flowing.is_set():
                    self.delayed_bytes += len(data)
                    self._flowing.wait()
                sink.sendall(data)
        self._flowing.wait()
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_WR)
