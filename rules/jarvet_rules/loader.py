"""Read and join rule files. A mistake is an error that names the file and the entry."""

import codecs
import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

import msgspec

from jarvet_frontend.inputs.errors import describe, printable
from jarvet_rules import automata, validation
from jarvet_rules.patterns import PatternError, class_names
from jarvet_rules.schema import FORMAT, Entry, RuleFile
from jarvet_rules.toml_text import TomlError, parse_toml
from jarvet_rules.validation import TABLES, entries

_PLACE = re.compile(r"(.*) - at `\$\.(\w+)(?:\[(\d+)\]\.?(.*))?`", re.DOTALL)
_UNKNOWN_KEY = re.compile(r"Object contains unknown field `(.*)`", re.DOTALL)
_UNKNOWN_CHOICE = re.compile(r"Invalid enum value '(.*)'", re.DOTALL)
_MAX_BYTES = 16 << 20


class RuleError(Exception):
    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


@cache
def bundled_rules() -> RuleFile:
    """All the files that ship with jarvet, as one."""
    folder = resources.files("jarvet_rules")
    # A wheel has them joined already, since reading TOML is half of a small scan's time.
    if (joined := folder / "joined.json").is_file():
        return msgspec.json.decode(joined.read_bytes(), type=RuleFile)
    files = _toml_files(folder, "")
    return merge({name: parse(name, file.read_text(encoding="utf-8")) for name, file in files})


def with_bundled(files: dict[str, RuleFile]) -> RuleFile:
    """The user's files come first, so that a clash is laid to them."""
    if not files:
        return bundled_rules()
    merged = merge(files | {"": bundled_rules()})
    # Last, since a misspelt name leaves some part dead, and is the better thing to report.
    check_each(files, lambda entry: automata.check_alive(entry, merged))
    return merged


def check_each(files: dict[str, RuleFile], check: Callable[[Entry], None]) -> None:
    for name, file in files.items():
        for where, entry in entries(file):
            try:
                check(entry)
            except PatternError as error:
                raise RuleError(f"{name}: {where}: {error}") from None


def _toml_files(folder: Traversable, prefix: str) -> Iterator[tuple[str, Traversable]]:
    for child in sorted(folder.iterdir(), key=lambda each: each.name):
        if child.is_dir():
            yield from _toml_files(child, f"{prefix}{child.name}/")
        elif child.name.endswith(".toml"):
            yield prefix + child.name, child


def read_files(paths: Sequence[str]) -> dict[str, RuleFile]:
    return parse_files(read_texts(paths))


def read_texts(paths: Sequence[str]) -> dict[str, str]:
    """The user's files, and those in the user's folders at any depth. Each counts once."""
    names: dict[str, str] = {}
    for path in paths:
        if not path or "\0" in path:
            raise RuleError(f"{path!r}: not a file name")
        for name in _files_in(path) if os.path.isdir(path) else [path]:
            names.setdefault(os.path.realpath(name), name)
    return {name: read_text(name) for name in names.values()}


def parse_files(texts: dict[str, str]) -> dict[str, RuleFile]:
    files = {name: _parse_any(name, text) for name, text in texts.items()}
    for name, file in files.items():
        for number, rule in enumerate(file.rule, 1):
            if rule.family == "null":
                problem = (
                    "family: only rules of the families taint, typestate and crypto can be added"
                )
                raise RuleError(f"{name}: [[rule]] number {number}: {problem}")
    return files


def _files_in(folder: str) -> list[str]:
    def refuse(error: OSError) -> None:
        raise RuleError(f"{error.filename}: {describe(error)}")

    found = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        # Hidden ones are the locks of editors, and the earlier copies in a mounted volume.
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [
            os.path.join(parent, name)
            for name in files
            if name.lower().endswith((".toml", ".crysl")) and not name.startswith(".")
        ]
    if not found:
        raise RuleError(f"{folder}: there is no .toml file in this folder, and no .crysl file")
    return sorted(found)


def read_text(name: str, what: str = "a rule file") -> str:
    try:
        with Path(name).open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise RuleError(f"{name}: {describe(error)}") from None
    if len(data) > _MAX_BYTES:
        raise RuleError(f"{name}: too large for {what}")
    # Windows PowerShell writes UTF-16, and Notepad may put a mark before UTF-8.
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise RuleError(f"{name}: line {line} is not UTF-8; save the file as UTF-8") from None
    if "\0" in text:
        raise RuleError(f"{name}: this is not UTF-8 text; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _parse_any(name: str, text: str) -> RuleFile:
    if not name.lower().endswith(".crysl"):
        return parse(name, text)
    from jarvet_rules.crysl.reader import read_spec

    return RuleFile(format=FORMAT, specs=[read_spec(name, text)])


def parse(name: str, text: str) -> RuleFile:
    try:
        table = parse_toml(text)
        if table.get("format") != FORMAT:
            raise RuleError(f"{name}: the file must start with format = {FORMAT}")
        if "specs" in table:
            raise RuleError(f"{name}: unknown field `specs`; a CrySL rule goes in a .crysl file")
        parsed = msgspec.convert(table, RuleFile)
    except TomlError as error:
        raise RuleError(f"{name}: {error}") from None
    except msgspec.ValidationError as error:
        raise RuleError(f"{name}: {_reworded(str(error))}") from None
    check_each({name: parsed}, validation.check_patterns)
    return parsed


def _reworded(message: str) -> str:
    """msgspec counts entries from 0, and names them in a notation that is not TOML's."""
    parts = _PLACE.fullmatch(message)
    problem, table, position, key = parts.groups("") if parts else (message, "", "", "")
    if unknown := _UNKNOWN_KEY.fullmatch(problem):
        problem = f"unknown field `{unknown[1]}`{validation.key_hint(table, key, unknown[1])}"
    elif unknown := _UNKNOWN_CHOICE.fullmatch(problem):
        problem += validation.choice_hint(table, key, unknown[1])
    elif table in TABLES and not position:
        return f"{problem}: start each entry with [[{table}]]"
    where = f"[[{table}]] number {int(position) + 1}" if position else table
    return ": ".join(filter(None, [where, key, problem.removeprefix("Object ")]))


def merge(files: dict[str, RuleFile]) -> RuleFile:
    """Join files, and check the names by which they refer to each other."""
    tables = {
        key: [each for file in files.values() for each in getattr(file, key)] for key in TABLES
    }
    specs = [spec for file in files.values() for spec in file.specs]
    by_type = {spec.type: spec for spec in reversed(specs)}
    for spec in specs:
        if (first := by_type[spec.type]) is not spec:
            line, column = spec.place
            problem = f"{spec.type.replace('/', '.')} already has a SPEC, in {first.file}"
            raise RuleError(f"{spec.file}:{line}:{column}: {problem}")
    merged = RuleFile(format=FORMAT, specs=specs, **tables)
    marks = sorted({mark.name for mark in merged.mark})
    check_each(files, lambda entry: validation.check_references(entry, merged.rule, marks))
    check_each(files, lambda entry: automata.check_references(entry, merged))
    return merged


def library_types(rules: RuleFile) -> dict[str, list[str]]:
    """The supertypes of each `[[type]]`. Braces take the same choice throughout an entry."""
    table: dict[str, list[str]] = {}
    for entry in rules.type:
        names = class_names(entry.name)
        supertypes = [class_names(supertype) for supertype in entry.supertypes]
        for choice, name in enumerate(names):
            table.setdefault(name, []).extend(each[choice % len(each)] for each in supertypes)
    return table
