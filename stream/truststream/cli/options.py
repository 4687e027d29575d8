"""Options that several commands share.

Those that stand for a setting default to None, and go to `get_settings` by name:

    def command(redis: Redis = None, prefix: Prefix = None) -> None:
        settings = get_settings(redis=redis, prefix=prefix)
"""

from pathlib import Path
from typing import Annotated, Any

import typer

from trustcore.wire import Rejected, parse_community
from truststream.cli.option_defaults import get_settings
from truststream.settings import Settings

__all__ = [
    "Community",
    "Host",
    "Json",
    "Kafka",
    "Port",
    "Prefix",
    "Redis",
    "StateDir",
    "Window",
    "get_settings",
]


def _setting(name: str, metavar: str, help: str) -> Any:
    help += f" Default: `{getattr(Settings(), name)}`."
    return typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=help)


def _community(name: str | None) -> str | None:
    try:
        return None if name is None else parse_community(name)
    except Rejected as error:
        raise typer.BadParameter(str(error)) from None


Kafka = Annotated[str | None, _setting("kafka", "HOST:PORT", "Kafka brokers, comma-separated.")]
Redis = Annotated[str | None, _setting("redis", "URL", "The Redis that holds the scores.")]
Prefix = Annotated[str | None, _setting("prefix", "NAME", "Starts every topic and key.")]
StateDir = Annotated[Path | None, _setting("state_dir", "DIR", "Where state is kept.")]
Host = Annotated[str | None, _setting("host", "ADDRESS", "Where the worker's HTTP server listens.")]
Port = Annotated[int | None, _setting("port", "N", "The port of the web page, API and metrics.")]
Window = Annotated[float | None, _setting("window", "SECONDS", "How often scores are published.")]
Community = Annotated[
    str,
    typer.Option("--community", "-c", metavar="NAME", help="The community.", callback=_community),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
