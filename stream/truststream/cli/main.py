"""The entry point: finds the commands, and turns errors into one line and an exit status.

The `truststream` script and `python -m truststream` call `main`. Commands raise `UserError`, and
leave the reporting to it.
"""

import atexit
import gc
import importlib
import logging
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

import truststream
from trustcore.wire import Rejected
from truststream import config
from truststream.cli import commands, option_defaults, output
from truststream.cli.interrupts import resend_lost_interrupt
from truststream.cli.typer_internals import Command, build_command
from truststream.errors import UserError

# The commands say in their own words that a community has no scores.
logging.getLogger("truststream.client.reader").addHandler(logging.NullHandler())

_HELP = ["--help", "-h"]
_PANELS = {
    "Run": ("demo", "up", "worker"),
    "Read scores": (
        "get",
        "top",
        "cases",
        "watch",
        "status",
        "explain",
        "pairwise",
        "peers",
        "advise",
        "personal",
        "rings",
    ),
    "Send events": ("send", "seed", "verdict", "retract", "erase", "sample", "dead-letters"),
    "Operate": ("doctor", "backup", "restore", "cut-journal"),
    "Work without servers": ("score", "spam", "evaluate", "bench"),
}


def _show_version(asked: bool) -> None:
    if asked:
        output.say(f"truststream {truststream.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Live trust and reputation scores: events in Kafka, scores in Redis, drops in Prometheus.

    New here? `truststream demo` shows the whole pipeline, and needs no servers.

    Any option can also come from a variable (--state-dir is TRUSTSTREAM_STATE_DIR) or from the
    --config file, in that order.
    """


def _sole_command(arguments: Sequence[str]) -> str | None:
    """The one command that these arguments need. Variables and a config file need them all, since
    they are checked against every command's options."""
    configured = config.variables() or any(it.startswith("--config") for it in arguments)
    return arguments[0] if arguments and not configured else None


def build(only: str | None = None) -> Command:
    """The whole tree of commands. With `only`, just that command, if a module has its name."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": _HELP},
    )
    app.callback()(_root)
    modules = [it.name for it in pkgutil.iter_modules(commands.__path__) if it.name[0] != "_"]
    named = [module for module in modules if module.replace("_", "-") == only]
    for module in named or modules:
        importlib.import_module(f"{commands.__name__}.{module}").register(app)
    root: Command = build_command(app)
    if named and only not in root.commands:
        return build()  # The module's commands have other names.
    listed = {}
    for panel, names in _PANELS.items():
        for name in names:
            if name in root.commands:
                listed[name] = root.commands[name]
                listed[name].rich_help_panel = panel
    root.commands = listed | root.commands
    option_defaults.connect(root)
    for command in option_defaults.walk(root):
        for option in command.get_params(typer.Context(command, help_option_names=_HELP)):
            if getattr(option, "is_flag", False):
                option.metavar = ""  # Typer would show <bool>, as if a flag took a value.
    return root


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exits with 0, 1 for a server that fails us, 2 for bad input, or 130 after Ctrl-C."""
    # Ids come in any script, whatever the locale: data is UTF-8, and a terminal never fails.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace", encoding=None if output.is_terminal() else "utf-8")
    if sys.unraisablehook is sys.__unraisablehook__:
        sys.unraisablehook = resend_lost_interrupt
    gc.set_threshold(50_000, 20, 20)  # Events and rows come by the million, and hold no cycles.
    atexit.register(gc.freeze)  # Or Python would search all its objects for cycles as it exits.
    try:
        root = build(_sole_command(sys.argv[1:] if arguments is None else arguments))
        root.main(arguments, prog_name="truststream")
    except (UserError, Rejected) as error:
        output.note(f"error: {error}")
        sys.exit(getattr(error, "exit_code", UserError.exit_code))
    except output.OutputClosed:
        output.discard()
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(0)
