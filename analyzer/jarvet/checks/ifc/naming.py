"""Find what the entries of a policy name. One that names nothing is an error, never a proof."""

from functools import cached_property
from typing import NamedTuple

from jarvet.checks.ifc.policy import Item, PolicyError
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import java_class, java_type, signature
from jarvet_frontend.program.mentions import Mentions
from jarvet_frontend.program.names import ends_with
from jarvet_frontend.program.program import Program
from jarvet_rules.spelling import hint, nearest


class Named(NamedTuple):
    """`owner` is a class name. A method may have several `descriptors`, and a field has one."""

    item: Item
    owner: str
    descriptors: frozenset[str]


class Naming:
    def __init__(self, program: Program) -> None:
        self._program = program

    def find(self, item: Item) -> Named:
        owner, member = self._owner(item), item.member
        known = (
            self._fields(owner, member.name)
            if member.kind == "field"
            else self._methods(owner, member.name)
        )
        descriptors = [each for each in known if _takes(each, member.parameters)]
        if not descriptors:
            advice = self._hint(item, owner, known)
            self._refuse(item, f"the program neither defines nor mentions {member}{advice}")
        if member.kind == "method":
            descriptors = [each for each in descriptors if self._has(item, owner, each)]
            if not descriptors:
                position = item.value[3:]
                meaning = f" (parameter {int(position) + 1})" if position.isdigit() else ""
                self._refuse(item, f"{member} has no value `{item.value}`{meaning}")
            if member.name == "<init>" and member.parameters is None and item.value[3:].isdigit():
                self._refuse_hidden(item, owner)
        else:
            field = self._program.members.field(FieldRef(owner, member.name, descriptors[0]))
            if field is not None and field.constant_value is not None:
                self._refuse(item, f"{member} is a constant, which the compiler copies to each use")
        return Named(item, owner, frozenset(descriptors))

    def _refuse_hidden(self, item: Item, owner: str) -> None:
        made = self._program.index.find(owner)
        if made and (made.has(access.ENUM) or (made.nesting and not made.nesting.is_static)):
            problem = "has parameters that the compiler adds; list them all, and count them too"
            self._refuse(item, f"{item.member} {problem}")

    def _has(self, item: Item, owner: str, descriptor: str) -> bool:
        name, value, types = item.member.name, item.value, signature(descriptor)
        if value == "return":
            return types.returns != "V" or name == "<init>"
        if value == "this":
            method = self._program.members.resolve(MethodRef(owner, name, descriptor))
            return method is None or not method.is_static
        return not value[3:].isdigit() or int(value[3:]) < len(types.parameters)

    def _refuse(self, item: Item, problem: str) -> None:
        raise PolicyError(f"{item.where}: {problem}")

    @cached_property
    def _classes(self) -> list[str]:
        index, supertypes = self._program.index, self._program.hierarchy.supertypes
        used = {*index.targets, *index.pools.used_classes()}
        return sorted({above for name in used for above in supertypes(name)})

    def _owner(self, item: Item) -> str:
        text = item.member.owner
        exact = text.replace(".", "/")
        found = [each for each in self._classes if ends_with(java_class(each), text)]
        if exact in found or (not found and self._program.index.find(exact)):
            return exact
        if len(found) > 1:
            self._refuse(item, f"{text} is ambiguous: {', '.join(map(java_class, found[:8]))}")
        if not found:
            names = [java_class(each) for each in self._classes]
            near = nearest(text, names) or nearest(text, [n.rpartition(".")[2] for n in names])
            advice = f"; did you mean {near}?" if near else ""
            self._refuse(item, f"the program neither defines nor mentions {item.member}{advice}")
        return found[0]

    def _methods(self, owner: str, name: str) -> list[str]:
        program = self._program
        is_related = program.hierarchy.is_subtype
        refs: list[MethodRef] = [
            ref
            for ref in program.index.pools.users_of(owner if name == "<init>" else name)
            if is_related(ref.owner, owner) or is_related(owner, ref.owner)
        ]
        refs += [
            each.ref
            for each in program.members.all_methods(owner)
            if each.name == name and not program.index.is_jdk(each.owner.name)
            if name != "<init>" or each.owner.name == owner
        ]
        return sorted({ref.descriptor for ref in refs})

    def _fields(self, owner: str, name: str) -> list[str]:
        program = self._program
        classes = [program.index.find(each) for each in program.hierarchy.supertypes(owner)]
        refs: list[FieldRef] = Mentions(program).fields_named(owner, name)
        for each in classes:
            if each is not None and not program.index.is_jdk(each.name) and not refs:
                refs = [field.ref for field in each.fields.values() if field.name == name]
        return sorted({ref.descriptor for ref in refs})

    def _hint(self, item: Item, owner: str, known: list[str]) -> str:
        if known:
            lists = [",".join(map(java_type, signature(each).parameters)) for each in known]
            return f"; it has {', '.join(f'{item.member.name}({each})' for each in lists)}"
        found = self._program.index.find(owner)
        if found is None or self._program.index.is_jdk(owner):
            return ""
        members = found.fields if item.member.kind == "field" else found.methods
        return hint(item.member.name, [each.name for each in members.values()][:200])


def _takes(descriptor: str, wanted: tuple[str, ...] | None) -> bool:
    if wanted is None:
        return True
    types = [java_type(each) for each in signature(descriptor).parameters]
    given = [each.replace("...", "[]") for each in wanted]
    return len(types) == len(given) and all(map(ends_with, types, given))
