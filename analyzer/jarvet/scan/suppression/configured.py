"""Suppressions from the configuration."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import partial

from jarvet.findings import Finding, Suppression
from jarvet.scan.suppression.entries import Entry
from jarvet.scan.suppression.scopes import Enclosure, FindSource, Scoped


def from_entries(
    entries: Sequence[Entry], enclosures: dict[str, Enclosure], find_source: FindSource | None
) -> list[Scoped]:
    return [
        Scoped(
            Suppression(f"[[suppress]] entry {number}", tuple(entry.rules), entry.reason),
            partial(_covers, entry, enclosures, find_source),
        )
        for number, entry in enumerate(entries, 1)
    ]


def _covers(
    entry: Entry, enclosures: dict[str, Enclosure], find_source: FindSource | None, finding: Finding
) -> bool:
    if entry.fingerprint not in (None, finding.fingerprint):
        return False
    around = enclosures[finding.place.method]
    return (
        (entry.package is None or _in_package(around.package, entry.package))
        and (entry.class_ is None or _names(entry.class_, around.classes))
        and (entry.method is None or _names_method(entry.method, around.methods))
        and (entry.file is None or _names_file(entry.file, finding.place.file, find_source))
    )


def _in_package(package: str, glob: str) -> bool:
    return fnmatchcase(package + ".", glob.removesuffix(".*") + ".*")


def _names(glob: str, names: Iterable[str]) -> bool:
    """Leading parts may be left off, and a nested class may be set off by a dot."""
    return any(_ends(glob.replace("$", "."), name.replace("$", "."), ".") for name in names)


def _names_method(glob: str, methods: Iterable[str]) -> bool:
    name, bracket, parameters = glob.replace(" ", "").partition("(")
    # The brackets of an array type are no character class.
    parameters = parameters.replace("[]", "[[]]") if bracket else "*"
    parts = (method.partition("(") for method in methods)
    return any(
        _names_member(name, path) and fnmatchcase(rest, parameters) for path, _, rest in parts
    )


def _names_member(glob: str, path: str) -> bool:
    """The last parts are compared apart, or `test*` would fit any method of a package `test`."""
    owner_glob, _, name_glob = glob.rpartition(".")
    owner, _, name = path.rpartition(".")
    return fnmatchcase(name, name_glob) and (not owner_glob or _names(owner_glob, [owner]))


def _names_file(glob: str, file: str, find_source: FindSource | None) -> bool:
    paths = [file]
    if find_source is not None and (found := find_source(file)) is not None:
        # No relative path leads to another Windows drive.
        with suppress(ValueError):
            paths.append(os.path.relpath(found).replace(os.sep, "/"))
    glob = glob.replace("\\", "/").removeprefix("./").removeprefix("**/")
    glob = glob + "*" if glob.endswith("/") else glob.replace("/**/", "/*")
    return any(_ends(glob, path, "/") for path in paths)


def _ends(glob: str, name: str, separator: str) -> bool:
    if separator not in glob:
        return fnmatchcase(name.rpartition(separator)[2], glob)
    return fnmatchcase(separator + name, f"*{separator}{glob}")
