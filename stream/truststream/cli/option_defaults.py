"""Lets every option of every command also come from `TRUSTSTREAM_*` and the `--config` file.

The first that is given wins: the option, its variable, the command's own table in the file
(`[top]`), the file's top level. Commands need no code for this.

`main` connects it to the tree of commands. It reads the environment and that one file.
"""

import contextvars
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from truststream import config, config_file
from truststream.cli import output
from truststream.cli.typer_internals import Command, Option, build_command, subcommands
from truststream.config_file import CommandKeys, as_key
from truststream.errors import UserError
from truststream.settings import Settings

_NOT_CONFIGURABLE = {"config", "help", "version", "install_completion", "show_completion"}
_file_settings: contextvars.ContextVar[tuple[dict[str, Any], str]] = contextvars.ContextVar("file")


def get_settings(**overrides: Any) -> Settings:
    """The running command's settings. Pass its options by name; those that are None yield."""
    document, origin = _file_settings.get(({}, ""))
    return config.build_settings(document, origin, overrides)


def connect(root: Command) -> None:
    """Give each command `--config`, and each option its variable."""
    template = typer.Typer(add_completion=False)
    template.command()(_with_config)
    (config_option,) = build_command(template).params
    config_option.expose_value = False
    variables = config.variables()
    for command in walk(root):
        for key, option in options_of(command).items():
            option.show_envvar = False
            text = variables.get(key.upper())
            if text and not _is_for_namesake(root, key, option, text):
                option.envvar = config.PREFIX + key.upper()
        command.params = [*command.params, config_option]


def walk(command: Command) -> Iterator[Command]:
    yield command
    for inner in subcommands(command).values():
        yield from walk(inner)


def options_of(command: Command) -> dict[str, Option]:
    """A command's options by their key in a file: `--state-dir` is `state_dir`."""
    named = {
        as_key(max(param.opts, key=len).lstrip("-")): param
        for param in command.params
        if param.param_type_name == "option"
    }
    return {key: param for key, param in named.items() if key not in _NOT_CONFIGURABLE}


def keys_of(command: Command) -> CommandKeys:
    """What a config file may say to a command and to those under it."""
    inner = {as_key(name): keys_of(one) for name, one in sorted(subcommands(command).items())}
    return CommandKeys(sorted(options_of(command)), inner)


def _is_for_namesake(root: Command, key: str, option: Option, value: object) -> bool:
    """One name may be a flag here and take a value there. Only true and false go to the flag."""
    is_boolean = str(value).lower() in ("true", "false")
    namesakes = (options_of(command).get(key) for command in walk(root))
    return option.is_flag != is_boolean and any(
        other.is_flag == is_boolean for other in namesakes if other
    )


def _load(ctx: typer.Context, given: Path | None) -> None:
    """Runs before any other option of the command is read."""
    path = given or ctx.meta.get("config") or os.environ.get(config.CONFIG_VARIABLE)
    ctx.meta["config"] = path
    options = options_of(ctx.command)
    if ctx.resilient_parsing or (subcommands(ctx.command) and not options):
        return
    root = ctx.find_root().command
    keys = keys_of(root)
    _check_variables(keys.every_option())
    origin = str(path)
    document = config.read_toml(Path(path)) if path else {}
    settings, shared, tables = config_file.split(document, keys, origin)
    _file_settings.set((settings, origin))

    values = {
        key: value
        for key, value in shared.items()
        if key in options and not _is_for_namesake(root, key, options[key], value)
    }
    for name in _names(ctx):
        tables = tables.get(name, {})
        values |= {key: value for key, value in tables.items() if not isinstance(value, dict)}
    ctx.default_map = {}
    for key, option in options.items():
        if option.envvar:
            _try(ctx, option, option.value_from_envvar(ctx), option.envvar)
        elif key in values:
            value = _as_typed(values[key], option)
            _try(ctx, option, value, f"{origin}: bad {key}")
            ctx.default_map[option.name] = value


def _with_config(
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A TOML file of options and settings. TRUSTSTREAM_* variables come before it.",
            callback=_load,
            is_eager=True,
        ),
    ] = None,
) -> None:
    """Never runs: Typer makes the `--config` option from its signature."""


def _names(ctx: Any) -> list[str]:
    return [*_names(ctx.parent), as_key(ctx.command.name)] if ctx.parent else []


def _check_variables(every_option: set[str]) -> None:
    known = {name.upper() for name in every_option | config_file.SETTING_NAMES | {"config"}}
    for name in config.variables():
        if (head := name.partition("__")[0]) in known:
            continue
        # The environment is shared, so only a near miss is sure to be a mistake.
        if hint := config_file.suggestion(head, known, cutoff=0.8):
            hint = hint.replace("mean ", f"mean {config.PREFIX}")
            raise UserError(f"unknown variable {config.PREFIX}{name}{hint}")
        output.warn(f"{config.PREFIX}{name} is no setting or option, and is ignored")


def _as_typed(value: Any, option: Option) -> Any:
    """A TOML value as it would be typed on the command line."""
    if option.multiple:
        return [str(item) for item in (value if isinstance(value, list) else [value])]
    if isinstance(value, list) and option.nargs == 1:
        numeric = all(isinstance(item, int | float) for item in value)
        return (":" if numeric and option.name == "scale" else ",").join(map(str, value))
    return value if isinstance(value, list) else str(value)


def _try(ctx: typer.Context, option: Option, value: Any, origin: str) -> None:
    """Typer would blame a bad value on an option that nobody typed."""
    try:
        option.process_value(ctx, value)
    except typer.BadParameter as error:
        raise UserError(f"{origin}: {error.message}") from None
