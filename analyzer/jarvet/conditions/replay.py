"""Run the IR on a witness, to see whether the flow really happens.

Each value carries a mark if it depends on a source. Nothing is guessed: the run ends at the first
thing whose outcome it cannot know, such as a call of a library.
"""

from typing import Final, NamedTuple

from jarvet.conditions.routes import Aim
from jarvet.conditions.things import Thing, Things, Unknowable, Value
from jarvet.conditions.world import Surroundings
from jarvet.dependence.facts import dereferenced
from jarvet.values import arithmetic
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant, FieldRef
from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var

_STEPS: Final = 200_000
_MAX_CALLS: Final = 100


class _Held(NamedTuple):
    value: Value
    is_marked: bool = False


class _Hit(Exception):
    pass


class _Thrown(Exception):
    def __init__(self, held: _Held) -> None:
        self.held = held


class Replay:
    def __init__(self, around: Surroundings, things: Things, aim: Aim) -> None:
        self._around, self._things, self._aim = around, things, aim
        self._program = around.program
        self._marked: set[tuple[Thing, object]] = set()
        self._started: set[str] = set()
        self._functions: dict[str, Thing] = {}
        self._steps = self._calls = 0

    def hits(self, body: Body, arguments: list[Value]) -> bool:
        """Raises `Unknowable`."""
        try:
            self._initialise(body.method.owner.name)
            for field in list(self._things.given):
                self._initialise(field.owner)
            for field, value in self._things.given.items():
                self._things.statics.cells[field] = self._settled(value)
            self._run(body, [_Held(self._settled(each)) for each in arguments], False)
        except _Hit:
            return True
        except _Thrown:
            pass
        return False

    def _settled(self, value: Value) -> Value:
        """An enum constant of the witness becomes the object that its class makes."""
        if not isinstance(value, Thing) or not isinstance(value.content, EnumConstant):
            return value
        owner, name = value.content
        self._initialise(owner)
        return self._things.statics.cells.get(FieldRef(owner, name, f"L{owner};"), value)

    def _initialise(self, name: str) -> None:
        classes = self._program.members.superclasses(name)
        above = map(self._program.index.find, self._program.hierarchy.supertypes(name))
        interfaces = [
            each for each in above if each and each not in classes and _has_defaults(each)
        ]
        for each in [*classes[:0:-1], *interfaces[::-1], *classes[:1]]:
            if each.name not in self._started:
                self._started.add(each.name)
                method = each.methods.get("<clinit>()V")
                if method is not None and (body := self._program.body(method)):
                    try:
                        self._run(body, [], False)
                    except _Thrown:
                        raise Unknowable("a static initialiser that fails") from None

    def _run(self, body: Body, arguments: list[_Held], is_guarded: bool) -> _Held:
        self._calls += 1
        if self._calls > _MAX_CALLS:
            raise Unknowable("calls that nest too deeply to be replayed")
        try:
            return self._run_blocks(body, arguments, is_guarded)
        finally:
            self._calls -= 1

    def _run_blocks(self, body: Body, arguments: list[_Held], is_guarded: bool) -> _Held:
        outline = self._around.outline(body)
        held: dict[Var, _Held] = dict(zip(body.parameters, arguments, strict=True))
        block, pending = body.blocks[0], _Held(None)
        # Whether a marked decision has let each block run, the last time that it did.
        guarded = {block: is_guarded}
        while True:
            target, decided = (block.successors[0] if block.successors else block), False
            try:
                for at in block.statements:
                    if isinstance(at, ir.Catch) and at.result:
                        held[at.result] = pending
                    elif not isinstance(at, (ir.Phi, ir.Parameter)):
                        outcome = self._step(at, [held[e] for e in at.operands], guarded[block])
                        if isinstance(at, ir.Return):
                            return outcome
                        if isinstance(at, (ir.If, ir.Switch)) and isinstance(outcome.value, int):
                            target, decided = block.successors[outcome.value], outcome.is_marked
                            decided = decided and _can_be_avoided(block, target)
                        elif at.result is not None:
                            held[at.result] = outcome
            except _Thrown as thrown:
                target, pending = self._handler(at, thrown), thrown.held
                decided = pending.is_marked and not isinstance(at, ir.Throw)
            decided = decided and self._aim.kind == "depends"
            position = target.predecessors.index(block)
            phis = [each for each in target.statements if isinstance(each, ir.Phi)]
            for phi, (value, is_marked) in [(e, held[e.operands[position]]) for e in phis]:
                assert phi.result is not None
                held[phi.result] = _Held(value, is_marked or guarded[block])
            is_only_way = len(target.predecessors) == 1
            guarded[target] = guarded[outline.parent(target)] or (decided and is_only_way)
            block = target

    def _handler(self, at: Stmt, thrown: _Thrown) -> Block:
        for name, block in at.block.handlers if at is at.block.statements[-1] else ():
            if not name or self._things.is_instance(thrown.held.value, name):
                return block
        raise thrown

    def _step(self, at: Stmt, operands: list[_Held], is_guarded: bool) -> _Held:
        self._steps += 1
        if self._steps > _STEPS:
            raise Unknowable("a run that is too long to be replayed")
        aim, values = self._aim, [each.value for each in operands]
        is_access = isinstance(at, (ir.FieldAccess, ir.ArrayLoad, ir.ArrayStore))
        counted = (
            operands if aim.kind != "data" or not is_access else operands[-1:][: not at.result]
        )
        is_marked = is_guarded or at in aim.sources or any(each.is_marked for each in counted)
        base = dereferenced(at)
        is_null = base is not None and values[0] is None
        if at in aim.targets and {"runs": True, "null": is_null}.get(aim.kind, is_marked):
            raise _Hit
        if failure := "NullPointerException" if is_null else self._things.failure(at, values):
            raise _Thrown(_Held(Thing(f"java/lang/{failure}"), is_marked))
        if isinstance(at, ir.Throw):
            raise _Thrown(_Held(values[0], is_marked))
        if isinstance(at, ir.Call):
            found = self._call(at, operands, is_guarded, is_marked)
        elif is_access:
            found = self._access(at, values, is_marked)
        elif isinstance(at, (ir.If, ir.Switch)):
            found = _Held(self._position(at, values), is_marked)
        else:
            found = _Held(self._things.computed(at, values), is_marked)
        if at in aim.targets and found.is_marked and aim.kind == "depends":
            raise _Hit
        return found

    def _position(self, branch: ir.If | ir.Switch, values: list[Value]) -> int:
        first = self._things.known(values[0])
        if isinstance(branch, ir.If):
            if branch.operands[0].kind == "A":
                return int(self._things.is_same(*values) != (branch.operator == "eq"))
            return int(not arithmetic.compare(branch.operator, *self._things.numbers(values)))
        for key, position in branch.cases.items():
            if isinstance(key, EnumConstant):
                if self._settled(Thing("", key)) is first:
                    return position
            elif key == (self._things.text(first) if isinstance(key, str) else first):
                return position
        return 0

    def _access(self, at: Stmt, values: list[Value], is_marked: bool) -> _Held:
        holder, key = values[0] if values else None, values[1] if len(values) > 1 else None
        slot: object = key
        if isinstance(at, ir.FieldAccess):
            slot = self._program.members.field_identity(at.field)
        if isinstance(at, (ir.GetStatic, ir.PutStatic)):
            self._initialise(self._program.members.field_identity(at.field).owner)
            holder = self._things.statics
        assert isinstance(holder, Thing)
        if at.result is not None:
            value = self._settled(self._things.read(holder, slot, at))
            return _Held(value, is_marked or (holder, slot) in self._marked)
        holder.cells[slot] = values[-1]
        (self._marked.add if is_marked else self._marked.discard)((holder, slot))
        return _Held(None, is_marked)

    def _call(self, call: ir.Call, given: list[_Held], is_guarded: bool, is_marked: bool) -> _Held:
        is_source = call in self._aim.sources
        given = [_Held(each.value, each.is_marked or is_source) for each in given]
        method = self._around.fixed_callee(call)
        if isinstance(call, ir.New):
            self._initialise(call.method.owner)
            made = Thing(call.method.owner)
            if call.lambda_class is not None and not given:
                made = self._functions.setdefault(made.name, made)
            given = [_Held(made, is_guarded or is_source), *given]
        elif method is None and call.dispatches:
            receiver = self._things.class_of(given[0].value)
            method = self._program.members.select(receiver, call.method)
        elif method is not None and method.is_static:
            self._initialise(method.owner.name)
        body = None if method is None else self._program.body(method)
        if body is None:
            found = _Held(self._things.of_library(call, [e.value for e in given]), is_marked)
        else:
            found = self._run(body, given, is_guarded)
        value, is_from_source = given[0] if isinstance(call, ir.New) else found
        return _Held(value, is_from_source or is_guarded or is_source)


def _has_defaults(interface: JavaClass) -> bool:
    return any(not each.has(access.ABSTRACT | access.STATIC) for each in interface.methods.values())


def _can_be_avoided(branch: Block, target: Block) -> bool:
    seen = {branch, target}
    for block in (waiting := [branch]):
        if not block.successors:
            return True
        waiting += [each for each in block.successors if each not in seen]
        seen.update(block.successors)
    return False
