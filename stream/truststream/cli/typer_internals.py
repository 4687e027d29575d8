"""The commands and options that Typer builds, whose classes it keeps private.

`main` and `option_defaults` get them from here, and adjust them through the attributes that
`test_library_internals.py` lists. Run that test before allowing a newer Typer.
"""

from typing import Any

import typer
from typer.core import TyperGroup
from typer.main import get_command

Command = Any
Option = Any


def build_command(app: typer.Typer) -> Command:
    return get_command(app)


def subcommands(command: Command) -> dict[str, Command]:
    return getattr(command, "commands", {})


def group_with_default(default: str) -> type[TyperGroup]:
    """A class for a group of commands that runs `default` when none of them is named."""

    class Group(TyperGroup):
        def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
            if not args or args[0] not in (*self.commands, *ctx.help_option_names):
                args = [default, *args]
            return super().parse_args(ctx, args)

    return Group
