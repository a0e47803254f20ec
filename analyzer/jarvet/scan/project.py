"""Finds what a Maven or Gradle build has left to scan.

No build tool is run. A pom is data, so its modules and folders are read from it; a Gradle script
is a program, so there we go by the conventional folders.
"""

import os
import re
import shlex
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from jarvet.scan.modules import GRADLE_FILES, Module, gradle_modules, maven_modules
from jarvet_frontend.inputs.errors import InputError, printable

_SOURCES = (".java", ".kt", ".scala", ".groovy")
_DESCRIPTORS = ("module-info.", "package-info.")
_NOT_MAIN = re.compile(r"-(sources|javadoc|tests?|test-fixtures)\.jar$")
_BOOT_LOADER = "org/springframework/boot/loader/"
_LIBRARIES = (
    "dependency",
    "dependencies",
    "lib",
    "*/WEB-INF/lib",
    "install/*/lib",
    "quarkus-app/lib",
)
# Archives and some file systems round times to two seconds.
_CLOCK_SLACK = 2
_NAMED_IN_SUMMARY = 4


class Project(NamedTuple):
    targets: list[str]
    classpath: list[str]
    source_roots: list[Path]
    summary: str
    warnings: list[str]
    # The folders of the modules that have sources but no classes.
    unbuilt: list[str]


class _Tool(NamedTuple):
    name: str
    program: str
    wrapper: str
    task: str


_MAVEN = _Tool("Maven", "mvn", "mvnw", "compile")
_GRADLE = _Tool("Gradle", "gradle", "gradlew", "classes")


class _Output(NamedTuple):
    """A module's compiled code: class folders or one archive, and when each file was written."""

    module: Module
    paths: list[Path]
    times: dict[str, float]


def find_project(folder: str) -> Project | None:
    """None if `folder` has no build file. Raises InputError if nothing in it is compiled."""
    root = Path(folder)
    builds: dict[_Tool, list[_Output]] = {}
    if os.path.isfile(root / "pom.xml"):
        builds[_MAVEN] = [_output(module) for module in maven_modules(root)]
    if any(os.path.isfile(root / name) for name in GRADLE_FILES):
        builds[_GRADLE] = [_output(module) for module in gradle_modules(root)]
    if not builds:
        return None
    # Some projects offer both builds; the one that ran last is the one in use.
    tool = max(builds, key=lambda tool: _last_written(builds[tool]))
    command = _command(tool, root)
    built = [output for output in builds[tool] if output.paths]
    if not built:
        reason = f"nothing is compiled in this {tool.name} project; run `{command}` first"
        raise InputError(folder, reason)

    modules = [output.module for output in builds[tool]]
    code = [path for output in built for path in output.paths]
    resources = [path for module in modules for path in module.resources if _has_settings(path)]
    libraries = [path for module in modules for path in _libraries(module)]
    complaints = filter(None, map(_complaint, builds[tool]))
    return Project(
        targets=[str(path) for path in dict.fromkeys(code + resources)],
        classpath=[str(path) for path in dict.fromkeys(libraries)],
        source_roots=_source_roots([output.module for output in built]),
        summary=printable(_summary(tool, len(built), code, len(libraries))),
        warnings=[printable(f"{complaint}; run `{command}`") for complaint in complaints],
        unbuilt=[str(e.module.folder) for e in builds[tool] if not e.paths and _complaint(e)],
    )


def _output(module: Module) -> _Output:
    classes = {folder: dict(_files(folder, (".class",))) for folder in module.classes}
    if folders := [folder for folder in classes if classes[folder]]:
        times = {name: time for folder in folders for name, time in classes[folder].items()}
        return _Output(module, folders, times)
    if archive := _main_archive(module):
        return _Output(module, [archive], {archive.name: _written(archive)})
    return _Output(module, [], {})


def _last_written(outputs: Iterable[_Output]) -> float:
    return max((time for output in outputs for time in output.times.values()), default=-1)


def _main_archive(module: Module) -> Path | None:
    found = [path for path in module.archives.glob("*.[jw]ar") if not _NOT_MAIN.search(path.name)]
    # A classifier (`-all`, `-jar-with-dependencies`) marks a copy with the libraries mixed in.
    bare = [a for a in found if not any(a.stem.startswith(f"{b.stem}-") for b in found)]
    # So does the usual name, where shading or Spring Boot has kept the module's own jar beside it.
    own = [a for a in found if a.name.startswith("original-") or a.stem.endswith("-plain")]
    newest = max(sorted(own or bare), key=_written, default=None)
    return newest if newest and _has_classes(newest) else None


def _has_classes(archive: Path) -> bool:
    """A module that only gathers others leaves an archive without any."""
    if not os.path.isfile(archive):
        return False
    try:
        with zipfile.ZipFile(archive) as opened:
            names = opened.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return True  # The loader says what is wrong with it.
    return any(_is_code(name, (".class",)) and not name.startswith(_BOOT_LOADER) for name in names)


def _has_settings(folder: Path) -> bool:
    return any(_files(folder, (".xml", ".properties")))


def _libraries(module: Module) -> Iterator[Path]:
    for pattern in _LIBRARIES:
        for folder in sorted(module.output.glob(pattern)):
            if any(_files(folder, (".jar",))):
                yield folder


def _source_roots(modules: list[Module]) -> list[Path]:
    # Where a build script has moved the sources, they are still somewhere in the module.
    usual = [folder for module in modules for folder in module.sources]
    generated = [folder for module in modules for folder in module.generated]
    searched = [module.folder for module in modules if not module.sources]
    return list(dict.fromkeys(usual + generated + searched))


def _complaint(output: _Output) -> str | None:
    sources = [
        (folder / name, name, time)
        for folder in output.module.sources
        for name, time in _files(folder, _SOURCES)
    ]
    if sources and not output.paths:
        return f"{output.module.folder} has sources but no classes, so it is not scanned"
    # A file need not have a class of its own name, in Kotlin above all.
    last = _last_written([output])
    newer = sorted(
        path
        for path, name, time in sources
        if time > output.times.get(f"{name.rpartition('.')[0]}.class", last) + _CLOCK_SLACK
    )
    if not newer:
        return None
    more = f" and {len(newer) - 1} more" if len(newer) > 1 else ""
    return f"classes are older than their sources ({newer[0]}{more}), so lines may be wrong"


def _files(folder: Path, suffixes: tuple[str, ...]) -> Iterator[tuple[str, float]]:
    """The path from `folder` of each such file, and when it was written."""
    for parent, _, names in os.walk(folder):
        prefix = Path(parent).relative_to(folder)
        for name in names:
            if _is_code(name, suffixes):
                yield (prefix / name).as_posix(), _written(Path(parent, name))


def _is_code(path: str, suffixes: tuple[str, ...]) -> bool:
    return path.endswith(suffixes) and not path.rpartition("/")[2].startswith((".", *_DESCRIPTORS))


def _written(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:
        return 0


def _command(tool: _Tool, root: Path) -> str:
    """The build command, as typed in the working folder."""
    program = tool.program
    start = Path(os.path.abspath(root))
    for folder in (start, *start.parents):
        if os.path.isfile(folder / tool.wrapper):
            program = _typed(folder / tool.wrapper)
            break
        if os.path.exists(folder / ".git"):
            break
    if start == Path.cwd():
        return f"{program} {tool.task}"
    return f"{program} {'-f' if tool is _MAVEN else '-p'} {_quoted(str(root))} {tool.task}"


def _typed(wrapper: Path) -> str:
    here = Path.cwd()
    if wrapper.is_relative_to(here):
        return _quoted(os.path.join(".", wrapper.relative_to(here)))
    return _quoted(os.path.relpath(wrapper) if wrapper.parent in here.parents else str(wrapper))


def _quoted(path: str) -> str:
    if os.name == "nt":
        return f'"{path}"' if " " in path else path
    return shlex.quote(path)


def _summary(tool: _Tool, modules: int, code: list[Path], libraries: int) -> str:
    named = ", ".join(map(str, code[:_NAMED_IN_SUMMARY]))
    if len(code) > _NAMED_IN_SUMMARY:
        named += f" and {len(code) - _NAMED_IN_SUMMARY} more"
    text = f"{tool.name} project, {modules} module{'s' * (modules != 1)}: scanning {named}"
    if libraries:
        text += f", with {libraries} library folder{'s' * (libraries != 1)}"
    return text
