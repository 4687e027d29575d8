"""Sorts the keys of a config file into settings and the commands' options, and refuses the rest.

One file serves both an app's `load_settings` and the command line. The command line passes the
keys of its own commands. `load_settings` lies below it, so it reads a copy of those keys from
`command_keys.json`, which `make command-keys` writes and a test keeps true.
"""

import difflib
from collections.abc import Iterable
from importlib import resources
from typing import Any, NamedTuple

import msgspec

from trustcore.settings import CommunitySettings
from truststream.errors import UserError
from truststream.settings import Settings

SETTING_NAMES = frozenset(Settings.__struct_fields__ + CommunitySettings.__struct_fields__)


class CommandKeys(msgspec.Struct, omit_defaults=True):
    """A command's options and its subcommands, as a config file spells them."""

    options: list[str] = []
    commands: dict[str, "CommandKeys"] = {}

    def every_option(self) -> set[str]:
        return set(self.options).union(*(inner.every_option() for inner in self.commands.values()))


class Sections(NamedTuple):
    settings: dict[str, Any]
    shared: dict[str, Any]
    """Options at the file's top level, for any command that has them."""
    tables: dict[str, Any]
    """Options for one command, such as those under `[top]`."""


def stored_keys() -> CommandKeys:
    """The keys of the `truststream` command, without importing it."""
    stored = resources.files("truststream") / "command_keys.json"
    return msgspec.json.decode(stored.read_bytes(), type=CommandKeys)


def split(document: dict[str, Any], root: CommandKeys, origin: str) -> Sections:
    """Raises `UserError` for a key that is no setting, option or command."""
    settings, shared, tables = {}, {}, {}
    every_option = root.every_option()
    for name, value in document.items():
        key, is_table = as_key(name), isinstance(value, dict)
        if is_table and key in root.commands:
            tables[key] = _command_table(value, root.commands[key], key, origin)
        elif key in every_option and not is_table and not _is_community_value(key):
            shared[key] = value
            if key in Settings.__struct_fields__ and key != "communities":
                settings[key] = value
        elif key in SETTING_NAMES:
            settings[key] = value
        else:
            known = SETTING_NAMES | (root.commands.keys() if is_table else every_option)
            raise UserError(f"{origin}: unknown setting {name}{suggestion(key, known)}")
    return Sections(settings, shared, tables)


def as_key(name: str) -> str:
    """An option's or command's name as a key: `state-dir` is `state_dir`."""
    return name.replace("-", "_")


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is near."""
    close = difflib.get_close_matches(name, sorted(known), n=1, cutoff=cutoff)
    return f" (did you mean {close[0]}?)" if close else ""


def _is_community_value(key: str) -> bool:
    """Such a key sets the communities' default. As an option it would beat their own tables."""
    return key in CommunitySettings.__struct_fields__ and key != "drops"


def _command_table(
    table: dict[str, Any], command: CommandKeys, title: str, origin: str
) -> dict[str, Any]:
    checked = {}
    known = command.every_option()
    for name, value in table.items():
        key = as_key(name)
        if isinstance(value, dict) and key in command.commands:
            checked[key] = _command_table(value, command.commands[key], f"{title}.{key}", origin)
        elif key in known and not isinstance(value, dict):
            checked[key] = value
        else:
            hint = suggestion(key, known | command.commands.keys())
            if key in SETTING_NAMES:
                hint = " (it is a setting: put it above the first table)"
            raise UserError(f"{origin}: [{title}] has no option {name}{hint}")
    return checked
