"""Turns the settings into redis-py's arguments, for the `Reader` and for the worker's connection.

They hold the password: never log them. This module opens no connection.
"""

from typing import Any

from truststream.errors import UserError
from truststream.settings import Settings


def redis_arguments(settings: Settings) -> dict[str, Any]:
    """For `Redis.from_url(url, **arguments)`, blocking or asyncio."""
    arguments: dict[str, Any] = {
        "socket_timeout": settings.redis_timeout,
        "socket_connect_timeout": settings.redis_timeout,
    }
    if settings.redis_password:
        arguments["password"] = settings.redis_password
    files = {
        "ssl_ca_certs": settings.redis_ca_file,
        "ssl_certfile": settings.redis_cert_file,
        "ssl_keyfile": settings.redis_key_file,
    }
    if settings.redis.startswith("rediss"):
        arguments.update({name: path for name, path in files.items() if path})
    elif any(files.values()):
        scheme = "".join(settings.redis.partition("://")[0].partition("+")[1:])
        raise UserError(f"Redis has TLS files set, so its URL must start with rediss{scheme}://")
    return arguments
