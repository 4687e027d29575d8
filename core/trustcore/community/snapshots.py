"""Copies a community's folded state into plain arrays, and back. Checkpoints store the result.

Each array is named `part.field`. Whatever can be worked out again is left out.
"""

from typing import Any, Protocol

from trustcore.community import migration
from trustcore.community.parts import Parts
from trustcore.graph import saving
from trustcore.results import Snapshot
from trustcore.storage.arrays import Array

VERSION = 2


class _Saved(Protocol):
    def snapshot(self) -> dict[str, Array]: ...
    def restore(self, saved: dict[str, Array], /) -> None: ...


def take(parts: Parts) -> Snapshot:
    parts.ratings.recount(*parts.harm_notes)
    alive = parts.users.alive
    saved = {name: part.snapshot() for name, part in _plain_parts(parts).items()}
    saved["users"] = parts.users.snapshot()
    saved["opinions"] = saving.snapshot(parts.opinions, alive)
    saved["verdicts"] = parts.opinions.verdicts.snapshot()
    saved["contacts"] = parts.contacts.snapshot(alive)
    saved["admission"] = parts.admission.snapshot()
    meta = {
        "version": VERSION,
        "events": parts.events,
        "erasures": parts.erasures,
        "fold_settings": parts.settings.fold_settings(),
        "score_settings": None if parts.drops.new_baseline else parts.settings.score_settings(),
    }
    arrays = {f"{part}.{name}": array for part in saved for name, array in saved[part].items()}
    return Snapshot(meta, arrays)


def restore(parts: Parts, snapshot: Snapshot) -> None:
    """Fill new parts. Raises ValueError as `Community.restore` does."""
    meta, arrays = snapshot.meta, snapshot.arrays
    if meta["version"] == 1:
        arrays = migration.from_version_1(arrays)
    elif meta["version"] != VERSION:
        raise ValueError(f"snapshot version {meta['version']} needs a newer truststream")
    if changed := _differences(meta["fold_settings"], parts.settings.fold_settings()):
        raise ValueError(f"the state was folded under other settings: {'; '.join(changed)}")

    def saved(part: str) -> dict[str, Array]:
        found = ((name.partition("."), array) for name, array in arrays.items())
        return {field: array for (owner, _, field), array in found if owner == part}

    parts.events, parts.erasures = meta["events"], meta["erasures"]
    parts.users.restore(saved("users"))
    parts.grow()
    parts.opinions.verdicts.restore(saved("verdicts"))
    saving.restore(parts.opinions, saved("opinions"))
    parts.contacts.restore(saved("contacts"))
    parts.admission.restore(saved("admission"), parts.users.alive)
    for name, part in _plain_parts(parts).items():
        part.restore(saved(name))
    parts.read_out_social()
    now = parts.settings.score_settings()
    parts.drops.new_baseline = meta.get("score_settings", now) != now


def _plain_parts(parts: Parts) -> dict[str, _Saved]:
    """Those that need nothing but their own arrays, once the users and the graphs are in place."""
    plain: dict[str, _Saved] = {
        "profiles": parts.profiles,
        "ratings": parts.ratings,
        "polarity": parts.solver,
        "published": parts.table,
        "peaks": parts.drops.peaks,
        "cases": parts.cases,
    }
    if parts.social is not None:
        plain["social"] = parts.social
    return plain


def _differences(old: Any, new: Any, path: str = "") -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            difference
            for name in sorted(old.keys() | new.keys())
            for difference in _differences(old.get(name), new.get(name), f"{path}.{name}")
        ]
    return [] if old == new else [f"{path[1:]} was {old!r} and is now {new!r}"]
