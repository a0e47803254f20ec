"""What a finding lies within, and what all sources of suppression have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from jarvet.findings import Finding, Place, Suppression
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.program.names import written_in
from jarvet_frontend.program.program import Program

FindSource = Callable[[str], Path | None]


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


class Enclosures:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._known: dict[str, Enclosure] = {}

    def around(self, place: Place) -> Enclosure:
        if place.method not in self._known:
            self._known[place.method] = self._climb(place.method)
        return self._known[place.method]

    def _climb(self, method: str) -> Enclosure:
        """A place already names the method that a lambda is written in."""
        owner = method.partition("(")[0].rpartition(".")[0]
        classes, methods = [owner], [method]
        find = self._program.index.find
        inner = find(owner.replace(".", "/"))
        while inner is not None and inner.nesting is not None:
            # Before Java 5, only its name told where a local class was written.
            name = inner.nesting.outer or inner.name.rpartition("$")[0]
            if not name or java_class(name) in classes:
                break
            classes.append(java_class(name))
            outer = find(name)
            if outer is not None and (host := outer.methods.get(inner.nesting.method)):
                methods.append(written_in(self._program, host).full_name)
            inner = outer
        return Enclosure(owner.rpartition(".")[0], tuple(classes), tuple(methods))
