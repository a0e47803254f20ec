"""Decide from paths alone which parts of an archive or folder are the application's own.

The conventional folders (`WEB-INF/lib` and the like) are recognised at any depth, so an unpacked
application means the same as the packed one, also inside a zip or a build folder.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto

_VERSIONED = re.compile(r"(?<![^/])META-INF/versions/([0-9]{1,9})/")
_CLASS_ROOT = re.compile(r"(?<![^/])(?:BOOT|WEB|APP)-INF/classes/")
_LIBRARY_FOLDER = re.compile(r"(?<![^/])(?:BOOT|WEB|APP)-INF/lib(?:-provided)?/")
_BOOT_LOADER = "org/springframework/boot/loader/"
_EAR_DESCRIPTOR = "META-INF/application.xml"
_MODULE = "module-info.class"

# Without the wrappers here, a checkout that was never built would scan as clean.
_METADATA = frozenset({_MODULE, "gradle-wrapper.jar", "maven-wrapper.jar"})


class Kind(Enum):
    JAR = auto()
    """A jar or a war: what is nested in it serves its own classes."""
    BUNDLE = auto()
    """A zip or a folder: what is in it stands for itself."""
    EAR = auto()
    """A bundle whose `lib` folder holds libraries."""
    JMOD = auto()
    """A jar whose classes are under `classes`."""


_KINDS = {"zip": Kind.BUNDLE, "ear": Kind.EAR, "jmod": Kind.JMOD}

# A zip inside a jar is data. Only an ear's `.rar` is a resource adapter, and not WinRAR's.
_NESTED_SUFFIXES = {
    Kind.JAR: (".jar", ".war"),
    Kind.JMOD: (".jar",),
    Kind.BUNDLE: (".jar", ".war", ".ear", ".zip", ".jmod"),
    Kind.EAR: (".jar", ".war", ".ear", ".zip", ".rar", ".sar"),
}


_RESOURCES = (".xml", ".properties")


@dataclass(slots=True)
class Layout:
    """The paths worth reading, sorted. A class comes with the internal name its path implies."""

    own_classes: list[tuple[str, str]]
    library_classes: list[tuple[str, str]]
    own_archives: list[str]
    library_archives: list[str]
    resources: list[str]
    modules: list[str]
    others: list[str]


def kind_of(name: str, default: Kind) -> Kind:
    return _KINDS.get(name.rpartition(".")[2].lower(), default)


def arrange(paths: Collection[str], kind: Kind, parent: str = "") -> Layout:
    """Sort out `paths`. `parent` is the name of the folder they are relative to, if any."""
    prefix = f"{parent}/" if parent in ("WEB-INF", "BOOT-INF") else ""
    if _EAR_DESCRIPTOR in paths:
        kind = Kind.EAR
    suffixes = _NESTED_SUFFIXES[kind]
    others = [path for path in paths if not path.endswith(".class")]
    archives = sorted(p for p in others if p.lower().endswith(suffixes) and not _is_metadata(p))
    resources = sorted(p for p in others if p.lower().endswith(_RESOURCES) and not _is_metadata(p))

    ear_libraries = tuple(
        f"{path.removesuffix(_EAR_DESCRIPTOR)}lib/"
        for path in others
        if path.endswith(f"/{_EAR_DESCRIPTOR}")
    ) + (("lib/",) if kind is Kind.EAR else ())
    modules = sorted(path for path in paths if path == _MODULE or path.endswith(f"/{_MODULE}"))
    layout = Layout([], [], [], [], resources, modules, others)
    for path in archives:
        is_library = (
            kind in (Kind.JAR, Kind.JMOD)
            or path.startswith(ear_libraries)
            or ".ear/lib/" in path
            or _LIBRARY_FOLDER.search(prefix + path)
        )
        (layout.library_archives if is_library else layout.own_archives).append(path)

    launchers = _launcher_packages(paths, layout.library_archives)
    for plain, path in sorted(_newest_classes(paths).items()):
        name = _class_name(prefix + plain, kind)
        if launchers and plain.startswith(launchers):
            layout.library_classes.append((name[name.index(_BOOT_LOADER) :], path))
        else:
            layout.own_classes.append((name, path))
    return layout


def _newest_classes(paths: Collection[str]) -> dict[str, str]:
    """Map each class's path without its version folder to the path of its newest version.

    The manifest's `Multi-Release` is not asked: repackaging often loses it, and the newest code
    is the likeliest to run.
    """
    newest: dict[str, str] = {}
    versioned: list[tuple[int, str, str]] = []
    for path in paths:
        if not path.endswith(".class") or _is_metadata(path):
            continue
        if "META-INF/versions/" in path and (match := _VERSIONED.search(path)):
            versioned.append((int(match[1]), path[: match.start()] + path[match.end() :], path))
        else:
            newest[path] = path
    for _, plain, path in sorted(versioned):
        newest[plain] = path
    return newest


def _is_metadata(path: str) -> bool:
    """Files that are not the program's code; macOS keeps attributes in `._Name.class`."""
    name = path.rpartition("/")[2]
    return name in _METADATA or name.startswith("._")


def _class_name(path: str, kind: Kind) -> str:
    if "-INF/classes/" in path and (match := _CLASS_ROOT.search(path)):
        path = path[match.end() :]
    elif kind is Kind.JMOD:
        path = path.removeprefix("classes/")
    return path.removesuffix(".class")


def _launcher_packages(paths: Collection[str], libraries: list[str]) -> tuple[str, ...]:
    """Where Spring Boot's loader lies beside an application. In its own jar it is no launcher."""
    roots = {path.partition(_BOOT_LOADER)[0] for path in paths if _BOOT_LOADER in path}
    if not roots:
        return ()
    applications = {
        path.partition(marker)[0]
        for marker in ("BOOT-INF/", "WEB-INF/")
        for path in paths
        if marker in path
    }
    if any(path.startswith("lib/") for path in libraries):  # The layout before Boot 1.4.
        applications.add("")
    return tuple(root + _BOOT_LOADER for root in roots & applications)
