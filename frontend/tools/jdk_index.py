"""Regenerate the bundled JDK index, whose format `jarvet_frontend.program.jdk` describes.

    python frontend/tools/jdk_index.py JDK_17_HOME JDK_25_HOME

The newest JDK decides what a class looks like. Older ones add the packages, classes, interfaces
and members that it has dropped, since applications built against them still name those.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS, package_of
from jarvet_frontend.classfile.header import index_class
from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.classfile.reader import read_class
from jarvet_frontend.program.jdk import INDEX_FILE, PACKAGE_LIST

BUNDLED_INDEX = Path(__file__).resolve().parents[1] / "jarvet_frontend" / "program" / INDEX_FILE

_VISIBLE = access.PUBLIC | access.PROTECTED
# A qualified export, `exports a.b to c;`, is not API.
_EXPORT = re.compile(r"^\s*exports ([\w.]+);", re.MULTILINE)
_UNIX = 3


class JdkError(RuntimeError):
    """A folder is not a usable JDK."""


@dataclass
class ClassApi:
    """Members are in the index's form, keyed by name + descriptor."""

    flags: int
    supertypes: list[str]
    fields: dict[str, str]
    methods: dict[str, str]


@dataclass
class JdkApi:
    class_file_version: int
    packages: set[str]
    classes: dict[str, ClassApi]


def read_api(home: Path) -> JdkApi:
    """The public classes of a JDK's exported packages, and all their supertypes."""
    with tempfile.TemporaryDirectory() as folder:
        image = home / "lib" / "modules"
        _run(home, "jimage", "extract", "--dir", folder, "--include", r"regex:.*\.class", image)
        modules = sorted(Path(folder).iterdir())
        descriptors = _run(home, "javap", *[module / "module-info.class" for module in modules])
        exported = {package.replace(".", "/") for package in _EXPORT.findall(descriptors)}
        files = {
            path.relative_to(module).as_posix().removesuffix(".class"): path
            for module in modules
            for path in module.glob("*/**/*.class")
        }
        pending = [
            name
            for name, path in files.items()
            if package_of(name) in exported
            and index_class(path.read_bytes()).access & access.PUBLIC
        ]
        classes: dict[str, ClassApi] = {}
        while pending:
            name = pending.pop()
            if name not in classes:
                classes[name] = _class_api(read_class(files[name].read_bytes()))
                pending += classes[name].supertypes
        version = index_class(files[OBJECT_CLASS].read_bytes()).version
    return JdkApi(version, {package_of(name) for name in files}, classes)


def unite(apis: Iterable[JdkApi]) -> JdkApi:
    newest, *older = sorted(apis, key=lambda api: api.class_file_version, reverse=True)
    packages, classes = set(newest.packages), dict(newest.classes)
    for api in older:
        packages |= api.packages
        classes = api.classes | classes
        classes |= {name: _united_class(name, classes, api.classes) for name in api.classes}
    return JdkApi(newest.class_file_version, packages, classes)


def write_index(api: JdkApi, target: Path) -> None:
    """Equal APIs give equal bytes: all is sorted, and entries carry no date or platform."""
    rows: defaultdict[str, dict[str, object]] = defaultdict(dict)
    for name, class_ in sorted(api.classes.items()):
        fields = [member for _, member in sorted(class_.fields.items())]
        methods = [member for _, member in sorted(class_.methods.items())]
        rows[f"{package_of(name)}.json"][name] = [class_.flags, class_.supertypes, fields, methods]
    with ZipFile(target, "w") as archive:
        for file, content in [(PACKAGE_LIST, sorted(api.packages)), *sorted(rows.items())]:
            entry = ZipInfo(file)
            entry.create_system = _UNIX
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, json.dumps(content, separators=(",", ":")), ZIP_DEFLATED, 9)


def _class_api(java_class: JavaClass) -> ClassApi:
    fields = {
        key: f"{field.access} {field.name} {field.descriptor}"
        for key, field in java_class.fields.items()
        if field.has(_VISIBLE)
    }
    methods = {
        key: " ".join([str(method.access), method.name, method.descriptor, *method.throws])
        for key, method in java_class.methods.items()
        if method.has(_VISIBLE)
    }
    supertypes = [name for name in (java_class.superclass, *java_class.interfaces) if name]
    return ClassApi(java_class.access, supertypes, fields, methods)


def _united_class(name: str, newer: dict[str, ClassApi], older: dict[str, ClassApi]) -> ClassApi:
    new, old = newer[name], older[name]
    # An interface that is now inherited, as Collection is by List, has not been dropped.
    inherited = _ancestors(name, newer)
    dropped = [interface for interface in old.supertypes[1:] if interface not in inherited]
    return ClassApi(
        new.flags, new.supertypes + dropped, old.fields | new.fields, old.methods | new.methods
    )


def _ancestors(name: str, classes: dict[str, ClassApi]) -> set[str]:
    direct = classes[name].supertypes
    return set(direct).union(*[_ancestors(supertype, classes) for supertype in direct])


def _run(home: Path, tool: str, *arguments: str | Path) -> str:
    try:
        done = subprocess.run([home / "bin" / tool, *arguments], capture_output=True, text=True)
    except OSError as error:
        raise JdkError(f"{home} is not a JDK 9 or later: {tool}: {error.strerror}") from error
    if done.returncode != 0:
        raise JdkError(f"{tool} of {home} failed:\n{done.stdout}{done.stderr}".rstrip())
    return done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description="Regenerate the bundled JDK index.")
    parser.add_argument("homes", nargs="+", type=Path, metavar="JDK_HOME", help="in any order")
    parser.add_argument("--output", type=Path, default=BUNDLED_INDEX, help="the zip to write")
    options = parser.parse_args()
    try:
        api = unite(read_api(home) for home in options.homes)
    except JdkError as error:
        sys.exit(str(error))
    write_index(api, options.output)
    size = options.output.stat().st_size
    print(f"{len(api.classes):,} classes, {len(api.packages):,} packages, {size:,} bytes")


if __name__ == "__main__":
    main()
