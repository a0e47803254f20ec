"""All that is written into an array, a builder or a buffer, under any of its names."""

from typing import Final, NamedTuple

from jarvet.paths.plan import RENAMING
from jarvet.paths.targets import Targets
from jarvet.provenance.models import ValueModels
from jarvet.values.shape import Shape, uncast
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_MAX_NAMES: Final = 100

# The calls that have been entered, the innermost last.
Calls = tuple[ir.Call, ...]
_Name = tuple[Var | None, Calls]


class Write(NamedTuple):
    """`copied` is None for something new. Unless it `is_sure`, unseen code only gets the object."""

    at: Stmt
    copied: list[Var] | None
    is_sure: bool = True


class Writes:
    def __init__(self, graph: OnDemandGraph, targets: Targets, models: ValueModels) -> None:
        self._graph = graph
        self._program = graph.program
        self._targets = targets
        self._models = models
        self._known: dict[tuple[Var, Calls], list[Write]] = {}
        # The objects with too many names, of whose writes only some were found.
        self.cut: set[Var] = set()

    def into(self, made: Var, calls: Calls = ()) -> list[Write]:
        """`calls` lead to the method that makes it, as far as they are known."""
        first = (made, calls)
        if first not in self._known:
            found: list[Write] = []
            names, seen = [first], {first}
            for name, outer in names:
                for use in dict.fromkeys(name.uses):
                    others = dict.fromkeys(self._follow(use, name, outer, found))
                    new = [(e, c) for e, c in others if e is not None and (e, c) not in seen]
                    names += new
                    seen.update(new)
                if len(names) > _MAX_NAMES:
                    assert name.definition is not None
                    found.append(Write(name.definition, None, False))
                    self.cut.update(() if calls else [made])
                    break
            self._known[first] = list({repr(each): each for each in found}.values())
        return self._known[first]

    def pieces(self, call: ir.Call) -> list[Var]:
        """What a builder holds at its `toString`, if it was appended once each, on every path."""
        builder = call.receiver if call.method.name == "toString" else None
        made = None if builder is None else uncast(builder).definition
        while isinstance(made, ir.Call) and (same := self._models.gives_back(made)) is not None:
            made = uncast(same).definition
        if not isinstance(made, ir.New) or made.result is None:
            return []
        writes = sorted(self.into(made.result), key=lambda each: each.at.index)
        dominates = Shape(call.body).dominators.dominates
        pieces = [each for each in made.arguments if each.kind == "A"]
        for at, copied, _ in writes:
            is_append = isinstance(at, ir.Call) and at.method.name == "append"
            is_before = at.body is call.body and at.index < call.index
            if not (is_append and is_before and dominates(at.block, call.block)):
                return []
            if copied is None or len(copied) != 1 or _is_in_loop(at, made):
                return []
            pieces += copied
        return pieces if writes else []

    def _follow(self, use: Stmt, name: Var, calls: Calls, found: list[Write]) -> list[_Name]:
        """It notes what the use writes, and gives the names that it makes."""
        if isinstance(use, RENAMING):
            return [(use.result, calls)]
        if isinstance(use, ir.Call):
            return self._call(use, name, calls, found)
        if isinstance(use, ir.Return) and calls:
            return [(calls[-1].result, calls[:-1])]
        if isinstance(use, ir.Return):
            callers = self._graph.callers(use.body.method)
            return [(output.base, ()) for each in callers for output in each.outputs]
        if isinstance(use, (ir.PutField, ir.PutStatic)) and use.operands[-1] is name:
            field = self._program.members.field_identity(use.field)
            return [(each.result, ()) for each in self._graph.mentions.accesses(field)]
        if isinstance(use, ir.ArrayStore):
            is_target = use.operands[0] is name
            found.append(Write(use, use.operands[2:]) if is_target else Write(use, None, False))
        return []

    def _is_unseen(self, call: ir.Call) -> bool:
        return self._targets.of(call).is_open or not self._program.index.is_jdk(call.method.owner)

    def _call(self, call: ir.Call, name: Var, calls: Calls, found: list[Write]) -> list[_Name]:
        fills = self._models.fills(call, name)
        found += [Write(call, each) for each in fills]
        is_shared = any(each.shares for each in self._models.pure.find(call.method))
        if self._models.gives_back(call) is name or (is_shared and call.operands[0] is name):
            return [(call.result, calls)]
        if fills or self._models.only_reads(call):
            return []
        is_lambda = isinstance(call, ir.New) and call.lambda_class is not None
        bodies = () if is_lambda else self._targets.of(call).bodies
        is_stored = any(
            move.same and move.source.base is name and move.target.path
            for move in self._graph.library.effects(call).moves
        )
        if not bodies and name in call.arguments and not name.type.startswith("["):
            # The library calls that write to arrays are few, and all have a model. Not so here.
            found.append(Write(call, None))
        elif not bodies and (is_stored or self._is_unseen(call)):
            found.append(Write(call, None, False))
        return [
            (parameter, (*calls, call))
            for body in (bodies if call not in calls else ())
            for actual, parameter in zip(call.actuals, body.parameters, strict=True)
            if actual is name
        ]


def _is_in_loop(at: Stmt, since: Stmt) -> bool:
    loops = Shape(at.body).loops
    return any(since.block.number < head <= at.block.number <= last for head, last in loops)
