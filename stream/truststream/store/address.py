"""Parses the `redis` setting, which names one server, a list of Sentinels or a Cluster's nodes."""

import re
from typing import Literal, NamedTuple
from urllib.parse import unquote, urlsplit

Kind = Literal["single", "sentinel", "cluster"]

_URL = re.compile(
    r"(?P<scheme>rediss?)\+(?P<kind>sentinel|cluster)://(?P<login>[^/?#]*@)?"
    r"(?P<hosts>[^/?#@]+)(?P<path>/[^?#@]*)?(?P<query>\?[^#]*)?"
)
_PATHS = {
    "sentinel": re.compile(r"/(?P<service>[^/]+)(?P<database>/[0-9]+)?/?"),
    "cluster": re.compile(r"(/0?)?"),
}
_PORTS = {"sentinel": 26379, "cluster": 6379}
FORMS = {
    "sentinel": "redis+sentinel://HOST:PORT,HOST:PORT/SERVICE/DATABASE",
    "cluster": "redis+cluster://HOST:PORT,HOST:PORT",
}


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class RedisUrl:
    """Raises `ValueError` for a malformed URL of Sentinels or a Cluster. It holds the password.

    >>> url = RedisUrl("rediss+sentinel://app:secret@a,b:26380/scores/2")
    >>> url.service, [str(seed) for seed in url.seeds], url.of_server(Address("c", 6379))
    ('scores', ['a:26379', 'b:26380'], 'rediss://app:secret@c:6379/2')
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.kind: Kind = "single"
        self.seeds: list[Address] = []
        """Whom to ask for the primaries."""
        self.service = ""
        """The Sentinels' name for the primary."""
        scheme = text.partition("://")[0]
        if "+" not in scheme:
            return
        self.kind = "sentinel" if scheme.endswith("sentinel") else "cluster"
        url = _URL.fullmatch(text)
        if not (url and (path := _PATHS[self.kind].fullmatch(url["path"] or ""))):
            raise ValueError("malformed URL")
        self._parts = url.groupdict("") | {"database": ""} | path.groupdict("")
        self.service = unquote(self._parts.get("service", ""))
        for host in url["hosts"].split(","):
            seed = urlsplit(f"//{host.strip()}")
            if not seed.hostname:
                raise ValueError("a host is empty")
            self.seeds.append(Address(seed.hostname, seed.port or _PORTS[self.kind]))

    def of_server(self, address: Address) -> str:
        """The plain URL of a server that holds data."""
        return "{scheme}://{login}{0}{database}{query}".format(address, **self._parts)

    def of_sentinel(self, address: Address) -> str:
        """The plain URL of a Sentinel, which has no database and a login of its own."""
        options = self._parts["query"].removeprefix("?").split("&")
        shared = "&".join(option for option in options if option.startswith(("ssl_", "socket_")))
        return f"{self._parts['scheme']}://{address}?{shared}"
