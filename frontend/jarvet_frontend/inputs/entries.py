"""What loading gives back: classes that can be read on demand, and what was left out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, Self


class ClassStore(Protocol):
    """An archive or a folder, as far as its entries need it."""

    def origin_of(self, path: str) -> str: ...

    def read_class(self, path: str) -> bytes: ...

    def read_resource(self, path: str) -> bytes: ...


class Resource(NamedTuple):
    """A file beside the classes that has been found and not yet read."""

    store: ClassStore
    path: str

    @property
    def origin(self) -> str:
        return self.store.origin_of(self.path)

    def read(self) -> bytes:
        """Raises InputError if the entry is damaged."""
        return self.store.read_resource(self.path)


class ClassEntry:
    """A class file that has been found and not yet read."""

    __slots__ = ("_path", "_store")

    def __init__(self, store: ClassStore, path: str) -> None:
        self._store = store
        self._path = path

    @property
    def origin(self) -> str:
        """The name to show, such as `app.war!/WEB-INF/classes/a/B.class`."""
        return self._store.origin_of(self._path)

    @property
    def store(self) -> ClassStore:
        return self._store

    def read(self) -> bytes:
        """Read the bytes anew. Raises InputError if the entry is damaged or oversized."""
        return self._store.read_class(self._path)

    def __repr__(self) -> str:
        return f"ClassEntry({self.origin!r})"


@dataclass(slots=True)
class Inputs:
    """The classes of one run. Forked processes may read them at once; threads may not."""

    targets: list[ClassEntry] = field(default_factory=list)
    """In the order of the arguments, then of paths. Two entries may hold the same class."""

    classpath: dict[str, ClassEntry] = field(default_factory=dict)
    """By the internal name that the entry's path implies, such as `java/util/Map$Entry`."""

    nested: set[str] = field(default_factory=set)
    """Those names on the class path that come from inside a target."""

    resources: list[Resource] = field(default_factory=list)
    """The targets' XML and properties files, in that order too. Very large ones are left out."""

    file_names: set[str] = field(default_factory=set)
    """Of all files that are not classes, without their folders."""

    modules: dict[ClassStore, list[ClassEntry]] = field(default_factory=dict)
    """The module descriptors in each archive or folder that has any."""

    skipped: list[tuple[str, str]] = field(default_factory=list)
    """The origin of each archive, file or folder that could not be opened, and the reason."""

    warnings: list[str] = field(default_factory=list)
    release: Callable[[], None] | None = field(default=None, repr=False)

    def close(self) -> None:
        """Give back open files and cached data. A later read takes what it needs again."""
        if self.release is not None:
            self.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
