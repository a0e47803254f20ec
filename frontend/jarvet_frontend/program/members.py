"""Resolve fields and methods, and select the method that a receiver runs (JVMS 5.4.3, 5.4.6)."""

from typing import Final

from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef, MethodRef
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS, package_of
from jarvet_frontend.classfile.model import Field, JavaClass, Method
from jarvet_frontend.classfile.opcodes import Action
from jarvet_frontend.lowering.assembler import called_method
from jarvet_frontend.lowering.classes import Classes
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_frontend.program.reads import Reads

# Their native varargs methods accept any descriptor (JVMS 2.9.3).
_POLYMORPHIC_CLASSES: Final = ("java/lang/invoke/MethodHandle", "java/lang/invoke/VarHandle")
_MAX_BRIDGES: Final = 8


class Members:
    """A missing class is taken to declare nothing, and a lookup that finds nothing gives None."""

    def __init__(self, classes: Classes, hierarchy: Hierarchy, reads: Reads) -> None:
        self._classes = classes
        self._hierarchy = hierarchy
        self._declarations = reads.declarations
        self._fields: dict[FieldRef, Field | None] = {}
        self._methods: dict[MethodRef, Method | None] = {}
        self._chains: dict[str, list[JavaClass]] = {}

    def forget(self) -> None:
        self._fields.clear()
        self._methods.clear()
        self._chains.clear()

    def superclasses(self, name: str) -> list[JavaClass]:
        """The class and its superclasses, as far as they are there."""
        self._declarations.add(name)
        chain = self._chains.get(name)
        if chain is None:
            chain = self._chains[name] = []
            current = self._classes.find(OBJECT_CLASS if name.startswith("[") else name)
            while current is not None and current not in chain:
                chain.append(current)
                current = self._classes.find(current.superclass) if current.superclass else None
        return chain

    def all_methods(self, name: str) -> list[Method]:
        """All that the class and its supertypes declare, overridden or not, the nearest first."""
        classes = [self._classes.find(each) for each in self._hierarchy.supertypes(name)]
        return [method for each in classes if each is not None for method in each.methods.values()]

    def field(self, ref: FieldRef) -> Field | None:
        self._declarations.add(ref.owner)
        if ref not in self._fields:
            self._fields[ref] = self._find_field(ref.owner, ref.name + ref.descriptor)
        return self._fields[ref]

    def field_identity(self, ref: FieldRef) -> FieldRef:
        """One name for all the ways to refer to a field."""
        field = self.field(ref)
        if field is not None:
            return field.ref
        chain = self.superclasses(ref.owner)
        missing = chain[-1].superclass if chain else ""
        return FieldRef(missing or ref.owner, ref.name, ref.descriptor)

    def _find_field(self, owner: str, key: str) -> Field | None:
        seen = set()
        waiting = [owner]
        while waiting:
            current = self._classes.find(waiting.pop())
            if current is None or current in seen:
                continue
            seen.add(current)
            if key in current.fields:
                return current.fields[key]
            if current.superclass:
                waiting.append(current.superclass)
            waiting.extend(current.interfaces[::-1])
        return None

    def resolve(self, ref: MethodRef) -> Method | None:
        """The declaration that `ref` names. A static call runs it."""
        self._declarations.add(ref.owner)
        if ref not in self._methods:
            self._methods[ref] = self._resolve(ref)
        return self._methods[ref]

    def resolve_special(self, caller: str, ref: MethodRef) -> Method | None:
        """What `invokespecial` runs in the class `caller` (JVMS 6.5).

        A `super` call starts at the direct superclass, whichever ancestor the compiler named.
        """
        if ref.name != "<init>":
            ancestors = self.superclasses(caller)[1:]
            if ref.owner in [each.name for each in ancestors[1:]]:
                return self.resolve(MethodRef(ancestors[0].name, ref.name, ref.descriptor))
        return self.resolve(ref)

    def _resolve(self, ref: MethodRef) -> Method | None:
        key = ref.name + ref.descriptor
        chain = self.superclasses(ref.owner)
        if ref.name == "<init>":
            return chain[0].methods.get(key) if chain else None
        for current in chain:
            method = current.methods.get(key)
            if method is None and current.name in _POLYMORPHIC_CLASSES:
                method = _polymorphic_method(current, ref.name)
            # An interface has only the public methods of Object.
            hidden = current is not chain[0] and chain[0].has(access.INTERFACE)
            if method is not None and (not hidden or method.has(access.PUBLIC)):
                return method
        inherited = self._most_specific(ref.owner, key)
        concrete = [method for method in inherited if not method.has(access.ABSTRACT)]
        return (concrete or inherited)[0] if inherited else None

    def _most_specific(self, name: str, key: str) -> list[Method]:
        """The interfaces' methods that no other interface of the class overrides."""
        declared = []
        for supertype in self._hierarchy.supertypes(name):
            interface = self._classes.find(supertype)
            if interface is not None and interface.has(access.INTERFACE):
                method = interface.methods.get(key)
                if method is not None and not method.has(access.PRIVATE | access.STATIC):
                    declared.append(method)
        return [
            method
            for method in declared
            if not any(
                other is not method
                and self._hierarchy.is_subtype(other.owner.name, method.owner.name)
                for other in declared
            )
        ]

    def select(self, receiver: str, ref: MethodRef) -> Method | None:
        """What a virtual call runs on an instance of `receiver`. Bridges are passed through."""
        method = self._select(receiver, ref)
        for _ in range(_MAX_BRIDGES):
            if method is None or not self.is_bridge(method):
                break
            call = self._bridged_call(method)
            assert call is not None
            dispatched, target = call
            method = self._select(receiver, target) if dispatched else self.resolve(target)
        return method

    def _select(self, receiver: str, ref: MethodRef) -> Method | None:
        resolved = self.resolve(ref)
        if resolved is not None and resolved.has(access.PRIVATE | access.FINAL):
            return resolved
        key = ref.name + ref.descriptor
        chain = self.superclasses(receiver)
        for position, current in enumerate(chain):
            method = current.methods.get(key)
            if method is None or method.has(access.PRIVATE | access.STATIC):
                continue
            if resolved is None or _overrides(chain[position:], resolved, key):
                return None if method.has(access.ABSTRACT) else method
        inherited = self._most_specific(receiver, key)
        defaults = [method for method in inherited if not method.has(access.ABSTRACT)]
        return defaults[0] if len(defaults) == 1 else None

    def is_bridge(self, method: Method) -> bool:
        """Whether all it does is cast its arguments for another method of its name."""
        return method.has(access.BRIDGE) and self._bridged_call(method) is not None

    def _bridged_call(self, bridge: Method) -> tuple[bool, MethodRef] | None:
        code = self._classes.instructions(bridge)
        kept = [each for each in code if each.opcode.action is not Action.CAST]
        if len(kept) != len(bridge.signature.parameters) + 3 or bridge.is_static:
            return None
        slots = [each.number for each in kept[:-2] if each.opcode.action is Action.LOAD]
        target = called_method(kept[-2])
        if target is None or target.name != bridge.name or kept[-2].opcode.detail == "static":
            return None
        if len(slots) != len(kept) - 2 or slots != sorted(set(slots)):
            return None
        return kept[-2].opcode.detail != "special", target


def _polymorphic_method(owner: JavaClass, name: str) -> Method | None:
    for method in owner.methods.values():
        if method.name == name and method.has(access.NATIVE) and method.has(access.VARARGS):
            return method
    return None


def _overrides(chain: list[JavaClass], resolved: Method, key: str) -> bool:
    """Whether the method of the first class in `chain` overrides `resolved` (JVMS 5.4.5)."""
    package = package_of(resolved.owner.name)
    if resolved.has(access.PUBLIC | access.PROTECTED) or package_of(chain[0].name) == package:
        return True
    # From another package it takes a class in between that made the method visible.
    for between in chain[1:]:
        method = between.methods.get(key)
        if method is resolved:
            break
        visible = method is not None and method.has(access.PUBLIC | access.PROTECTED)
        if visible and package_of(between.name) == package:
            return True
    return False
