"""Merges a client's arguments with its settings, the same way for every producer and reader."""

import msgspec

from truststream.config import load_settings
from truststream.settings import Settings


def client_settings(settings: Settings | None, **given: str | None) -> Settings:
    """What is given wins over `settings`, or without them, over the `TRUSTSTREAM_*` variables."""
    if settings is None:
        return load_settings(None, **given)
    return msgspec.structs.replace(settings, **{k: v for k, v in given.items() if v})
