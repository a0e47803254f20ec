"""Finds the source file of a place.

A class file gives only a package and a file name. The name is whatever its author chose, so it
never leads out of the roots.
"""

import codecs
import os
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

from jarvet.findings import Place
from jarvet_frontend.inputs.errors import InputError, describe

_COMMENT_OR_STRING = re.compile(rb'//[^\r\n]*|/\*.*?(?:\*/|\Z)|""".*?"""|"[^"\r\n]*"', re.DOTALL)
_CLAUSE = rb"package\s+(?!object\b)([^\s;{]+)[\s;{]*"
_CLAUSES = re.compile(rb"(?<![\w.`])(?:" + _CLAUSE + rb")+")
_LARGEST_SOURCE = 16 * 1024 * 1024


class SourceRoots:
    """Folders, jars and zips that hold sources, at any depth.

    The first root that has a file wins, and folders come before archives. Raises InputError for a
    file that is not an archive.
    """

    def __init__(self, roots: Sequence[Path]) -> None:
        self._archives = [_Archive(root) for root in roots if os.path.isfile(root)]
        self._folders = [_Folder(root) for root in roots if os.path.isdir(root)]
        self._found: dict[str, Path | None] = {}
        self._paths: dict[str, str] = {}
        self._lines: dict[str, list[str]] = {}

    def find(self, file: str) -> Path | None:
        """Where the `file` of a place really lies. A file in an archive lies nowhere."""
        if file not in self._found:
            matches = (folder.find(file) for folder in self._folders if _is_plain(file))
            self._found[file] = next(filter(None, matches), None)
        return self._found[file]

    def path(self, file: str) -> str:
        """The path from the repository's root, with slashes; `file` itself if it lies nowhere."""
        found = self.find(file)
        if found is None:
            return "/".join(_segments(file)) or "unknown"
        if file not in self._paths:
            try:
                self._paths[file] = Path(os.path.relpath(found, _repository(found))).as_posix()
            except ValueError:
                # No relative path leads to another Windows drive.
                return file
        return self._paths[file]

    def line(self, place: Place) -> str | None:
        """The source line without its indentation, if it is known and not blank."""
        lines = self.lines(place.file)
        if not 0 < place.line <= len(lines):
            return None
        return lines[place.line - 1].strip().expandtabs(4) or None

    def lines(self, file: str) -> Sequence[str]:
        """The whole file, without line ends; empty if it is not found."""
        if file not in self._lines:
            # Unlike str, bytes break only where Java does (JLS 3.4), not at a form feed.
            self._lines[file] = [_decode(line) for line in self._content(file).splitlines()]
        return self._lines[file]

    def _content(self, file: str) -> bytes:
        if found := self.find(file):
            return _read(found)
        contents = (archive.content(file) for archive in self._archives if _is_plain(file))
        return next(filter(None, contents), b"")


class _Folder:
    def __init__(self, folder: Path) -> None:
        self._folder = Path(os.path.realpath(folder))

    def find(self, file: str) -> Path | None:
        direct = self._inside(self._folder / file)
        if direct and not _is_stray(file, lambda: _read(direct)):
            return direct
        namesakes = filter(None, map(self._inside, self._by_name.get(_name(file), ())))
        matches = {
            path.relative_to(self._folder).as_posix()
            for path in namesakes
            if _declared_package(_read(path)) == _package(file)
        }
        chosen = _choose(matches)
        return self._folder / chosen if chosen else None

    @cached_property
    def _by_name(self) -> dict[str, list[Path]]:
        index: dict[str, list[Path]] = {}
        for parent, folders, names in os.walk(self._folder):
            folders[:] = [name for name in folders if name[0] != "." and name != "node_modules"]
            for name in names:
                index.setdefault(name, []).append(Path(parent, name))
        return index

    def _inside(self, path: Path) -> Path | None:
        """The regular file that `path` stands for, unless a link leads out of the root."""
        if not os.path.isfile(path):
            return None
        real = Path(os.path.realpath(path))
        return real if real.is_relative_to(self._folder) else None


class _Archive:
    def __init__(self, file: Path) -> None:
        import zipfile

        try:
            self._zip = zipfile.ZipFile(file)
        except OSError as error:
            raise InputError(str(file), describe(error)) from None
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            reason = "a source root must be a folder, or an undamaged jar or zip"
            raise InputError(str(file), reason) from None
        self._by_name: dict[str, set[str]] = {}
        for entry in self._zip.infolist():
            # zipfile unpacks the other methods without a bound.
            if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                self._by_name.setdefault(_name(entry.filename), set()).add(entry.filename)

    def content(self, file: str) -> bytes:
        namesakes = self._by_name.get(_name(file), set())
        if file in namesakes and not _is_stray(file, lambda: self._read(file)):
            return self._read(file)
        package = _package(file)
        chosen = _choose({n for n in namesakes if _declared_package(self._read(n)) == package})
        return self._read(chosen) if chosen else b""

    def _read(self, name: str) -> bytes:
        import zipfile
        import zlib

        try:
            with self._zip.open(name) as entry:
                return _without_mark(entry.read(_LARGEST_SOURCE))
        except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return b""  # Damaged or encrypted: the finding does without its snippet.


def _repository(file: Path) -> Path:
    """In a worktree or a submodule, `.git` is a file."""
    return next((folder for folder in file.parents if os.path.exists(folder / ".git")), Path())


def _segments(file: str) -> list[str]:
    return [segment for segment in file.split("/") if segment not in ("", ".", "..")]


def _is_plain(file: str) -> bool:
    return all(segment and not segment.startswith(".") for segment in file.split("/"))


def _name(file: str) -> str:
    return file.rpartition("/")[2]


def _package(file: str) -> str:
    return file.rpartition("/")[0].replace("/", ".")


def _declared_package(content: bytes) -> str:
    """Kotlin and Scala files need not lie in their package's folder.

    Scala may also spread the name over several clauses.
    """
    clauses = _CLAUSES.search(_COMMENT_OR_STRING.sub(b" ", content))
    names = re.findall(_CLAUSE, clauses[0]) if clauses else []
    return _decode(b".".join(names).replace(b"`", b""))


def _is_stray(file: str, read: Callable[[], bytes]) -> bool:
    """Whether the Kotlin file at the package's path is a namesake from another package."""
    return file.endswith(".kt") and _declared_package(read()) != _package(file)


def _choose(paths: set[str]) -> str | None:
    if len(paths) > 1:
        # Maven and Gradle keep what ships apart from tests and generated copies.
        paths = {path for path in paths if "/src/main/" in f"/{path}"}
    # No source is better than the wrong one.
    return paths.pop() if len(paths) == 1 else None


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return _without_mark(file.read(_LARGEST_SOURCE))
    except OSError:
        return b""


def _without_mark(content: bytes) -> bytes:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def _decode(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        # Latin-1, with the euro sign and the quotes that Windows has in place of control codes.
        return line.decode("cp1252", errors="replace")
