import socket

import pytest

from tests.support.ports import HOST, free_port
from tests.support.proxy import Proxy
from tests.support.waiting import wait_until


def test_a_stall_delivers_late_what_a_client_sent_before_it_gave_up():
    port = free_port()
    with socket.create_server((HOST, port)) as listener, Proxy(port) as proxy:
        client = socket.create_connection((HOST, proxy.port), timeout=30)
        with client, listener.accept()[0] as server:
            server.sendall(b"hello")
            assert client.recv(10) == b"hello"
            with proxy.stalled():
                client.sendall(b"late")
                client.close()
                wait_until(lambda: proxy.delayed_bytes == 4)
                with pytest.raises(BlockingIOError):
                    server.recv(10, socket.MSG_DONTWAIT)
            server.settimeout(30)
            assert [server.recv(10), server.recv(10)] == [b"late", b""]


def test_a_stall_can_wait_for_a_certain_message():
    port = free_port()
    with socket.create_server((HOST, port)) as listener, Proxy(port) as proxy:
        client = socket.create_connection((HOST, proxy.port), timeout=30)
        with client, listener.accept()[0] as server:
            server.settimeout(30)
            with proxy.stalled(at=b"write"):
                client.sendall(b"read")
                assert server.recv(10) == b"read"
                client.sendall(b"a write")
                wait_until(lambda: proxy.delayed_bytes == 7)
            assert server.recv(10) == b"a write"
