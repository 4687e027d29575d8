"""Answers the commands that need a community's graph, from files or else from a worker.

Both ways put the same `Question`. Without a URL, it finds the community's owner in Redis and asks
it over HTTP, again and again while that is still at work.
"""

import asyncio
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from trustcore.explain import UnknownUser
from truststream.cli import options, output, reading
from truststream.cli.file_options import FileOptions, solved_community
from truststream.errors import Unreachable, UserError
from truststream.settings import without_secrets
from truststream.web import remote
from truststream.web.long_questions import Progress
from truststream.web.parameters import check
from truststream.web.questions import Question
from truststream.web.responses import Problem, Refusal
from truststream.web.tokens import Tokens


def ask(
    kind: type[Question],
    given: dict[str, object],
    files: Sequence[Path] | None,
    file_options: FileOptions,
    url: str | None,
    redis: str | None,
    prefix: str | None,
) -> Any:
    """The answer, as a `kind.result`. Raises `UserError`."""
    try:
        question = check(given | {"community": file_options.community or "default"}, kind)
        if files:
            with solved_community(files, file_options, options.get_settings()) as (_, community):
                return question.answer(community)
    except (Refusal, UnknownUser) as error:
        raise UserError(str(error)) from None
    if file_options.trust or file_options.distrust:
        output.warn("--trust and --distrust apply to files only, and none was given")
    return _from_worker(question, url or _owner(question.community, redis, prefix))


def _owner(community: str, redis: str | None, prefix: str | None) -> str:
    with reading.open_reader(redis, prefix, community) as reader:
        status = reader.status()
        if status is None:
            raise UserError(f"{reading.no_scores(reader)} To read files, name them.")
    return status.owner


def _from_worker(question: Question, url: str) -> Any:
    token = Tokens(options.get_settings()).read_only
    worker = f"the worker at {without_secrets(url)}"
    try:
        status, body = _final_answer(question, url, token)
        if status == 200:
            return msgspec.json.decode(body, type=question.result)
        cause = msgspec.json.decode(body, type=Problem).error
    except msgspec.DecodeError:
        raise Unreachable(f"{worker} gave an answer that this release cannot read") from None
    if status in (400, 404):
        raise UserError(
            re.sub(r"this community$", f"community {question.community}; see --community", cause)
        )
    if status == 401:
        cause = "set TRUSTSTREAM_API_TOKEN to one of its tokens" + "; ours is wrong" * bool(token)
    raise Unreachable(f"{worker} refused: {cause}")


def _final_answer(question: Question, url: str, token: str | None) -> tuple[int, bytes]:
    """The worker holds each request for some seconds, so there is no need to pause."""
    status, body = asyncio.run(remote.ask(url, question, token))
    if status == 202:
        with output.progress(f"Waiting for {question.path}", 1.0) as advance:
            shown = 0.0
            while status == 202:
                done = msgspec.json.decode(body, type=Progress).done
                advance(done - shown)
                shown = done
                status, body = asyncio.run(remote.ask(url, question, token))
    return status, body
