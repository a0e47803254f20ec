"""Find classes by name. Targets are indexed at once, and everything else when it is asked for."""

from typing import Final, Literal, NamedTuple

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS, java_class, package_of
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.classfile.header import (
    NEWEST_VERSION,
    Header,
    index_class,
    methods_named_in,
    read_header,
)
from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.classfile.pool import Pool
from jarvet_frontend.classfile.reader import read_class
from jarvet_frontend.inputs.entries import ClassEntry, Inputs, Resource
from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.limits import MB
from jarvet_frontend.program import reads as kinds
from jarvet_frontend.program.jdk import is_jdk_package, jdk_class, jdk_supertypes
from jarvet_frontend.program.pools import Pools
from jarvet_frontend.program.reads import Reads
from jarvet_frontend.program.scope import Scope
from jarvet_frontend.program.targets import Targets

# Inflating a class costs more than indexing it, so this much of the targets stays in memory.
_KEPT_BYTES: Final = 256 * MB


class Omission(NamedTuple):
    """Something that could not be read."""

    kind: Literal["archive", "file", "class", "method"]
    what: str
    reason: str


class ClassIndex:
    """A target hides a JDK class of its name, and that hides one on the class path."""

    def __init__(self, inputs: Inputs, scope: Scope | None = None) -> None:
        self.reads = Reads()
        self.omissions = {Omission("archive", what, reason) for what, reason in inputs.skipped}
        self.warnings = list(inputs.warnings)
        self._resources = inputs.resources
        self._file_names = inputs.file_names
        self._headers: dict[str, Header] = {}
        self._contents: dict[str, bytes] = {}
        self._room = _KEPT_BYTES
        self._entries: dict[str, ClassEntry] = {}
        self._classpath = dict(inputs.classpath)
        self._modules = inputs.modules
        self._opened: dict[str, JavaClass | None] = {}
        self._descriptors: dict[ClassEntry, JavaClass | None] = {}
        self._classpath_headers: dict[str, Header | None] = {}
        self._unreported: dict[str, Exception] = {}
        self.is_peeking = False
        self._scope = scope or Scope()
        # The classes of the libraries inside the targets, which a scope may reach.
        self.nested = sorted(inputs.nested)
        reached = [inputs.classpath[name] for name in self.nested if self._scope.reaches(name)]
        for entry in inputs.targets + reached:
            self._index(entry)
        self._headers = {name: self._headers[name] for name in sorted(self._headers)}
        self.targets = Targets(self._headers, self.reads)
        self.pools = Pools(self._headers, self._methods_named_in, self.reads)
        self._warn_of_new_versions()

    def _index(self, entry: ClassEntry) -> None:
        try:
            data = entry.read()
            header = index_class(data)
            first = self._entries.get(header.name)
            if first is not None and first.read() != data:
                reason = f"a different {java_class(header.name)} came first, in {first.origin}"
                self.omissions.add(Omission("class", entry.origin, reason))
        except (ClassFormatError, InputError) as error:
            self._omit(entry, error)
            return
        if not self._scope.keeps(header.name):
            self._classpath[header.name] = entry
        elif first is None and not header.access & access.MODULE:
            self._headers[header.name] = header
            self._entries[header.name] = entry
            self._room -= len(data)
            if self._room >= 0:
                self._contents[header.name] = data

    def content(self, target: str) -> bytes:
        """Its class file. Nothing is noted of this, so it is not for analyses."""
        data = self._contents.get(target)
        return self._entries[target].read() if data is None else data

    @property
    def holds_all_contents(self) -> bool:
        return self._room >= 0

    def forget(self) -> None:
        """Drop the opened classes. What was made from them must go too."""
        self._opened.clear()
        self.pools.forget()

    def resources(self, suffix: str) -> list[Resource]:
        self.reads.note(kinds.RESOURCES, suffix)
        return [each for each in self._resources if each.path.lower().endswith(suffix)]

    def has_file(self, name: str) -> bool:
        """Whether any folder of the inputs has one of that name that is not a class."""
        self.reads.note(kinds.FILE, name)
        return name in self._file_names

    def _omit(self, entry: ClassEntry, error: Exception) -> None:
        reason = error.reason if isinstance(error, InputError) else str(error)
        self.omissions.add(Omission("class", entry.origin, reason))

    def _warn_of_new_versions(self) -> None:
        newer = [header for header in self._headers.values() if header.version > NEWEST_VERSION]
        if newer:
            others = f" and {len(newer) - 1} more" if len(newer) > 1 else ""
            self.warnings.append(
                f"{self._entries[newer[0].name].origin}{others}: class file version "
                f"{newer[0].version} is newer than {NEWEST_VERSION} (Java {NEWEST_VERSION - 44}), "
                "the newest known; reading it anyway"
            )

    def libraries(self) -> dict[str, ClassEntry]:
        """The class path, with the classes that the scope leaves out and without the targets."""
        return {name: each for name, each in self._classpath.items() if name not in self._headers}

    @property
    def has_classpath(self) -> bool:
        return bool(self._classpath)

    def classpath_names(self) -> list[str]:
        return sorted([name for name in self._classpath if self._is_on_classpath(name)])

    def _is_on_classpath(self, name: str) -> bool:
        is_hidden = name in self._headers or jdk_supertypes(name) is not None
        return name in self._classpath and not is_hidden

    def is_jdk(self, name: str) -> bool:
        self.reads.headers.add(name)
        return name not in self._headers and jdk_supertypes(name) is not None

    def add(self, made: JavaClass) -> None:
        """Make the class of a lambda known."""
        self._opened[made.name] = made

    def find(self, name: str) -> JavaClass | None:
        self.reads.declarations.add(name)
        if name not in self._opened:
            self._opened[name] = self._open(name)
        return self._opened[name]

    def _open(self, name: str) -> JavaClass | None:
        entry = self._entries.get(name)
        if entry is None:
            if self.is_jdk(name):
                return jdk_class(name)
            if self.header(name) is None:
                return None
            entry = self._classpath[name]
        try:
            return read_class(self._contents.get(name) or entry.read())
        except (ClassFormatError, InputError) as error:
            self._omit(entry, error)
            return None

    def module_of(self, name: str) -> JavaClass | None:
        """The descriptor that came with a class, if it names that package or one above it.

        A shaded jar often keeps the descriptor of one of the libraries in it.
        """
        found = [self._descriptor(each) for each in self.descriptors_beside(name)]
        package = package_of(name)
        while found and package:
            for descriptor in found:
                if descriptor is not None and package in descriptor.packages:
                    return descriptor
            package = package_of(package)
        return None

    def descriptors_beside(self, name: str) -> list[ClassEntry]:
        self.reads.note(kinds.MODULE, name)
        entry = self._entries.get(name) or self._classpath.get(name)
        return [] if entry is None else self._modules.get(entry.store, [])

    def _descriptor(self, entry: ClassEntry) -> JavaClass | None:
        if entry not in self._descriptors:
            try:
                self._descriptors[entry] = read_class(entry.read())
            except (ClassFormatError, InputError):
                # It holds no code, so nothing is left out of the scan.
                self._descriptors[entry] = None
        return self._descriptors[entry]

    def header(self, name: str) -> Header | None:
        """Of a target, or of a class on the class path. For what a pool names, ask `pools`."""
        self.reads.headers.add(name)
        if name in self._headers:
            return self._headers[name]
        if name not in self._classpath_headers:
            self._classpath_headers[name] = self._read_classpath_header(name)
        if name in self._unreported and not self.is_peeking:
            self._omit(self._classpath[name], self._unreported.pop(name))
        return self._classpath_headers[name]

    def _read_classpath_header(self, name: str) -> Header | None:
        if not self._is_on_classpath(name):
            return None
        entry = self._classpath[name]
        try:
            header = read_header(Pool(entry.read()))
        except (ClassFormatError, InputError) as error:
            self._unreported[name] = error
            return None
        # A class loader would not find a class that lies in the wrong folder either.
        return header if header.name == name else None

    def direct_supertypes(self, name: str) -> list[str] | None:
        """None for a class that is missing."""
        if name.startswith("["):
            return [OBJECT_CLASS, "java/lang/Cloneable", "java/io/Serializable"]
        header = self.header(name)
        if header is not None:
            return [header.superclass, *header.interfaces] if header.superclass else []
        made = self._opened.get(name)
        if made is not None and made.lambda_host is not None:
            return [made.superclass, *made.interfaces]
        return jdk_supertypes(name)

    def targets_containing(self, texts: list[str]) -> list[str]:
        """The targets in whose bytes one of the `texts` occurs, such as part of a descriptor."""
        wanted = [text.encode() for text in texts]
        found = []
        for name in self.targets:
            data = self.content(name)
            if any(text in data for text in wanted):
                found.append(name)
        return found

    def _methods_named_in(self, target: str) -> list[MethodRef]:
        try:
            return methods_named_in(self.content(target))
        except (ClassFormatError, InputError) as error:
            self._omit(self._entries[target], error)
            return []

    def missing_classes(self) -> list[str]:
        """The classes that targets use and that are nowhere to be found."""
        return sorted(
            [
                name
                for name in self.pools.used_classes()
                if name not in self._headers
                and name not in self._classpath
                and not is_jdk_package(package_of(name))
            ]
        )
