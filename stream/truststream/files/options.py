"""What a person can say about their files, where the files do not say it themselves."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

EdgeType: TypeAlias = Literal["vote", "rating", "interaction"]
Delimiter: TypeAlias = Literal["comma", "semicolon", "tab", "pipe", "space"]
DecimalMark: TypeAlias = Literal["point", "comma"]


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """Each field is the command-line option of the same name. None means "detect it"."""

    type: EdgeType | None = None
    kind: str | None = None
    scale: tuple[float, float] | None = None
    trust: tuple[str, ...] = ()
    distrust: tuple[str, ...] = ()
    community: str | None = None
    """Where rows go that name no community, and the one to pick where one is needed."""
    undirected: bool = False
    target_prefix: str | None = None
    columns: str | None = None
    delimiter: Delimiter | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    no_comments: bool = False
    skip_bad_rows: bool = False

    @property
    def edge_type(self) -> EdgeType:
        return self.type or ("interaction" if self.kind else "rating")
