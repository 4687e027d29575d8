"""The reference pages against the code that they describe."""

import re
import tomllib
from pathlib import Path

import msgspec
import pytest

from trustcore.settings import CommunitySettings
from truststream import Producer, Reader, Settings
from truststream.cli import main, option_defaults

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def defaults(struct, path=""):
    for name, value in msgspec.structs.asdict(struct).items():
        if isinstance(value, msgspec.Struct):
            yield from defaults(value, f"{path}{name}.")
        else:
            yield path + name, value


def test_the_settings_page_lists_every_setting_with_its_default_and_no_other():
    deployment = dict(defaults(Settings()))
    actual = {k: v for k, v in deployment.items() if not k.startswith(("defaults.", "communities"))}
    actual |= defaults(CommunitySettings())
    listed = dict(re.findall(r"^\| `([\w.]+)` \| (?:`(.+?)`|none) \|", page("settings.md"), re.M))
    assert listed.keys() == actual.keys()
    for name, text in listed.items():
        stated = tomllib.loads(f"value = {text}")["value"] if text else None
        value = sorted(actual[name]) if isinstance(actual[name], frozenset) else actual[name]
        numbers = isinstance(value, dict | tuple)
        assert stated == (pytest.approx(value, abs=1e-4) if numbers else value), name


def test_the_commands_page_lists_every_command_and_no_other():
    listed = re.findall(r"^\| \[`([\w-]+)`\]", page("cli.md"), re.M)
    assert sorted(listed) == sorted(main.build().commands)


@pytest.mark.parametrize("name", ["up", "get", "top", "watch", "status"])
def test_the_commands_page_names_every_option(name):
    options = option_defaults.options_of(main.build().commands[name]).values()
    assert [one.opts for one in options if f"`{one.opts[0]}" not in page("cli.md")] == []


@pytest.mark.parametrize("client", [Producer, Reader])
def test_the_python_page_names_every_public_method(client):
    public = [name for name in dir(client) if name[0] != "_" and callable(getattr(client, name))]
    assert [name for name in public if f"`{name}(" not in page("python.md")] == []
