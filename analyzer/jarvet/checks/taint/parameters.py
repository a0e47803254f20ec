"""Which parameters of its handlers a framework fills with what a client sent."""

from collections.abc import Iterator
from functools import cached_property

from jarvet.engine import Engine
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.annotations import Annotation
from jarvet_frontend.classfile.descriptors import class_of_type, is_reference, package_of
from jarvet_frontend.classfile.generics import GenericType, parameter_types
from jarvet_frontend.classfile.model import JavaClass, Method
from jarvet_rules import schema
from jarvet_rules.annotations import Annotations, has_any
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import class_names, listed

_ANNOTATION_INTERFACE = "java/lang/annotation/Annotation"


class HarmlessTypes:
    def __init__(self, engine: Engine) -> None:
        self._program = engine.program
        self._names = {name for each in engine.rules.harmless for name in class_names(each.type)}

    def includes(self, type_: GenericType) -> bool:
        """Numbers and the like, and the JDK's containers of nothing else: `List<Long>`."""
        if not is_reference(type_.erased):
            return True
        name = class_of_type(type_.erased)
        if not self._names.isdisjoint(self._program.hierarchy.supertypes(name)):
            return True
        is_container = name.startswith("[") or self._program.index.is_jdk(name)
        # Bytes and characters are text once there are many of them.
        if name in ("[B", "[C") or not is_container or not type_.arguments:
            return False
        return all(map(self.includes, type_.arguments))


class Parameters:
    def __init__(self, engine: Engine, annotations: Annotations, origins: list[str]) -> None:
        rules = engine.rules
        self._program = engine.program
        self._mentions = engine.graph.mentions
        self._library = engine.graph.library
        self._annotations = annotations
        self._harmless = HarmlessTypes(engine)
        inputs = [each for each in rules.input if each.origin in origins]
        self._by_type = MethodTable(inputs, engine.program.hierarchy)
        self._by_annotation = [(name, e) for e in inputs for name in class_names(e.annotation)]
        self._marks = {name: e.what for e in rules.parameter for name in class_names(e.annotation)}
        self._supplied = rules.supplied

    def classes(self) -> list[JavaClass]:
        """The targets that may have handlers, found without opening the others."""
        index, hierarchy = self._program.index, self._program.hierarchy
        annotations = [*self._marks, *[name for name, _ in self._by_annotation]]
        texts = sorted({f"L{package_of(name)}" for name in annotations})
        found = set(self._by_type.types)
        if index.has_classpath:
            # A library may declare the annotation, or the annotated interface.
            texts.append("RuntimeVisibleAnnotations")
            interfaces = {name for header in index.targets.values() for name in header.interfaces}
            found |= {name for name in interfaces - set(index.targets) if index.header(name)}
        while texts:
            new = set(index.targets_containing(texts)) - found
            found |= new
            texts = [
                f"L{each};" for each in new if hierarchy.is_subtype(each, _ANNOTATION_INTERFACE)
            ]
        names = sorted({heir for name in found for heir in hierarchy.target_subtypes(name)})
        lambdas = [made for name in self._by_type.types for made in self._mentions.lambdas(name)]
        return [each for each in map(index.find, names) if each is not None] + lambdas

    def marked(self, annotations: list[Annotation]) -> str:
        """What the annotations say that a parameter or a field holds, if anything."""
        return next((self._marks[a.type] for a in annotations if a.type in self._marks), "")

    def untrusted(self, method: Method) -> Iterator[tuple[int, str]]:
        """The position of each, not counting `this`, and what it holds."""
        declarations = self._annotations.declarations(method)
        entries = list(self._by_type.find(method.ref)) if not method.is_static else []
        for declaration in declarations:
            present = {each.type for each in self._annotations.expanded(declaration.annotations)}
            for entry in [entry for name, entry in self._by_annotation if name in present]:
                if has_any(declaration.owner.annotations, class_names(entry.unless)):
                    return
                entries.append(entry)
        if not entries and not declarations:
            return
        for position, type_ in enumerate(parameter_types(method)):
            annotations = self._annotations.of_parameter(method, position)
            what = self.marked(annotations)
            if not what and entries and not self._is_supplied(type_.erased, annotations):
                what = next((e.what for e in entries if self._takes(e, position, type_.erased)), "")
            if what and not self._harmless.includes(type_):
                yield position, what

    def _takes(self, entry: schema.Input, position: int, type_: str) -> bool:
        named = not {"args", f"arg{position}"}.isdisjoint(listed(entry.value))
        return named and not self._is_one_of(type_, entry.except_)

    def _is_one_of(self, type_: str, names: schema.Names | None) -> bool:
        supertypes = self._program.hierarchy.supertypes(class_of_type(type_))
        return any(name in supertypes for name in class_names(names))

    def _is_supplied(self, type_: str, annotations: list[Annotation]) -> bool:
        if not is_reference(type_):
            return True
        name = class_of_type(type_)
        return (
            any(self._is_one_of(type_, each.type) for each in self._supplied)
            or any(has_any(annotations, class_names(each.annotation)) for each in self._supplied)
            or name in self._resolved
            or has_any(annotations, self._resolved)
            or self._is_service(name)
        )

    @cached_property
    def _resolved(self) -> set[str]:
        """The types and annotations for which the program has its own way to make a value."""
        index, hierarchy = self._program.index, self._program.hierarchy
        kinds = [name for each in self._supplied for name in class_names(each.resolver)]
        resolvers = [heir for name in kinds for heir in hierarchy.target_subtypes(name)]
        named = {name for each in resolvers for name in index.pools.classes_used_by(each)}
        return {name for name in named if not index.is_jdk(name)}

    def _is_service(self, name: str) -> bool:
        index = self._program.index
        declared = None if index.is_jdk(name) else index.find(name)
        if declared is None:
            return False
        is_abstract = declared.has(access.INTERFACE | access.ABSTRACT)
        names = self._program.hierarchy.target_subtypes(name) if is_abstract else [name]
        return any(self._library.is_managed(each) for each in map(index.find, names) if each)
