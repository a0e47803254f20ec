"""Finds the source file of a place.

A class file gives only a package and a file name. The name is whatever its author chose, so it
never leads out of the roots.
"""

import os
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from jarvet.findings import Place

_PACKAGE = re.compile(rb"^[ \t]*package[ \t]+(?!object\b)([^\s;{]+)", re.MULTILINE)
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


class SourceRoots:
    """Folders that hold sources, at any depth. The first root that has a file wins."""

    def __init__(self, roots: Sequence[Path]) -> None:
        self._roots = [_Root(Path(os.path.realpath(root))) for root in roots]
        self._found: dict[str, Path | None] = {}
        self._lines: dict[Path, list[bytes]] = {}

    def find(self, file: str) -> Path | None:
        """Where the `file` of a place really lies."""
        if file not in self._found:
            matches = (root.find(file) for root in self._roots)
            self._found[file] = next(filter(None, matches), None)
        return self._found[file]

    def path(self, file: str) -> str:
        """The path from the working directory, with slashes; `file` itself if it is not found."""
        found = self.find(file)
        if found is None:
            return "/".join(_segments(file)) or "unknown"
        try:
            return Path(os.path.relpath(found)).as_posix()
        except ValueError:
            # No relative path leads to another Windows drive.
            return file

    def line(self, place: Place) -> str | None:
        """The source line without its indentation, if it is known and not blank."""
        found = self.find(place.file)
        if found is None:
            return None
        if found not in self._lines:
            # Unlike str, bytes break only where Java does (JLS 3.4), not at a form feed.
            self._lines[found] = _read(found).splitlines()
        lines = self._lines[found]
        if not 0 < place.line <= len(lines):
            return None
        return lines[place.line - 1].decode(errors="replace").strip().expandtabs(4) or None


class _Root:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def find(self, file: str) -> Path | None:
        segments = file.split("/")
        if segments != _segments(file) or any(part.startswith(".") for part in segments):
            return None
        if direct := self._inside(self._folder / file):
            return direct
        *package, name = segments
        namesakes = filter(None, map(self._inside, self._by_name.get(name, ())))
        matches = {path for path in namesakes if _in_package(path, package)}
        if len(matches) > 1:
            # Maven and Gradle keep what ships apart from tests and generated copies.
            matches = {
                path for path in matches if "/src/main/" in f"/{self._relative(path).as_posix()}"
            }
        # No source is better than the wrong one.
        return matches.pop() if len(matches) == 1 else None

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        index: dict[str, list[Path]] = {}
        for parent, folders, names in os.walk(self._folder):
            folders[:] = [name for name in folders if name[0] != "." and name != "node_modules"]
            for name in names:
                index.setdefault(name, []).append(Path(parent, name))
        return index

    def _relative(self, path: Path) -> Path:
        return path.relative_to(self._folder)

    def _inside(self, path: Path) -> Path | None:
        """The regular file that `path` stands for, unless a link leads out of the root."""
        if not os.path.isfile(path):
            return None
        real = Path(os.path.realpath(path))
        return real if real.is_relative_to(self._folder) else None


def _segments(file: str) -> list[str]:
    return [segment for segment in file.split("/") if segment not in ("", ".", "..")]


def _in_package(path: Path, package: list[str]) -> bool:
    """Go by the declaration, since Kotlin and Scala files need not lie in their package's folder.

    Scala may also spread the name over several clauses.
    """
    declared = b".".join(_PACKAGE.findall(_read(path))).replace(b"`", b"")
    return declared.decode(errors="replace") == ".".join(package)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes().removeprefix(_BYTE_ORDER_MARK)
    except OSError:
        return b""
