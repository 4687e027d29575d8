"""Puts a question to a worker over HTTP. Other workers and the command line both do.

`routing` and `cli.asking` call it. It sends the API token to the address that it is given, and
follows no redirect.
"""

import aiohttp
import msgspec
from yarl import URL

from truststream.errors import Unreachable
from truststream.settings import without_secrets
from truststream.web.questions import Question

API = "/api/v1/"
FORWARDED = "Truststream-Forwarded"
"""Marks a request that a worker passed on. It is never passed on again, so it cannot loop."""
TIMEOUT = 20.0


async def ask(
    worker: str, question: Question, token: str | None, *, forwarded: bool = False
) -> tuple[int, bytes]:
    """The status and JSON body of the answer. Raises `Unreachable`."""
    headers = {FORWARDED: "1"} if forwarded else {}
    if token:
        headers["Authorization"] = f"Bearer {token.strip()}"
    question, body = question.request()
    if body is not None:
        headers["Content-Type"] = "application/json"
    query = {
        field.name: str(value).lower() if isinstance(value, bool) else value
        for field in msgspec.structs.fields(question)
        if (value := getattr(question, field.name)) != field.default
    }
    timeout = aiohttp.ClientTimeout(total=TIMEOUT, connect=3)
    try:
        url = URL(worker.rstrip("/") + API + question.path).with_query(query)
        async with (
            aiohttp.ClientSession(headers=headers, timeout=timeout) as session,
            session.request(question.method, url, data=body, allow_redirects=False) as response,
        ):
            if response.content_type == "application/json":
                return response.status, await response.read()
            cause = f"it answered {response.status}, and not as a worker would"
    except aiohttp.ClientConnectorError as error:
        cause = error.os_error.strerror or "no connection"
    except TimeoutError:
        cause = "no answer in time"
    except (aiohttp.InvalidURL, aiohttp.NonHttpUrlClientError):
        cause = "that is not an http:// or https:// URL"
    except (aiohttp.ClientError, ValueError) as error:
        cause = type(error).__name__
    raise Unreachable(f"cannot reach the worker at {without_secrets(worker)}: {cause}")
