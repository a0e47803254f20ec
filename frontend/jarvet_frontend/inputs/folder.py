"""A folder on disk, seen as an archive is: files by relative path.

Symbolic links are followed, because build tools make whole trees of them, but each folder is
entered once, and under its real name where it has one inside the tree.
"""

import os
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from jarvet_frontend.inputs.archive import Archive
from jarvet_frontend.inputs.errors import InputError, LimitError, describe, printable
from jarvet_frontend.inputs.limits import Budget, Limits, too_large
from jarvet_frontend.inputs.sources import DiskFile, Pool, open_regular

_VERSION_CONTROL = frozenset({".git", ".hg", ".svn"})


class Folder:
    """Files under `root`. With an empty root, any file by its own path."""

    def __init__(self, root: str, pool: Pool, limits: Limits) -> None:
        self.origin = printable(root)
        self._root = root
        self._base = root if os.path.isabs(root) else os.path.join(os.getcwd(), root)
        self._pool = pool
        self._limits = limits

    def origin_of(self, path: str) -> str:
        return printable(os.path.join(self._root, path))

    def admit_resources(self, paths: Sequence[str]) -> list[str]:
        """Those that are small enough to be read. One that is not there is a dangling link."""
        small = []
        for path in paths:
            with suppress(OSError):
                if os.path.getsize(os.path.join(self._base, path)) <= self._limits.resource_bytes:
                    small.append(path)
        return small

    def read_class(self, path: str) -> bytes:
        return self._read(path, "a class", self._limits.class_bytes)

    def read_resource(self, path: str) -> bytes:
        return self._read(path, "a resource", self._limits.resource_bytes)

    def _read(self, path: str, what: str, limit: int) -> bytes:
        try:
            descriptor, status = open_regular(os.path.join(self._base, path))
            with open(descriptor, "rb") as file:
                if status.st_size > limit:
                    raise InputError(self.origin_of(path), too_large(what, limit))
                return file.read(status.st_size)
        except OSError as error:
            raise InputError(self.origin_of(path), describe(error)) from None

    def read_head(self, path: str, count: int) -> bytes:
        try:
            return DiskFile(os.path.join(self._base, path), self._pool).read_at(0, count)
        except OSError as error:
            raise InputError(self.origin_of(path), describe(error)) from None

    def open_archive(self, path: str) -> Archive:
        origin = self.origin_of(path)
        try:
            source = DiskFile(os.path.join(self._base, path), self._pool)
        except OSError as error:
            raise InputError(origin, describe(error)) from None
        return Archive(origin, source, self._pool, Budget(origin, self._limits))

    def walk(self) -> tuple[list[str], list[InputError]]:
        """List every file, with `/` between names, and the subfolders that cannot be listed."""
        paths: list[str] = []
        failures: list[InputError] = []
        real_root = os.path.realpath(self._base)
        entered: set[str] = set()
        pending = deque([("", real_root)])
        count = 0
        while pending:
            prefix, real = pending.popleft()
            if real in entered:
                continue
            entered.add(real)
            try:
                children = self._children(real, self._limits.entries - count)
            except OSError as error:
                if not prefix:
                    raise InputError(self.origin, describe(error)) from None
                failures.append(InputError(self.origin_of(prefix[:-1]), describe(error)))
                continue
            count += len(children)
            for child in children:
                if not _is_folder(child):
                    paths.append(prefix + child.name)
                elif child.is_symlink():
                    destination = os.path.realpath(child.path)
                    # A link to a folder above the root is a loop too, by way of unrelated files.
                    if not real_root.startswith(os.path.join(destination, "")):
                        pending.append((f"{prefix}{child.name}/", destination))
                elif child.name not in _VERSION_CONTROL:
                    pending.appendleft((f"{prefix}{child.name}/", child.path))
        return paths, failures

    def _children(self, folder: str, allowed: int) -> list[os.DirEntry[str]]:
        children = []
        with os.scandir(folder) as listing:
            for child in listing:
                children.append(child)
                if len(children) > allowed:
                    reason = f"has more than the limit of {self._limits.entries:,} entries"
                    raise LimitError(self.origin, reason)
        return sorted(children, key=lambda child: child.name)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # A link to itself. If its name is of interest, opening it will say so.
        return False
