"""HTTP requests to the servers that tests start."""

import json
import urllib.error
import urllib.parse
import urllib.request
from typing import Any

_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(
    url: str, headers: dict[str, str] | None = None, timeout: float = 30, body: bytes | None = None
) -> tuple[int, str]:
    """The status and the body. The status is 0 if nothing answers. With a `body`, it posts."""
    try:
        request = urllib.request.Request(url, body, headers=headers or {})
        with _direct.open(request, timeout=timeout) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()
    except OSError as error:
        return 0, str(error)


def fetch_json(url: str, **query: object) -> Any:
    if query:
        url = f"{url}?{urllib.parse.urlencode(query)}"
    status, body = fetch(url)
    assert status == 200, f"{url} answered {status}: {body}"
    return json.loads(body)
