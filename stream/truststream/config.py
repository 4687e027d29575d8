"""Builds `Settings` from a TOML file, `TRUSTSTREAM_*` variables and arguments. Later ones win.

Apps call `load_settings`, as do `Producer` and `Reader` when given no settings. The command line
calls `build_settings`. It reads that file and the environment, and no server.
"""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import inspect

from trustcore.settings import CommunitySettings
from truststream.config_file import SETTING_NAMES, split, stored_keys, suggestion
from truststream.errors import UserError
from truststream.settings import Settings

PREFIX = "TRUSTSTREAM_"
CONFIG_VARIABLE = f"{PREFIX}CONFIG"
_T = TypeVar("_T")
_SCHEMA = inspect.type_info(Settings)
# Kubernetes sets variables like these in every pod that has a service named truststream.
_SERVICE_LINK = re.compile(r"(^|_)(SERVICE_(HOST|PORT)|PORT_\d+_(TCP|UDP))(_|$)")


class _Entry(NamedTuple):
    path: tuple[str, ...]
    value: Any
    origin: str

    @property
    def field(self) -> tuple[str, ...]:
        """The path within the `Settings` or `CommunitySettings` that holds it."""
        return self.path[{"defaults": 1, "communities": 2}.get(self.path[0], 0) :]


def load_settings(config: str | os.PathLike[str] | None = None, **overrides: Any) -> Settings:
    """Read the file (by default `TRUSTSTREAM_CONFIG`), the environment and `overrides`.

    Overrides that are None are left out. Raises `UserError`, naming the setting and its origin.
    """
    config = config or os.environ.get(CONFIG_VARIABLE)
    document = read_toml(Path(config)) if config else {}
    if not document.keys() <= SETTING_NAMES or isinstance(document.get("drops"), bool):
        # The file may also hold the commands' options, which are checked and left out.
        document = split(document, stored_keys(), str(config)).settings
    return build_settings(document, str(config), overrides)


def build_settings(
    document: Mapping[str, Any], origin: str, overrides: Mapping[str, Any]
) -> Settings:
    """As `load_settings`, for a file that has been read already."""
    given = {name: value for name, value in overrides.items() if value is not None}
    entries: list[_Entry] = []
    for name, value in document.items():
        entries += _check((name,), value, origin)
    for name, text in variables().items():
        path = _variable_path(name)
        if path[0] in SETTING_NAMES and name != "DROPS":  # That one is `watch --drops`.
            entries += _check(path, text, PREFIX + name)
    so_far = {entry.path: entry.value for entry in entries}
    for name, value in msgspec.to_builtins(given, enc_hook=os.fspath).items():
        # An option often just repeats its variable or the file, and an error should blame those.
        if (name,) not in so_far or so_far[name,] != value:
            entries += _check((name,), value, "the options")

    def under(*path: str) -> list[_Entry]:
        return [entry for entry in entries if entry.path[: len(path)] == path]

    # Every community starts from the defaults, whichever source gave those.
    defaults = under("defaults")
    names = dict.fromkeys(entry.path[1] for entry in under("communities") if entry.path[1:])
    return _convert(
        Settings,
        [entry for entry in entries if entry.path[0] not in ("defaults", "communities")],
        defaults=_convert(CommunitySettings, defaults),
        communities={
            name: _convert(CommunitySettings, defaults + under("communities", name))
            for name in names
        },
    )


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise UserError(f"cannot read the config file {path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from None


def variables() -> dict[str, str]:
    """Our non-empty environment variables, without their prefix."""
    return {
        name.removeprefix(PREFIX): value
        for name, value in sorted(os.environ.items())
        if name.startswith(PREFIX)
        and value
        and not _SERVICE_LINK.search(name)
        and not (name.endswith("_PORT") and value.startswith("tcp://"))
    }


def as_environment(settings: Settings) -> dict[str, str]:
    """The environment in which a child process loads exactly these settings."""
    environment = {name: text for name, text in os.environ.items() if not name.startswith(PREFIX)}
    for name, value in msgspec.structs.asdict(settings).items():
        if value is not None:
            text = value if isinstance(value, str) else msgspec.json.encode(value).decode()
            environment[PREFIX + name.upper()] = text
    return environment


def _variable_path(name: str) -> tuple[str, ...]:
    parts = name.split("__")
    path = [part.lower() for part in parts]
    if path[0] == "communities":
        path[1:2] = parts[1:2]  # A community's name keeps its case.
    return tuple(path)


def _check(path: tuple[str, ...], value: Any, origin: str) -> Iterator[_Entry]:
    """Split a value into single settings, each converted to its type."""
    if path[0] in SETTING_NAMES and path[0] not in Settings.__struct_fields__:
        path = ("defaults", *path)
    kind = _type_at(path, origin)
    if isinstance(value, str) and not _is_text(kind):
        value = _parse(value, kind)
    if _is_table(kind) and isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _check((*path, name), inner, origin)
    elif _is_table(kind):
        raise UserError(f"{origin}: {'.'.join(path)} must be a table of settings")
    else:
        yield _Entry(path, value, origin)


def _type_at(path: tuple[str, ...], origin: str) -> inspect.Type:
    kind = _SCHEMA
    for depth, name in enumerate(path):
        if isinstance(kind, inspect.DictType) and _is_table(kind):
            kind = kind.value_type
            continue
        fields = {field.name: field.type for field in getattr(kind, "fields", ())}
        if name not in fields:
            hint = suggestion(name, fields if depth else SETTING_NAMES)
            raise UserError(f"{origin}: unknown setting {'.'.join(path[: depth + 1])}{hint}")
        kind = fields[name]
    return kind


def _is_table(kind: inspect.Type) -> bool:
    """Tables merge key by key. Any other value, such as `kinds`, is replaced whole."""
    inner = kind.value_type if isinstance(kind, inspect.DictType) else kind
    return isinstance(inner, inspect.StructType)


def _is_text(kind: inspect.Type) -> bool:
    choices = kind.types if isinstance(kind, inspect.UnionType) else (kind,)
    return any(isinstance(one, inspect.StrType | inspect.LiteralType) for one in choices)


def _parse(text: str, kind: inspect.Type) -> Any:
    """Text that stands for something else. What does not parse fails later, by its type."""
    try:
        if isinstance(kind, inspect.BoolType):
            return msgspec.convert(text, bool, strict=False)
        if isinstance(kind, inspect.TupleType) and ":" in text:
            return [float(part) for part in text.split(":")]
        if isinstance(kind, inspect.FloatType):
            return float(text)
        return msgspec.json.decode(text)
    except (ValueError, msgspec.DecodeError):
        return text


def _convert(struct: type[_T], entries: list[_Entry], **ready: Any) -> _T:
    data = dict(ready)
    for entry in entries:
        *tables, name = entry.field
        inner = data
        for table in tables:
            inner = inner.setdefault(table, {})
        inner[name] = entry.value
    try:
        return msgspec.convert(data, struct)
    except msgspec.ValidationError as error:
        raise UserError(_blame(str(error), entries)) from None


def _blame(message: str, entries: list[_Entry]) -> str:
    """Reword a validation error so that it names the setting, and the source that gave it."""
    problem, _, rest = message.replace("`", "").partition(" - at $.")
    place = tuple(re.findall(r"[a-z_]+", rest))
    # A wrong type is reported at the setting. A wrong value is reported at its table, by name.
    suspects = [place, place[:1], *((*place, word) for word in re.findall(r"\w+", problem))]
    for suspect in suspects:
        for entry in reversed(entries):
            if entry.field == suspect:
                within = f" (in {rest})" if suspect != place and "[" in rest else ""
                return f"{entry.origin}: bad {'.'.join(entry.path)}: {problem}{within}"
    return f"bad settings: {problem}" + (f" (in {'.'.join(place)})" if place else "")
