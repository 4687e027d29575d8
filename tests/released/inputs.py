"""Describes what a user gives the program: commands and flags, settings, and events."""

import enum
import json
from unittest import mock

import msgspec
import typer

from tests.support.cli import run

_PAIR = {"source": "ann", "target": "bo"}
_VOTE = {"type": "vote", **_PAIR, "value": 1}
EVENTS = [
    {**_VOTE, "value": -1, "item": "post-7", "community": "forum", "id": 7, "time": 5},
    {**_VOTE, "time": 1_700_000_000_500, "item": None, "not a field": 1},
    {**_VOTE, "type": "rating", "source": 17, "value": 4, "scale": [1, 5], "id": "order-1001"},
    {"type": "interaction", **_PAIR, "kind": "like", "count": 3},
    {"type": "interaction", **_PAIR, "kind": "post"},
    {"type": "seed", "user": "ann", "weight": -0.5},
    {"type": "profile", "user": "ann", "fields": {"age": 41, "city": "Lyon", "tags": ["chess"]}},
    {"type": "erase", "user": "bo", "time": "2025-01-31T12:00:00Z"},
    [],
    {**_VOTE, "type": "wink"},
    {**_VOTE, "value": None},
    {**_VOTE, "value": "one"},
    {**_VOTE, "value": 2},
    {**_VOTE, "source": ""},
    {**_VOTE, "target": "ann"},
    {**_VOTE, "community": "a b"},
    {**_VOTE, "time": "soon"},
    {**_VOTE, "type": "rating", "scale": [5, 1]},
    {"type": "interaction", **_PAIR, "kind": "wink"},
]


def events() -> dict:
    """What each event decodes to, or the reason why it is refused."""
    from trustcore.wire import Decoder, Rejected

    described = {}
    for text in map(json.dumps, EVENTS):
        try:
            community, event = Decoder().decode(text.encode(), "admin")
            described[text] = [community, *msgspec.to_builtins(event)]
        except Rejected as error:
            described[text] = error.reason
    return described


def settings() -> dict:
    """Every setting's default. Those of a community are under `defaults`."""
    import truststream

    return json.loads(msgspec.json.encode(truststream.load_settings()))


def commands() -> dict:
    """Every command's arguments and flags, from the tree that the program would run."""
    with mock.patch.object(typer.core.TyperGroup, "main", autospec=True) as main:
        run()
    return dict(_commands(main.call_args.args[0], "truststream"))


def _commands(command, name: str):
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    options = [one for one in command.params if one.param_type_name == "option"]
    required = [one.opts[0] for one in options if one.required]
    required += [f"argument {n}" for n, one in enumerate(arguments, 1) if one.required]
    yield (
        name,
        {
            "arguments": ["one" if one.nargs == 1 else "many" for one in arguments],
            "required": required,
            **{flag: _option(one) for one in options for flag in (*one.opts, *one.secondary_opts)},
        },
    )
    if hasattr(command, "list_commands"):
        context = typer.Context(command)
        for inner in command.list_commands(context):
            yield from _commands(command.get_command(context, inner), f"{name} {inner}")


def _option(option) -> dict:
    described = {"takes": "nothing" if option.is_flag else "many" if option.multiple else "one"}
    default = option.default.value if isinstance(option.default, enum.Enum) else option.default
    if not option.is_flag and default is not None:
        described["default"] = default if isinstance(default, int | float) else str(default)
    if choices := option.type_descriptor.choices:
        described["has"] = [str(getattr(choice, "value", choice)) for choice in choices]
    return described
