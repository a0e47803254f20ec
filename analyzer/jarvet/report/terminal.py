"""Lays out styled lines for a terminal, whatever the environment says about the real one."""

import io
import textwrap
from collections.abc import Iterable
from typing import Final

from rich.text import Text

from jarvet_rules.schema import Level

LEVEL_STYLES: Final[dict[Level, str]] = {
    "error": "bold red",
    "warning": "bold yellow",
    "note": "bold blue",
}
_NARROWEST_PROSE: Final = 20


def wrapped(label: Text, prose: str, width: int, style: str = "") -> list[Text]:
    """`prose` after `label`, its further lines indented to match. Names are never broken."""
    room = max(width - label.cell_len, _NARROWEST_PROSE)
    lines = textwrap.wrap(prose, room, break_long_words=False, break_on_hyphens=False)
    first, *rest = lines or [""]
    indent = " " * label.cell_len
    return [
        Text.assemble(label, (first, style)),
        *(Text.assemble(indent, (line, style)) for line in rest),
    ]


def to_string(lines: Iterable[Text], *, colour: bool) -> str:
    if not colour:
        return "".join(f"{line.plain}\n" for line in lines)
    from rich.console import Console

    output = io.StringIO()
    console = Console(
        file=output,
        color_system="standard",
        force_terminal=True,
        force_jupyter=False,
        legacy_windows=False,
        no_color=False,
    )
    for line in lines:
        console.print(line, soft_wrap=True)
    return output.getvalue()
