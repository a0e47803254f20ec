"""`jarvet.toml`: the lasting options of `jarvet scan`, under the names of their flags."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Final, Literal

import msgspec

from jarvet.cli.exits import CommandError
from jarvet.scan.suppression.entries import Entry
from jarvet_rules.loader import read_text
from jarvet_rules.spelling import hint
from jarvet_rules.toml_text import TomlError, parse_toml

NAME: Final = "jarvet.toml"
VERSION: Final = 1

_Texts = str | list[str]
_PLACE: Final = re.compile(r"(.*) - at `\$\.?(.*)`", re.DOTALL)
_PATHS: Final = {
    "classpath",
    "source-root",
    "output",
    "baseline",
    "rules",
    "summaries",
    "cache-dir",
}
_LEVELS: Final = ("error", "warning", "note", "off")


class _File(msgspec.Struct, forbid_unknown_fields=True, rename="kebab"):
    version: int = VERSION
    classpath: _Texts | None = None
    include: _Texts | None = None
    exclude: _Texts | None = None
    source_root: _Texts | None = None
    format: str | None = None
    output: _Texts | None = None
    baseline: str | None = None
    fail_on: str | None = None
    notes: bool | None = None
    select: _Texts | None = None
    ignore: _Texts | None = None
    rules: _Texts | None = None
    summaries: _Texts | None = None
    sources: str | None = None
    callgraph: str | None = None
    context: str | None = None
    jobs: Annotated[int, msgspec.Meta(gt=0)] | None = None
    conditions: bool | None = None
    strict: bool | None = None
    cache: bool | None = None
    cache_dir: str | None = None
    levels: dict[str, Literal["error", "warning", "note", "off"]] = {}
    suppress: list[Entry] = []


def find() -> Path | None:
    """The nearest one in the working folder or above it."""
    paths = [Path(*[os.pardir] * up, NAME) for up in range(len(Path.cwd().parts))]
    return next((each for each in paths if os.path.isfile(each)), None)


def read(path: Path) -> dict[str, Any]:
    """What it sets, by key. Its paths are relative to it, and come back as the run needs them."""
    try:
        table = parse_toml(read_text(str(path), "configuration"))
        _check_names(table, path)
        msgspec.convert(table, _File)
    except TomlError as error:
        raise CommandError(f"{path}: {error}") from None
    except msgspec.ValidationError as error:
        raise CommandError(f"{path}: {_reworded(str(error))}") from None
    given = {key: value for key, value in table.items() if key != "version"}
    for key in given.keys() & _PATHS:
        texts = [given[key]] if isinstance(given[key], str) else given[key]
        if any("\0" in each for each in texts):
            raise CommandError(f"{path}: {key}: a file name cannot hold a null character")
        paths = [_beside(path, each, key == "classpath") for each in texts]
        given[key] = paths[0] if key in ("baseline", "cache-dir") else paths
    return given


def _check_names(table: dict[str, Any], path: Path) -> None:
    if table.get("version", VERSION) != VERSION:
        raise CommandError(f"{path}: version: this jarvet reads only version {VERSION}")
    if isinstance(table.get("suppress"), dict):
        raise CommandError(f"{path}: start each entry with [[suppress]]")
    entries, levels = table.get("suppress"), table.get("levels")
    tables: list[tuple[str, Any, type[msgspec.Struct]]] = [("", table, _File)]
    for number, each in enumerate(entries if isinstance(entries, list) else [], 1):
        tables.append((f"[[suppress]] number {number}: ", each, Entry))
    for where, keys, kind in tables:
        known = [each.encode_name for each in msgspec.structs.fields(kind)]
        for key in keys if isinstance(keys, dict) else ():
            if key not in known:
                raise CommandError(f"{path}: {where}unknown key {key}{hint(key, known)}")
    for rule, level in levels.items() if isinstance(levels, dict) else ():
        if level not in _LEVELS:
            problem = f"there is no level {level}{hint(str(level), _LEVELS)}"
            raise CommandError(f"{path}: levels.{rule}: {problem}")


def _reworded(message: str) -> str:
    """msgspec counts entries from 0, and names them in a notation that is not TOML's."""
    parts = _PLACE.fullmatch(message)
    if parts is None:
        return message
    where = re.sub(r"^suppress\[(\d+)\]\.?", _numbered, parts[2]).rstrip(": ")
    return f"{where}: {parts[1].removeprefix('Object ').replace(' | null', '')}"


def _numbered(entry: re.Match[str]) -> str:
    return f"[[suppress]] number {int(entry[1]) + 1}: "


def _beside(file: Path, text: str, is_classpath: bool) -> str:
    if text in ("", "-"):
        return text
    if not is_classpath:
        return os.path.normpath(file.parent / text)
    if text.startswith("@"):
        return "@" + _beside(file, text[1:], False)
    return os.pathsep.join([_beside(file, each, False) for each in text.split(os.pathsep)])
