"""Read and check rule files. A mistake is an error that names the file and the entry."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable

import msgspec

from jarvet_rules import schema
from jarvet_rules.patterns import (
    PatternError,
    called_method,
    class_names,
    listed,
    method_pattern,
    value_pattern,
)
from jarvet_rules.schema import FORMAT, RuleFile

_TABLES = [name for name in RuleFile.__struct_fields__ if name != "format"]
_PLACE = re.compile(r"(.*) - at `\$\.(\w+)\[(\d+)\]\.?(.*)`", re.DOTALL)
_OPERAND = re.compile(r"this|arg\d+")


class RuleError(Exception):
    pass


@cache
def bundled_rules() -> RuleFile:
    """All the files that ship with jarvet, as one."""
    files = _toml_files(resources.files("jarvet_rules"), "")
    return merge({name: parse(name, file.read_text(encoding="utf-8")) for name, file in files})


def _toml_files(folder: Traversable, prefix: str) -> Iterator[tuple[str, Traversable]]:
    for child in sorted(folder.iterdir(), key=lambda each: each.name):
        if child.is_dir():
            yield from _toml_files(child, f"{prefix}{child.name}/")
        elif child.name.endswith(".toml"):
            yield prefix + child.name, child


def parse(name: str, text: str) -> RuleFile:
    try:
        table = tomllib.loads(text)
        if table.get("format") != FORMAT:
            raise RuleError(f"{name}: the file must start with format = {FORMAT}")
        parsed = msgspec.convert(table, RuleFile)
    except tomllib.TOMLDecodeError as error:
        raise RuleError(f"{name}: {error}") from None
    except msgspec.ValidationError as error:
        raise RuleError(f"{name}: {_reworded(str(error))}") from None
    for where, entry in _entries(parsed):
        try:
            _check_patterns(entry)
        except PatternError as error:
            raise RuleError(f"{name}: {where}: {error}") from None
    return parsed


def _reworded(message: str) -> str:
    """msgspec counts entries from 0, and names them in a notation that is not TOML's."""
    parts = _PLACE.fullmatch(message)
    if parts is None:
        return message
    problem, table, position, key = parts.groups()
    return ": ".join(filter(None, [f"[[{table}]] number {int(position) + 1}", key, problem]))


def merge(files: dict[str, RuleFile]) -> RuleFile:
    """Join files, and check the names by which they refer to each other."""
    tables = {
        key: [each for file in files.values() for each in getattr(file, key)] for key in _TABLES
    }
    merged = RuleFile(format=FORMAT, **tables)
    rules = [rule.id for rule in merged.rule]
    marks = {mark.name for mark in merged.mark}
    for name, file in files.items():
        for where, entry in _entries(file):
            problem = _reference_problem(entry, rules, marks)
            if problem:
                raise RuleError(f"{name}: {where}: {problem}")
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


def _entries(file: RuleFile) -> Iterator[tuple[str, schema.Entry]]:
    for key in _TABLES:
        for number, entry in enumerate(getattr(file, key), 1):
            yield f"[[{key}]] number {number}", entry


def _check_patterns(entry: schema.Entry) -> None:
    for key in ("type", "annotation", "supertypes"):
        class_names(getattr(entry, key, None))
    for text in listed(getattr(entry, "methods", None)):
        method_pattern(text)
    for key in ("value", "from_", "to", "if_null", "function", "arguments", "result"):
        for text in listed(getattr(entry, key, None)):
            if text or key != "arguments":
                value_pattern(text)
    if isinstance(entry, schema.LibraryType):
        choices = len(class_names(entry.name))
        for supertype in entry.supertypes:
            if len(class_names(supertype)) not in (1, choices):
                raise PatternError(f"the braces in {supertype!r} do not pair with those in name")
    elif isinstance(entry, schema.Callback):
        called_method(entry.calls)
    elif isinstance(entry, schema.Handler):
        given = [each is not None for each in (entry.type, entry.methods, entry.annotation)]
        if given not in ([True, True, False], [False, False, True]):
            raise PatternError("give either type and methods, or annotation")
    elif isinstance(entry, schema.Fluent):
        _check_operand(entry.value)
    elif isinstance(entry, schema.Step) and entry.if_null is not None:
        _check_operand(entry.if_null)
    elif isinstance(entry, schema.Reflection):
        for operand in (entry.on, entry.name, entry.parameters, entry.receiver, entry.arguments):
            if operand is not None:
                _check_operand(operand)
        if entry.name is None and entry.does in ("load-class", "find-method"):
            raise PatternError(f"{entry.does} needs a name")


def _check_operand(text: str) -> None:
    if not _OPERAND.fullmatch(text):
        raise PatternError(f"{text!r} is not one operand, such as this or arg0")


def _reference_problem(entry: schema.Entry, rules: list[str], marks: set[str]) -> str:
    if isinstance(entry, schema.Rule) and rules.count(entry.id) > 1:
        return f"the rule {entry.id} is defined twice"
    if isinstance(entry, schema.Sink) and entry.on and entry.on not in marks:
        return f"there is no mark {entry.on}"
    named = listed(getattr(entry, "rule", None)) + listed(getattr(entry, "rules", None))
    return next((f"there is no rule {rule}" for rule in named if rule not in rules), "")
