"""What a scan must know of the JDK, from a bundled index, so that it needs no JVM.

The index holds the exported API of several releases, united: public classes, their supertypes
(public or not), and the public and protected members of both. It has no code and no annotations.
`frontend/tools/jdk_index.py` writes it.

It is a zip with one JSON file per package, such as `java/util.json`, which maps the name of each
class to `[flags, supertypes, fields, methods]`. A member is one string, taken apart only when its
class is opened: flags, name, descriptor and declared exceptions, with spaces between them.
`packages.json` lists every package of the JDK, whether or not it has classes in the index.
"""

import io
import json
from functools import cache
from importlib import resources
from typing import Final
from zipfile import ZipFile

from jarvet_frontend.classfile.descriptors import package_of
from jarvet_frontend.classfile.model import JavaClass

INDEX_FILE: Final = "jdk-index.zip"
PACKAGE_LIST: Final = "packages.json"


class _Entry:
    def __init__(
        self, flags: int, supertypes: list[str], fields: list[str], methods: list[str]
    ) -> None:
        self.flags = flags
        self.supertypes = supertypes
        self.fields = fields
        self.methods = methods
        self.opened: JavaClass | None = None


def is_jdk_package(package: str) -> bool:
    """Whether the JDK has a package such as `java/util`, exported or not."""
    return package in _packages()


def jdk_packages() -> list[str]:
    return sorted(_packages())


def jdk_classes_in(package: str) -> list[str]:
    """Those in the index; none for an internal package."""
    return list(_entries(package))


def jdk_supertypes(name: str) -> list[str] | None:
    """The superclass, if any, then the direct interfaces. None for a class outside the index.

    As in a class file, the superclass of an interface is Object.
    """
    entry = _entry(name)
    return None if entry is None else list(entry.supertypes)


def jdk_class(name: str) -> JavaClass | None:
    """The class, without code; the same object at each call. None for one outside the index."""
    entry = _entry(name)
    if entry is None:
        return None
    if entry.opened is None:
        entry.opened = _open(name, entry)
    return entry.opened


def _open(name: str, entry: _Entry) -> JavaClass:
    superclass = entry.supertypes[0] if entry.supertypes else ""
    java_class = JavaClass(name, entry.flags, superclass, entry.supertypes[1:])
    for member in entry.fields:
        words = member.split(" ")
        java_class.add_field(words[1], words[2], int(words[0]))
    for member in entry.methods:
        words = member.split(" ")
        java_class.add_method(words[1], words[2], int(words[0])).throws = words[3:]
    return java_class


def _entry(name: str) -> _Entry | None:
    package = package_of(name)
    return _entries(package).get(name) if is_jdk_package(package) else None


@cache
def _entries(package: str) -> dict[str, _Entry]:
    try:
        rows = json.loads(_archive().read(package + ".json"))
    except KeyError:
        # An internal package, of which the index has only the name.
        return {}
    return {name: _Entry(row[0], row[1], row[2], row[3]) for name, row in rows.items()}


@cache
def _packages() -> frozenset[str]:
    return frozenset(json.loads(_archive().read(PACKAGE_LIST)))


@cache
def _archive() -> ZipFile:
    # Held in memory, because forked workers would share an open file's position.
    index = resources.files("jarvet_frontend") / "program" / INDEX_FILE
    return ZipFile(io.BytesIO(index.read_bytes()))
