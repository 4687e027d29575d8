"""The options that `spam` and `seed suggest` share, for choosing sources by what users wrote."""

from typing import Annotated

import typer

from trustcore.content.selectors import SelectorSettings
from truststream.errors import UserError

DEFAULTS = SelectorSettings()
_PANEL = "Choosing sources from texts"

TextColumns = Annotated[
    str | None,
    typer.Option(metavar="ROLES", help="As in user=Author,text=Body.", rich_help_panel=_PANEL),
]
Share = Annotated[
    float,
    typer.Option(
        metavar="X", help="s-ns, cs-ns: the share taken at each end.", rich_help_panel=_PANEL
    ),
]
Limit = Annotated[
    float, typer.Option(metavar="X", help="c-gs: distrust above this.", rich_help_panel=_PANEL)
]


def selector_settings(share: float, compressibility: float, word_length: float) -> SelectorSettings:
    try:
        return SelectorSettings(
            share=share, max_compressibility=compressibility, max_word_length=word_length
        )
    except ValueError as error:
        raise UserError(str(error)) from None
