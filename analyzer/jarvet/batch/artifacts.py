"""Find the artifacts of a list, a folder or a Maven repository."""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Final, NamedTuple

from jarvet.batch.listing import STDIN, read_list
from jarvet.batch.names import report_names
from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.folder import Folder
from jarvet_frontend.inputs.limits import Limits
from jarvet_frontend.inputs.sources import Pool

_ARCHIVES: Final = (".jar", ".war", ".ear", ".zip", ".jmod")
_NO_ARCHIVE: Final = "there is no jar, war, ear, zip or jmod in this folder"
_COMPANION: Final = re.compile(r"(.+?)-(?:(?:test-)?(?:sources|javadoc)|tests)\.jar")


class Artifact(NamedTuple):
    """Its report is `name` and `.sarif`."""

    name: str
    path: str


@dataclass
class Inventory:
    """`companions` counts the sources, javadoc and tests jars that were passed over."""

    artifacts: list[Artifact] = field(default_factory=list)
    companions: int = 0
    unusable_folders: list[InputError] = field(default_factory=list)


def find_artifacts(source: str) -> Inventory:
    """Sorted by name. Raises InputError if `source` is unusable, or leads to no file at all."""
    inventory = Inventory()
    is_folder = source != STDIN and os.path.isdir(source)
    paths: dict[str, str] = {}
    for given in [source] if is_folder else read_list(source):
        for path in _walk(given, inventory) if os.path.isdir(given) else [given]:
            paths.setdefault(os.path.realpath(path), path)
    if not any(map(os.path.lexists, paths.values())):
        if not paths:
            raise inventory.unusable_folders[0]
        first = next(iter(paths.values()))
        raise InputError(source, f"none of the paths in this list exists; the first is {first}")
    base = source if is_folder else os.path.dirname(source)
    found = list(paths.values())
    names = report_names([_relative(path, base) for path in found])
    inventory.artifacts = sorted(map(Artifact, names, found))
    return inventory


def _walk(folder: str, inventory: Inventory) -> Iterator[str]:
    try:
        # The usual limit guards one scan, and a large repository has more files than that.
        files, failures = Folder(folder, Pool(), Limits(entries=sys.maxsize)).walk()
    except InputError as error:
        inventory.unusable_folders.append(error)
        return
    inventory.unusable_folders += failures
    # macOS keeps a file's attributes in `._NAME`.
    archives = {
        os.path.join(folder, *each.split("/"))
        for each in files
        if each.lower().endswith(_ARCHIVES) and not each.rpartition("/")[2].startswith("._")
    }
    wanted = sorted(path for path in archives if not _is_companion(path, archives))
    inventory.companions += len(archives) - len(wanted)
    if not wanted:
        but = ", but for sources, javadoc and tests" if archives else ""
        inventory.unusable_folders.append(InputError(folder, _NO_ARCHIVE + but))
    yield from wanted


def _is_companion(path: str, archives: set[str]) -> bool:
    """The ending alone does not tell: `data-sources.jar` may well be a library."""
    match = _COMPANION.fullmatch(path)
    if match is None:
        return False
    if any(match[1] + ending in archives for ending in _ARCHIVES):
        return True
    # Maven's layout is ARTIFACT/VERSION/ARTIFACT-VERSION-CLASSIFIER.jar. A snapshot has a time.
    file = PurePath(os.path.abspath(path))
    version = file.parent.name.removesuffix("SNAPSHOT")
    return file.name.startswith(f"{file.parent.parent.name}-{version}")


def _relative(path: str, base: str) -> str:
    """What stays the same when the folder is moved, or named in another way."""
    try:
        return PurePath(os.path.relpath(path, base or os.curdir)).as_posix()
    except ValueError:  # No relative path leads to another Windows drive.
        return PurePath(path).as_posix()
