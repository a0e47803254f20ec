"""Find the classes of the targets and of the class path, without reading any of them.

What the user named as a target must be usable, or loading fails. Damage further in, or on the
class path, skips that part and is recorded. An exceeded limit always fails: a scan that passed
over a bomb would also pass over whatever was packed with it.
"""

import os
from collections.abc import Collection, Sequence

from jarvet_frontend.inputs.archive import Archive
from jarvet_frontend.inputs.classpath import expand_classpath
from jarvet_frontend.inputs.diagnosis import HEAD_BYTES, is_class_file, why_no_classes
from jarvet_frontend.inputs.entries import ClassEntry, Inputs, Resource
from jarvet_frontend.inputs.errors import ForeignFileError, InputError, LimitError, printable
from jarvet_frontend.inputs.folder import Folder
from jarvet_frontend.inputs.layout import Kind, Layout, arrange, kind_of
from jarvet_frontend.inputs.limits import DEFAULT_LIMITS, Limits
from jarvet_frontend.inputs.sources import Pool


def load_inputs(
    targets: Sequence[str | os.PathLike[str]],
    classpath: Sequence[str | os.PathLike[str]] = (),
    limits: Limits = DEFAULT_LIMITS,
) -> Inputs:
    """List all classes. Raises InputError if a target is unusable or has no classes.

    Libraries inside the targets come before `classpath`, since they are the ones that ship.
    """
    loader = _Loader(limits)
    try:
        for path in _distinct([os.fspath(target) for target in targets]):
            loader.add_target(path)
        loader.inputs.nested.update(loader.inputs.classpath)
        for path in _distinct(list(expand_classpath(classpath, loader.inputs.warnings))):
            loader.add_library(path)
    except InputError:
        loader.inputs.close()
        raise
    return loader.inputs


def _distinct(paths: list[str]) -> Collection[str]:
    first: dict[str, str] = {}
    for path in paths:
        if not path or "\0" in path:
            raise InputError(repr(path), "not a file name")
        first.setdefault(os.path.realpath(path), path)
    return first.values()


class _Loader:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._pool = Pool()
        self._files = Folder("", self._pool, limits)
        self.inputs = Inputs(release=self._pool.close)

    def add_target(self, path: str) -> None:
        found, skipped = len(self.inputs.targets), len(self.inputs.skipped)
        is_folder = os.path.isdir(path)
        if is_folder:
            paths, layout = self._add_folder(path, is_target=True)
        elif is_class_file(self._files.read_head(path, HEAD_BYTES)):
            self.inputs.targets.append(ClassEntry(self._files, path))
            return
        else:
            archive = self._files.open_archive(path)
            paths, layout = archive.paths, self._add_archive(archive, is_target=True)
        # Gradle keeps a module's resources in a folder of their own.
        if len(self.inputs.targets) > found or (found and is_folder and layout.resources):
            return
        if len(self.inputs.skipped) > skipped and not layout.library_archives:
            origin, reason = self.inputs.skipped[skipped]
            raise InputError(path, f"no classes could be read ({origin}: {reason})")
        raise InputError(path, why_no_classes(paths, layout.library_archives, is_folder))

    def add_library(self, path: str) -> None:
        try:
            if os.path.isdir(path):
                self._add_folder(path, is_target=False)
            elif path.endswith(".class"):
                self._warn(path, "left off the class path; pass the folder of its top package")
            else:
                archive = self._files.open_archive(path)
                layout = self._add_archive(archive, is_target=False)
                if not layout.own_classes and any(p.endswith(".java") for p in archive.paths):
                    self._warn(path, why_no_classes(archive.paths, (), is_folder=False))
        except InputError as error:
            self._skip(error)

    def _add_folder(self, path: str, is_target: bool) -> tuple[Collection[str], Layout]:
        folder = Folder(path, self._pool, self._limits)
        paths, failures = folder.walk()
        for failure in failures:
            self._skip(failure)
        name = os.path.basename(os.path.abspath(path))
        kind = Kind.EAR if kind_of(name, Kind.BUNDLE) is Kind.EAR else Kind.BUNDLE
        layout = arrange(paths, kind, name)
        self._add_contents(folder, layout, is_target)
        return paths, layout

    def _add_archive(self, archive: Archive, is_target: bool) -> Layout:
        layout = arrange(archive.paths, kind_of(archive.origin, Kind.JAR))
        classes = [path for _, path in layout.own_classes + layout.library_classes]
        nested = layout.own_archives + layout.library_archives
        archive.reserve(classes + layout.modules, nested)
        if is_target and (twice := sorted(archive.ambiguous.intersection(classes + nested))):
            more = f" and {len(twice) - 1} more" if len(twice) > 1 else ""
            self._warn(archive.origin, f"holds differing copies of {twice[0]}{more}; one is read")
        self._add_contents(archive, layout, is_target)
        return layout

    def _add_contents(self, store: Archive | Folder, layout: Layout, is_target: bool) -> None:
        if is_target:
            self.inputs.targets += [ClassEntry(store, path) for _, path in layout.own_classes]
            resources = store.admit_resources(layout.resources)
            self.inputs.resources += [Resource(store, path) for path in resources]
        self.inputs.file_names.update([path.rpartition("/")[2] for path in layout.others])
        if layout.modules:
            self.inputs.modules[store] = [ClassEntry(store, path) for path in layout.modules]
        classpath = self.inputs.classpath
        for name, path in ([] if is_target else layout.own_classes) + layout.library_classes:
            if name not in classpath:
                classpath[name] = ClassEntry(store, path)
        for path in layout.own_archives:
            self._add_nested(store, path, is_target)
        for path in layout.library_archives:
            self._add_nested(store, path, is_target=False)

    def _add_nested(self, store: Archive | Folder, path: str, is_target: bool) -> None:
        try:
            self._add_archive(store.open_archive(path), is_target)
        except InputError as error:
            self._skip(error)

    def _skip(self, error: InputError) -> None:
        if isinstance(error, LimitError):
            raise error
        if isinstance(error, ForeignFileError):  # Such as a pom that Maven put on a class path.
            self._warn(error.origin, f"ignored: {error.reason}")
        else:
            self.inputs.skipped.append((error.origin, error.reason))

    def _warn(self, origin: str, message: str) -> None:
        self.inputs.warnings.append(printable(f"{origin}: {message}"))
