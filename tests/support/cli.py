"""Running the command line inside the test's own process."""

import contextlib
import contextvars
import io
from typing import NamedTuple
from unittest import mock

from truststream.cli.main import main


class Result(NamedTuple):
    status: int
    out: str
    err: str


class _Terminal(io.StringIO):
    def isatty(self) -> bool:
        return True


def run(*arguments: object, terminal: bool = False, typed: str | None = None) -> Result:
    """With `terminal`, standard output claims to be one. With `typed`, standard input does."""
    out, err = _Terminal() if terminal else io.StringIO(), io.StringIO()
    keys = contextlib.nullcontext() if typed is None else mock.patch("sys.stdin", _Terminal(typed))
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), keys:
        try:
            contextvars.Context().run(main, [str(argument) for argument in arguments])
        except SystemExit as end:
            return Result(end.code, out.getvalue(), err.getvalue())
    raise AssertionError("main returned without an exit status")
