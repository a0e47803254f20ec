"""Statements as the alias analysis sees them: copies, loads, stores and ways into callees.

A library model becomes a few of these, with temporaries for the steps of its paths. Static fields
are the fields of one object that every method is handed.
"""

from enum import Enum
from typing import NamedTuple

from jarvet.aliases.scope import Scopes
from jarvet.aliases.slots import Slots
from jarvet.values.facts import Values
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import OBJECT
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.program.library import ELEMENT, Access


class Temporary:
    """A value inside a modelled call."""

    type = OBJECT

    def __init__(self, definition: Stmt) -> None:
        self.definition = definition


class Statics:
    type = OBJECT

    def __init__(self, body: Body) -> None:
        self.body = body


Root = Var | Temporary | Statics


def body_of(root: Root) -> Body:
    if isinstance(root, Statics):
        return root.body
    assert root.definition is not None
    return root.definition.body


def is_made_empty(origin: Stmt) -> bool:
    """A `new` with several dimensions makes the inner arrays too."""
    is_flat_array = isinstance(origin, ir.NewArray) and len(origin.operands) == 1
    return is_flat_array or isinstance(origin, ir.New)


class Kind(Enum):
    COPY = "value = holder"
    LOAD = "value = holder.slot"
    STORE = "holder.slot = value"


class Link(NamedTuple):
    at: Stmt
    kind: Kind
    value: Root
    holder: Root
    slot: FieldRef = ELEMENT


class Passage:
    """A call's way into one callee. `inputs` go with its parameters; the last is the statics."""

    def __init__(
        self,
        at: ir.Call,
        callee: Body,
        inputs: list[Root | None],
        outputs: list[Root],
        called_back: bool,
    ) -> None:
        self.at = at
        self.callee = callee
        self.inputs = inputs
        self.outputs = outputs
        self.called_back = called_back


class Shape(NamedTuple):
    links: list[Link]
    passages: list[Passage]


class Links:
    """Code that cannot run has none."""

    def __init__(self, graph: OnDemandGraph, scopes: Scopes, slots: Slots, values: Values) -> None:
        self._graph = graph
        self._scopes = scopes
        self._slots = slots
        self._values = values
        self._shapes: dict[Stmt, Shape] = {}
        self._statements: dict[Root, list[Stmt]] = {}
        self._statics: dict[Body, Statics] = {}

    def statics(self, body: Body) -> Statics:
        if body not in self._statics:
            self._statics[body] = Statics(body)
        return self._statics[body]

    def formals(self, body: Body) -> list[Root]:
        return [*body.parameters, self.statics(body)]

    def statements(self, root: Root) -> list[Stmt]:
        """Those that define or use it, in their order."""
        found = self._statements.get(root)
        if found is None:
            if isinstance(root, Statics):
                kinds = (ir.GetStatic, ir.PutStatic, ir.Call)
                found = [each for each in root.body.statements if isinstance(each, kinds)]
            else:
                assert root.definition is not None
                uses = self._scopes[body_of(root)].uses(root) if isinstance(root, Var) else []
                found = sorted({root.definition, *uses}, key=lambda each: each.index)
            self._statements[root] = found
        return found

    def shape(self, statement: Stmt) -> Shape:
        shape = self._shapes.get(statement)
        if shape is None:
            shape = self._shapes[statement] = Shape([], [])
            if isinstance(statement, ir.Call) and self._values.can_run(statement):
                self._add_call(statement, shape)
            elif self._values.can_run(statement):
                shape.links.extend(self._plain_links(statement))
        return shape

    def is_filled(self, origin: Stmt) -> bool:
        """Whether a model says what its result holds."""
        links = self.shape(origin).links
        return any(each.kind is Kind.STORE and each.holder is origin.result for each in links)

    def _plain_links(self, at: Stmt) -> list[Link]:
        root = self._scopes[at.body].root
        value = at.result or (at.operands[-1] if at.operands else None)
        if value is None or value.kind != "A":
            return []
        if isinstance(at, ir.Phi):
            return [
                Link(at, Kind.COPY, value, root(operand))
                for operand, source in zip(at.operands, at.block.predecessors, strict=True)
                if self._values.can_take(source, at.block)
            ]
        if not isinstance(at, (ir.FieldAccess, ir.ArrayLoad, ir.ArrayStore)):
            return []
        is_static = isinstance(at, (ir.GetStatic, ir.PutStatic))
        holder = self.statics(at.body) if is_static else root(at.operands[0])
        kind = Kind.STORE if at.result is None else Kind.LOAD
        return [Link(at, kind, root(value), holder, self._slots.accessed(at))]

    def _add_call(self, call: ir.Call, shape: Shape) -> None:
        for source, target, same in self._graph.library.effects(
            call
        ).moves + self._graph.reflection.moves(call):
            if same and not source.path and not target.path and _is_array(source, target):
                # A copy of an array is another object with the same elements.
                source, target = Access(source.base, (ELEMENT,)), Access(target.base, (ELEMENT,))
            if same and (target.path or target.base is call.result):
                self._write(call, target, self._read(call, source, shape), shape)
        for binding in self._graph.bindings(call):
            inputs = [each and self._read(call, each, shape) for each in binding.inputs]
            outputs: list[Root] = []
            for output in binding.outputs:
                if output.path:
                    outputs.append(Temporary(call))
                    self._write(call, output, outputs[-1], shape)
                elif output.base is call.result:
                    outputs.append(self._scopes[call.body].root(output.base))
            inputs.append(self.statics(call.body))
            shape.passages.append(
                Passage(call, binding.callee, inputs, outputs, binding.called_back)
            )

    def _read(self, call: ir.Call, value: Access, shape: Shape) -> Root:
        current: Root = self._scopes[call.body].root(value.base)
        for slot in self._slots.narrowed(call, value).path:
            holder, current = current, Temporary(call)
            shape.links.append(Link(call, Kind.LOAD, current, holder, slot))
        return current

    def _write(self, call: ir.Call, target: Access, value: Root, shape: Shape) -> None:
        base, path = self._slots.narrowed(call, target)
        holder = self._read(call, Access(base, path[:-1]), shape)
        if path:
            shape.links.append(Link(call, Kind.STORE, value, holder, path[-1]))
        elif holder is not value:
            shape.links.append(Link(call, Kind.COPY, holder, value))


def _is_array(source: Access, target: Access) -> bool:
    return source.base.type.startswith("[") or target.base.type.startswith("[")
