"""A library on its own, and where its calls lead under an assumption about the rest of the world.

Producer and validator both ask this, and never the file.
"""

from collections.abc import Iterator
from hashlib import sha256
from typing import Literal, NamedTuple

from jarvet.summaries.algebra import OPEN
from jarvet_frontend.callgraph.on_demand import OnDemandGraph, allocated_classes
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir.statements import Call, CallKind, New
from jarvet_frontend.program.program import Program
from jarvet_rules.matching import Models
from jarvet_rules.schema import RuleFile

# In a closed world, nobody else extends the library's classes.
World = Literal["open", "closed"]


class Target(NamedTuple):
    """A call runs one of the library's `methods`, or else what the open `symbol` is linked to.

    One that `is_jdk` names a method without code. One that `is_opaque` cannot be followed at all.
    """

    methods: tuple[Method, ...] = ()
    symbol: str = ""
    is_jdk: bool = False
    is_opaque: bool = False


def symbol_of(ref: MethodRef, dispatches: bool) -> str:
    return f"{OPEN}{'virtual' if dispatches else 'fixed'} {ref.owner}.{ref.name}{ref.descriptor}"


def called_by(symbol: str) -> tuple[MethodRef, bool]:
    kind, _, rest = symbol.removeprefix(OPEN).partition(" ")
    owner, _, member = rest.partition(".")
    name, bracket, descriptor = member.partition("(")
    return MethodRef(owner, name, bracket + descriptor), kind != "fixed"


class Library:
    """Its classes are the targets of the `program`."""

    def __init__(self, program: Program, rules: RuleFile, world: World) -> None:
        self.program, self.rules, self.world = program, rules, world
        self.graph = OnDemandGraph(program, Models(rules, program))
        self._targets: dict[Call, Target] = {}
        self._whole: dict[str, bool] = {}

    def digests(self) -> dict[str, str]:
        index = self.program.index
        return {name: sha256(index.content(name)).hexdigest() for name in index.targets}

    def methods(self) -> Iterator[Method]:
        """Those that have code."""
        for each in self.program.target_classes():
            yield from [method for method in each.methods.values() if method.read_code is not None]

    def target(self, call: Call) -> Target:
        found = self._targets.get(call)
        if found is None:
            found = self._targets[call] = self._find(call)
        return found

    def _find(self, call: Call) -> Target:
        ref, index = call.method, self.program.index
        if self._has_lambda(call):
            return Target(is_opaque=True)
        methods = self._known_callees(call) if self._is_whole(ref.owner) else []
        if methods and all(index.is_jdk(each.owner.name) for each in methods):
            return Target(is_jdk=True)
        own = [each for each in methods if not index.is_jdk(each.owner.name)]
        if any(each.has(access.NATIVE) or each.owner.lambda_host is not None for each in own):
            return Target(is_opaque=True)
        count = len(call.actuals)
        if methods and all(self._is_own(each, count) for each in methods):
            return Target(tuple(methods))
        is_jdk = ref.owner.startswith("[") or index.is_jdk(ref.owner)
        return Target(symbol=symbol_of(ref, call.dispatches), is_jdk=is_jdk)

    def _has_lambda(self, call: Call) -> bool:
        """Whether it makes one, or calls one that its method has made: linking would not see it."""
        if isinstance(call, New):
            return call.lambda_class is not None
        names = allocated_classes(call.operands[0]) if call.dispatches else None
        made = map(self.program.index.find, names or ())
        return any(each is not None and each.lambda_host is not None for each in made)

    def _is_own(self, method: Method, count: int) -> bool:
        is_fitting = len(method.signature.parameters) + (not method.is_static) == count
        has_code = method.read_code is not None
        return is_fitting and has_code and self.program.is_target(method)

    def _is_whole(self, name: str) -> bool:
        """A supertype in another library may bring other methods and models."""
        if name not in self._whole:
            above = self.program.hierarchy.supertypes(name)
            is_there = self.program.index.direct_supertypes
            self._whole[name] = all(is_there(each) is not None for each in above)
        return self._whole[name]

    def _known_callees(self, call: Call) -> list[Method]:
        """Empty unless they are all known."""
        program, ref, members = self.program, call.method, self.program.members
        if call.kind is CallKind.SPECIAL:
            resolved = members.resolve_special(call.body.method.owner.name, ref)
        else:
            resolved = members.resolve(ref)
        if resolved is None:
            return []
        named = program.index.find(ref.owner)
        is_final = named is None or named.has(access.FINAL)
        if not call.dispatches or is_final or resolved.has(access.PRIVATE | access.FINAL):
            return [resolved]
        receivers = allocated_classes(call.operands[0])
        if receivers is None and self.world == "closed" and ref.owner in program.index.targets:
            receivers = self.graph.receivers(ref.owner)
        selected = [members.select(e, ref) if self._is_whole(e) else None for e in receivers or ()]
        return [] if None in selected else list(dict.fromkeys(filter(None, selected)))
