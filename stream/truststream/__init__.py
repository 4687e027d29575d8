"""Live trust and reputation scores: `Producer` sends events, and `Reader` reads the scores.

This is what apps import. Each name loads on first use, so that importing the package starts no
client library and no numerics.

PYTEST_DONT_REWRITE: or pytest would warn wherever this was imported before it found our plugin.
"""

import importlib
from typing import TYPE_CHECKING, Any

from truststream.errors import Unreachable, UserError

if TYPE_CHECKING:
    from truststream.client.async_producer import AsyncProducer
    from truststream.client.async_reader import AsyncReader
    from truststream.client.producer import Producer
    from truststream.client.reader import Reader
    from truststream.config import load_settings
    from truststream.frames import score
    from truststream.settings import Settings

__all__ = [
    "AsyncProducer",
    "AsyncReader",
    "Producer",
    "Reader",
    "Settings",
    "Unreachable",
    "UserError",
    "load_settings",
    "score",
]

# Loaded on first use, so that an app which only reads never imports a Kafka client.
_HOMES = {
    "AsyncProducer": "truststream.client.async_producer",
    "AsyncReader": "truststream.client.async_reader",
    "Producer": "truststream.client.producer",
    "Reader": "truststream.client.reader",
    "Settings": "truststream.settings",
    "load_settings": "truststream.config",
    "score": "truststream.frames",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("truststream")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
