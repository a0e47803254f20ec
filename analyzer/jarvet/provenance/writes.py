"""All that is written into an array, a builder or a buffer, under any of its names."""

from typing import Final, NamedTuple

from jarvet.paths.plan import RENAMING
from jarvet.paths.targets import Targets
from jarvet.provenance.models import ValueModels
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_MAX_NAMES: Final = 200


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
        self._known: dict[Var, list[Write]] = {}

    def into(self, made: Var) -> list[Write]:
        if made not in self._known:
            found: list[Write] = []
            names = [made]
            for name in names:
                for use in dict.fromkeys(name.uses):
                    others = dict.fromkeys(self._follow(use, name, found))
                    names += [each for each in others if each is not None and each not in names]
                if len(names) > _MAX_NAMES:
                    assert name.definition is not None
                    found.append(Write(name.definition, None, False))
                    break
            self._known[made] = found
        return self._known[made]

    def _follow(self, use: Stmt, name: Var, found: list[Write]) -> list[Var | None]:
        """It notes what the use writes, and gives the names that it makes."""
        if isinstance(use, RENAMING):
            return [use.result]
        if isinstance(use, ir.Call):
            return self._call(use, name, found)
        if isinstance(use, ir.Return):
            callers = self._graph.callers(use.body.method)
            return [output.base for each in callers for output in each.outputs]
        if isinstance(use, (ir.PutField, ir.PutStatic)) and use.operands[-1] is name:
            field = self._program.members.field_identity(use.field)
            return [each.result for each in self._graph.mentions.accesses(field)]
        if isinstance(use, ir.ArrayStore):
            is_target = use.operands[0] is name
            found.append(Write(use, use.operands[2:]) if is_target else Write(use, None, False))
        return []

    def _call(self, call: ir.Call, name: Var, found: list[Write]) -> list[Var | None]:
        fills = self._models.fills(call, name)
        found += [Write(call, each) for each in fills]
        if self._models.gives_back(call) is name:
            return [call.result]
        if fills or self._models.only_reads(call):
            return []
        is_lambda = isinstance(call, ir.New) and call.lambda_class is not None
        bodies = () if is_lambda else self._targets.of(call).bodies
        is_stored = any(
            move.same and move.source.base is name and move.target.path
            for move in self._graph.library.effects(call).moves
        )
        if not bodies and (is_stored or not self._program.index.is_jdk(call.method.owner)):
            found.append(Write(call, None, False))
        return [
            parameter
            for body in bodies
            for actual, parameter in zip(call.actuals, body.parameters, strict=True)
            if actual is name
        ]
