"""What a finding lies within, and what all sources of suppression have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from jarvet.findings import Finding, Suppression

FindSource = Callable[[str], Path | None]
Element = Literal["method", "class", "package", "field"]


@dataclass(frozen=True)
class Scoped:
    """A suppression and where it holds. One that `is_foreign` was written for another tool."""

    suppression: Suppression
    covers: Callable[[Finding], bool]
    is_foreign: bool = False


@dataclass(frozen=True)
class Enclosure:
    """The methods and classes around a place, from the inside out, named as in a report."""

    package: str
    classes: tuple[str, ...]
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Annotated:
    """A suppression on the method, class, package or field with that `name`."""

    suppression: Suppression
    on: Element
    name: str
    is_foreign: bool


@dataclass(frozen=True)
class Survey:
    """What suppressions need of a program. `enclosures` are by the methods of the findings."""

    annotated: list[Annotated]
    enclosures: dict[str, Enclosure]
    source_files: list[str]
