"""The `.properties` files of the targets, read as `java.util.Properties.load` does."""

import codecs
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Final, NamedTuple

from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.program.index import ClassIndex, Omission

_BLANKS: Final = " \t\f"
_LINE_END: Final = re.compile(r"\r\n|\r|\n")
_ENTRY: Final = re.compile(r"((?:\\.|[^\\=: \t\f])*)[ \t\f]*[=:]?[ \t\f]*(.*)", re.DOTALL)
_ESCAPE: Final = re.compile(r"\\(u[0-9a-fA-F]{4}|.?)", re.DOTALL)
_CONTROLS: Final = {"t": "\t", "n": "\n", "r": "\r", "f": "\f"}


class Property(NamedTuple):
    file: str
    value: str

    def is_named(self, text: str) -> bool:
        """By a path, or as a resource bundle."""
        names = (text.rpartition(":")[2].lstrip("/"), text.replace(".", "/") + ".properties")
        return any(f"/{self.file}".endswith(f"/{each}") for each in names)


class PropertyFiles:
    def __init__(self, index: ClassIndex) -> None:
        self._index = index

    def look_up(self, key: str) -> list[Property]:
        return self._entries.get(key, [])

    @cached_property
    def _entries(self) -> dict[str, list[Property]]:
        found: dict[str, list[Property]] = {}
        for resource in self._index.resources(".properties"):
            try:
                entries = parse(resource.read())
            except InputError as error:
                self._index.omissions.add(Omission("file", resource.origin, error.reason))
                continue
            for key, value in entries.items():
                found.setdefault(key, []).append(Property(resource.path, value))
        return found


def parse(data: bytes) -> dict[str, str]:
    """UTF-8 if it is valid as that, and else Latin-1, as for a resource bundle."""
    try:
        text = data.removeprefix(codecs.BOM_UTF8).decode()
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    entries = filter(None, map(_ENTRY.fullmatch, _logical_lines(text)))
    return {_unescaped(each[1]): _unescaped(each[2]) for each in entries}


def _logical_lines(text: str) -> Iterator[str]:
    pieces: list[str] = []
    for line in [each.lstrip(_BLANKS) for each in _LINE_END.split(text)] + [""]:
        if not pieces and line[:1] in ("", "#", "!"):
            continue
        goes_on = (len(line) - len(line.rstrip("\\"))) % 2 == 1
        pieces.append(line[:-1] if goes_on else line)
        if not goes_on:
            yield "".join(pieces)
            pieces = []


def _unescaped(text: str) -> str:
    def meant(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else _CONTROLS.get(code, code)

    units = _ESCAPE.sub(meant, text).encode("utf-16-le", "surrogatepass")
    return units.decode("utf-16-le", "surrogatepass")
