"""The modules of a Maven or Gradle build, and where each keeps its main sources and classes."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from jarvet_frontend.inputs.errors import InputError, describe

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

GRADLE_FILES = ("build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts")

_LANGUAGES = ("java", "kotlin", "scala", "groovy")
_BUILD_LOGIC = ("buildSrc", "build-logic")
_PROPERTY = re.compile(r"\$\{([^}]*)\}")


class Module(NamedTuple):
    """The lists hold only folders that exist."""

    folder: Path
    output: Path
    archives: Path
    classes: list[Path]
    resources: list[Path]
    sources: list[Path]
    generated: list[Path]


def maven_modules(root: Path) -> Iterator[Module]:
    """Those that the poms list, in any profile. Raises InputError for a pom that is damaged."""
    seen = set()
    pending: list[tuple[Path, dict[str, str]]] = [(root / "pom.xml", {})]
    while pending:
        file, inherited = pending.pop()
        if (real := os.path.realpath(file)) in seen:
            continue
        seen.add(real)
        pom = _read_pom(file)
        own = _settings(pom)
        settings = inherited | own if pom.find("{*}parent") is not None else own
        is_aggregator = pom.findtext("{*}packaging", "").strip() == "pom"
        module = _maven_module(file.parent, settings)
        # Maven does not compile the sources of an aggregator.
        yield module._replace(sources=[]) if is_aggregator and not module.classes else module
        pending += [(child, settings) for child in reversed(_listed_poms(pom, file.parent))]


def _read_pom(file: Path) -> "Element":
    from defusedxml import ElementTree

    try:
        # Maven knows HTML's entities, which turn up in the names of developers.
        text = re.sub(rb"&(?!amp;)\w+;", b"", file.read_bytes().lstrip())
        return ElementTree.fromstring(text)
    except OSError as error:
        raise InputError(str(file), describe(error)) from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        reason = f"not a readable pom ({error}); pass the class folders or the jar instead"
        raise InputError(str(file), reason) from None


def _settings(pom: "Element") -> dict[str, str]:
    """What `${...}` may stand for, by name."""
    return {
        prefix + element.tag.rpartition("}")[2]: text
        for prefix, path in (
            ("", "{*}properties/*"),
            ("project.", "{*}artifactId"),
            ("project.build.", "{*}build/*"),
        )
        for element in pom.iterfind(path)
        if (text := (element.text or "").strip())
    }


def _listed_poms(pom: "Element", folder: Path) -> list[Path]:
    names = [
        (element.text or "").strip().replace("\\", "/")
        for owner in (pom, *pom.iterfind("{*}profiles/{*}profile"))
        for path in ("{*}modules/{*}module", "{*}subprojects/{*}subproject")
        for element in owner.iterfind(path)
    ]
    paths = [Path(os.path.normpath(folder / name)) for name in names]
    files = [path / "pom.xml" if os.path.isdir(path) else path for path in paths]
    return [file for file in files if os.path.isfile(file)]


def _maven_module(folder: Path, settings: dict[str, str]) -> Module:
    values = {"project.build.directory": "target", **settings}
    values |= {"basedir": ".", "project.basedir": "."}

    def place(name: str, default: Path) -> Path:
        text = values.get(f"project.build.{name}", "")
        for _ in range(4):  # Properties name other properties, and may do so in a circle.
            text = _PROPERTY.sub(lambda match: values.get(match[1], match[0]), text[:1000])
        return Path(os.path.normpath(folder / text)) if text and "${" not in text else default

    output = place("directory", folder / "target")
    java = place("sourceDirectory", folder / "src/main/java")
    return Module(
        folder,
        output,
        archives=output,
        classes=_existing(place("outputDirectory", output / "classes")),
        resources=[],
        sources=_existing(java, *(folder / "src/main" / name for name in _LANGUAGES[1:])),
        generated=_existing(output / "generated-sources"),
    )


def gradle_modules(root: Path) -> Iterator[Module]:
    """A module needs no script of its own, so any folder with main sources or classes is one."""
    for parent, children, names in os.walk(root):
        folder = Path(parent)
        has_script = any(name in GRADLE_FILES for name in names)
        module = _gradle_module(folder) if has_script or {"src", "build"} & {*children} else None
        if module and (has_script or module.classes or (module.sources and "pom.xml" not in names)):
            yield module
        children[:] = sorted(name for name in children if _may_hold_modules(folder / name))


def _may_hold_modules(folder: Path) -> bool:
    if folder.name.startswith(".") or folder.name in (*_BUILD_LOGIC, "node_modules"):
        return False
    # Tests keep whole sample projects among their resources, and builds copy them.
    if folder.name in ("build", "target") or folder.parent.name == "src":
        return any(os.path.isfile(folder / name) for name in GRADLE_FILES)
    return True


def _gradle_module(folder: Path) -> Module:
    output = folder / "build"
    compiled = (*_LANGUAGES, "kotlin/jvm")
    sources = (*(f"main/{name}" for name in _LANGUAGES), "jvmMain/kotlin", "commonMain/kotlin")
    return Module(
        folder,
        output,
        archives=output / "libs",
        classes=_existing(*(output / "classes" / name / "main" for name in compiled)),
        resources=_existing(output / "resources/main"),
        sources=_existing(*(folder / "src" / name for name in sources)),
        generated=_existing(output / "generated"),
    )


def _existing(*folders: Path) -> list[Path]:
    return [folder for folder in dict.fromkeys(folders) if os.path.isdir(folder)]
