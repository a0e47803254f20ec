"""Annotations as frameworks read them: also from supertypes, and from other annotations."""

from collections.abc import Collection, Iterable

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import Annotation
from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_frontend.program.program import Program


def has_any(annotations: Iterable[Annotation], names: Collection[str]) -> bool:
    return any(annotation.type in names for annotation in annotations)


class Annotations:
    """Each list has the nearest first."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._meta: dict[str, list[Annotation]] = {}
        self._annotated: dict[str, dict[str, list[Method]]] = {}

    def expanded(self, annotations: list[Annotation]) -> list[Annotation]:
        """With the annotations of their own declarations, at any depth."""
        return annotations + [meta for each in annotations for meta in self._behind(each.type)]

    def _behind(self, name: str) -> list[Annotation]:
        if name not in self._meta:
            found = self._meta[name] = []
            waiting = [name]
            for current in waiting:
                for each in self._declared(current):
                    found += each.annotations
                    waiting += [meta.type for meta in each.annotations if meta.type not in waiting]
        return self._meta[name]

    def _declared(self, *names: str) -> list[JavaClass]:
        index = self._program.index
        found = [index.find(name) for name in names if not index.is_jdk(name)]
        return [each for each in found if each is not None]

    def of_class(self, name: str) -> list[Annotation]:
        classes = self._declared(*self._program.hierarchy.supertypes(name))
        return self.expanded([annotation for each in classes for annotation in each.annotations])

    def of_method(self, method: Method) -> list[Annotation]:
        return self.expanded([a for each in self.declarations(method) for a in each.annotations])

    def of_parameter(self, method: Method, position: int) -> list[Annotation]:
        lists = [each.parameter_annotations for each in self.declarations(method)]
        return self.expanded([a for each in lists if each for a in each[position]])

    def declarations(self, method: Method) -> list[Method]:
        """Those that have annotations, of the method and of all that it overrides."""
        namesakes = self._annotated_in(method.owner.name).get(method.name, [])
        return [each for each in namesakes if each is method or self._overrides(method, each)]

    def _annotated_in(self, name: str) -> dict[str, list[Method]]:
        if name not in self._annotated:
            table = self._annotated[name] = {}
            for each in self._declared(*self._program.hierarchy.supertypes(name)):
                for method in each.methods.values():
                    if method.annotations or method.parameter_annotations:
                        table.setdefault(method.name, []).append(method)
        return self._annotated[name]

    def _overrides(self, method: Method, other: Method) -> bool:
        if other.owner is method.owner or other.name == "<init>":
            return False
        if other.has(access.PRIVATE | access.STATIC):
            return False
        if other.descriptor == method.descriptor:
            return True
        # The method of a generic interface has other types, and a bridge leads from it.
        return self._program.members.select(method.owner.name, other.ref) is method
