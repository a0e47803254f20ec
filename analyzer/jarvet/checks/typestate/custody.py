"""What may become of an object that a variable holds, in whatever order things happen.

This cheap pass over uses says which callees a path must enter. It stands in for the path where that
cannot go: into collections, lambdas, and the other methods of an owner.
"""

from collections.abc import Iterable
from typing import Final, NamedTuple

from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.paths.plan import RENAMING
from jarvet.paths.slots import CONTENTS
from jarvet.values.shape import returns_of, uncast
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var

# The slots that lead from a holder to the object.
Route = tuple[str, ...]
_Node = tuple[Var | FieldRef, Route]

MAX_ROUTE: Final = 3
# Where no leak is at stake, it is not worth looking far.
_MAX_NODES: Final = 100
_MAX_NODES_FOR_MISUSE: Final = 12
_MAX_CALLEES: Final = 8


class Fate(NamedTuple):
    """It `escapes` to code that we cannot follow. `stored` are the fields that it is put in."""

    events: frozenset[str]
    escapes: bool
    is_returned: bool
    stored: frozenset[str]


class _Reach:
    """One step. `entered` has the calls by which it goes into a body."""

    def __init__(self) -> None:
        self.nodes: list[_Node] = []
        self.events: set[str] = set()
        self.escapes = False
        self.stored: set[str] = set()
        self.entered: list[tuple[Body, ir.Call]] = []
        self.returned: list[tuple[Body, Route]] = []

    def add(self, holder: Var | FieldRef | None, route: Route) -> None:
        if len(route) > MAX_ROUTE:
            self.escapes = True
        elif holder is not None:
            self.nodes.append((holder, route))


class Custody:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._around = vocabulary.around
        self._program = vocabulary.around.program
        self._graph = vocabulary.around.graph
        self._can_leak = vocabulary.protocol.leak is not None
        self._max_nodes = _MAX_NODES if self._can_leak else _MAX_NODES_FOR_MISUSE
        self._reaches: dict[_Node, _Reach] = {}
        self._fates: dict[tuple[Stmt | None, _Node], Fate] = {}

    def lets_go(self, fate: Fate) -> bool:
        """Whether the object's state can no longer be known."""
        return fate.escapes or not fate.events.isdisjoint(self._vocabulary.automaton.changing)

    def at(self, use: Stmt, value: Var, route: Route) -> Fate:
        """Through this use alone. What a call gives back `is_returned`, and is left at that."""
        key = (use, (value, route))
        if key not in self._fates:
            first = _Reach()
            self._use(use, value, route, first)
            self._fates[key] = self._gather(first, use)
        return self._fates[key]

    def of(self, holder: Var | FieldRef, route: Route) -> Fate:
        key = (None, (holder, route))
        if key not in self._fates:
            first = _Reach()
            first.add(holder, route)
            self._fates[key] = self._gather(first, None)
        return self._fates[key]

    def _gather(self, first: _Reach, use: Stmt | None) -> Fate:
        events: set[str] = set()
        stored: set[str] = set()
        escapes = is_returned = False
        callers: dict[Body, list[ir.Call]] = {}
        returned: dict[Body, list[Route]] = {}
        seen: set[_Node] = set()
        waiting: list[_Node | None] = [None]
        for current in waiting:
            reach = first if current is None else self._reach(current)
            events |= reach.events
            stored |= reach.stored
            escapes |= reach.escapes
            results: list[tuple[ir.Call, Route]] = []
            for body, call in reach.entered:
                callers.setdefault(body, []).append(call)
                results += [(call, route) for route in returned.get(body, ())]
            for body, route in reach.returned:
                returned.setdefault(body, []).append(route)
                results += [(call, route) for call in callers.get(body, ())]
            is_returned |= any(call is use for call, _ in results)
            escapes |= any(call is not use and call.result is None for call, _ in results)
            nodes = reach.nodes + [(c.result, r) for c, r in results if c is not use and c.result]
            for node in nodes:
                if use is not None and node == (use.result, ()):
                    is_returned = True
                elif node not in seen:
                    seen.add(node)
                    waiting.append(node)
            escapes |= len(seen) > self._max_nodes
            if escapes:
                break
        escapes |= not returned.keys() <= callers.keys()
        return Fate(frozenset(events), escapes, is_returned, frozenset(stored))

    def _reach(self, node: _Node) -> _Reach:
        reach = self._reaches.get(node)
        if reach is None:
            reach = self._reaches[node] = _Reach()
            holder, route = node
            if isinstance(holder, Var):
                for use in dict.fromkeys(holder.uses):
                    self._use(use, holder, route, reach)
            elif self._can_leak and self._is_hidden(holder):
                for read in self._graph.mentions.accesses(holder):
                    reach.add(read.result, route)
            else:
                reach.escapes = True
        return reach

    def _is_hidden(self, ref: FieldRef) -> bool:
        """Whether all the code that reads the field is in the targets."""
        field = self._program.members.field(ref)
        return (
            field is not None
            and field.owner.name in self._program.index.targets
            and not (field.has(access.PUBLIC | access.PROTECTED) and field.owner.has(access.PUBLIC))
            and not self._graph.library.is_annotated(field)
        )

    def _use(self, use: Stmt, value: Var, route: Route, reach: _Reach) -> None:
        if isinstance(use, RENAMING):
            reach.add(use.result, route)
        elif isinstance(use, ir.Call):
            self._call(use, value, route, reach)
        elif isinstance(use, (ir.GetField, ir.ArrayLoad)):
            if route and route[0] == self._around.slot_of(use):
                reach.add(use.result, route[1:])
        elif isinstance(use, ir.PutField) and use.operands[1] is value:
            reach.stored.add(self._around.slot_of(use))
            reach.add(self._program.members.field_identity(use.field), route)
        elif isinstance(use, ir.ArrayStore) and use.operands[2] is value:
            self._put_into(use.operands[0], route, reach)
        elif isinstance(use, ir.Return):
            reach.returned.append((use.body, route))
        elif isinstance(use, (ir.PutStatic, ir.Throw, ir.InvokeDynamic)):
            reach.escapes = True

    def _put_into(self, container: Var, route: Route, reach: _Reach) -> None:
        made = uncast(container).definition
        if isinstance(made, ir.GetField):
            field = self._program.members.field_identity(made.field)
            reach.add(field, (CONTENTS, *route))
            reach.escapes |= self._can_leak and self._is_hidden(field) and self._is_lent(field)
        elif isinstance(made, ir.NewArray) or (isinstance(made, ir.New) and self._is_jdk(made)):
            reach.add(made.result, (CONTENTS, *route))
        else:
            reach.escapes = True

    def _is_lent(self, field: FieldRef) -> bool:
        """Whether the container in it may have come from elsewhere, where it has other readers."""
        writes = [each for each in self._graph.mentions.accesses(field) if each.result is None]
        made = [uncast(each.operands[-1]).definition for each in writes]
        return any(isinstance(each, (ir.Parameter, ir.FieldAccess)) for each in made)

    def _is_jdk(self, call: ir.Call) -> bool:
        return self._program.index.is_jdk(call.method.owner)

    def _call(self, call: ir.Call, value: Var, route: Route, reach: _Reach) -> None:
        meaning = self._vocabulary.at(call)
        is_itself = not route or route[0] != CONTENTS
        events = [
            each for each in meaning.events.get(value, []) if ("." in each.value) != is_itself
        ]
        links = [link for link in meaning.links if link.inner is value] if is_itself else []
        for link in links:
            reach.add(None if link.owns else link.outer, ())
            if not link.owns and isinstance(link.outer.definition, ir.Parameter):
                # The constructor of a subclass makes a wrapper.
                reach.returned.append((call.body, ()))
        if value in meaning.keeps:
            reach.escapes = True
        elif isinstance(call, ir.New) and call.lambda_class is not None:
            self._captured(call, value, route, reach)
        elif not route and (events or links):
            reach.events.update([each.name for each in events])
            reach.add(call.result if self.gives_back(call) is value else None, ())
        elif meaning.borrows:
            reach.add(call.result if self.gives_back(call) is value else None, route)
        elif not self._enter(call, self._callees(call), value, route, reach):
            reach.events.update([each.name for each in events])
            if not events and not links:
                self._library(call, value, route, reach)

    def gives_back(self, call: ir.Call) -> Var | None:
        """The operand that is also the result."""
        if call.result is None or call.result.kind != "A" or isinstance(call, ir.New):
            return None
        bodies = self._around.targets.of(call).bodies
        if len(bodies) == 1:
            returned = {uncast(each.operands[0]) for each in returns_of(bodies[0])}
            for actual, parameter in zip(call.actuals, bodies[0].parameters, strict=True):
                if returned == {parameter}:
                    return actual
        if self._around.models[call.method].assertions and call.arguments:
            return call.arguments[0]
        return self._graph.library.effects(call).returns

    def _captured(self, made: ir.New, value: Var, route: Route, reach: _Reach) -> None:
        assert made.lambda_class is not None
        for field, given in zip(made.lambda_class.fields.values(), made.operands, strict=False):
            for method in made.lambda_class.methods.values() if given is value else ():
                body = None if method.name == "<init>" else self._program.body(method)
                if body is not None:
                    reach.add(body.parameters[0], (self._around.fields[field.ref], *route))

    def _callees(self, call: ir.Call) -> Iterable[Body]:
        callees = self._around.targets.of(call)
        if callees.bodies or not callees.is_open or not call.dispatches or self._is_jdk(call):
            return callees.bodies
        methods = self._graph.selected(call)
        bodies = [self._program.body(each) for each in methods[: _MAX_CALLEES + 1]]
        whole = [each for each in bodies if each and len(each.parameters) == len(call.operands)]
        return whole if len(whole) == len(methods) <= _MAX_CALLEES else ()

    def _enter(
        self, call: ir.Call, bodies: Iterable[Body], value: Var, route: Route, reach: _Reach
    ) -> bool:
        spared = None if route else self._around.spared
        for body in bodies:
            reach.entered.append((body, call))
            for position, actual in enumerate(call.actuals):
                if actual is value and not (
                    spared and spared.ignores("ownership", body.method, position)
                ):
                    reach.add(body.parameters[position], route)
        return bool(bodies)

    def _library(self, call: ir.Call, value: Var, route: Route, reach: _Reach) -> None:
        model = self._around.models[call.method]
        if self.gives_back(call) is value:
            reach.add(call.result, route)
        elif self._moves(call, value, route, reach) or model.assertions or model.tests:
            return
        elif value is not call.receiver:
            reach.escapes |= bool(route) or self._vocabulary.library_keeps(call, value)
        elif route and not (model.is_query or call.method.owner == OBJECT_CLASS):
            # A holder's inherited method may call it back, as Thread.start does.
            is_plain = route[0] == CONTENTS and (call.result is None or call.result.kind != "A")
            reach.escapes |= not is_plain
        elif not route and self._around.program.index.targets.get(call.method.owner):
            reach.escapes |= self._around.targets.of(call).is_open

    def _moves(self, call: ir.Call, value: Var, route: Route, reach: _Reach) -> bool:
        """Follow the model of a collection. False if that says nothing of the value."""
        effects = self._graph.library.effects(call)
        before = len(reach.nodes), reach.escapes
        for source, target, same in effects.moves:
            rest = _inside(route, len(source.path))
            if source.base is not value or rest is None or not same:
                continue
            if not target.path or target.base is call.result:
                reach.add(target.base, (CONTENTS,) * len(target.path) + rest)
            else:
                self._put_into(target.base, (CONTENTS,) * (len(target.path) - 1) + rest, reach)
        for callback in effects.callbacks:
            for position, given in enumerate(callback.arguments, 1):
                rest = _inside(route, len(given.path)) if given and given.base is value else None
                if rest is not None:
                    is_known = isinstance(uncast(callback.function.base).definition, ir.New)
                    bindings = self._graph.callback_bindings(call, callback) if is_known else []
                    reach.escapes |= not bindings
                    for binding in bindings:
                        reach.add(binding.callee.parameters[position], rest)
        return before != (len(reach.nodes), reach.escapes)


def _inside(route: Route, depth: int) -> Route | None:
    """What is left of a route within that many containers."""
    return route[depth:] if route[:depth] == (CONTENTS,) * depth else None
