"""Errors that a person can act on. The command line prints them as one line, with no traceback.

Any layer may raise them, and apps import them from `truststream`.
"""


class UserError(Exception):
    """Bad input or a bad setting. The message names the cause and holds no secret."""

    exit_code = 2


class Unreachable(UserError):
    """A server does not answer, or turns us away. The message names its address."""

    exit_code = 1
