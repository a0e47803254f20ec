"""Go back along def-use edges, and compute on the way forward again. Calls match their returns."""

from typing import Final

from jarvet.provenance.contents import Contents
from jarvet.provenance.fields import Fields
from jarvet.provenance.folding import folded
from jarvet.provenance.settings import Settings
from jarvet.provenance.traces import Trace
from jarvet.provenance.walk import Tools, Walk, may_accuse
from jarvet.provenance.writes import Calls
from jarvet.values import language
from jarvet.values.lattice import UNKNOWN, Instance, literal
from jarvet.values.matching import operand
from jarvet.values.shape import returns_of, uncast
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.classfile.model import JavaClass
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.program.pools import mention_of

# A method with more calling classes is a general helper, and its parameters stay unknown.
_MAX_CALLERS: Final = 24


class Search(Walk):
    def __init__(self, tools: Tools, at: Stmt, is_deep: bool, budget: int) -> None:
        super().__init__(tools, at, is_deep, budget)
        self._fields = Fields(self)
        self._contents = Contents(self)
        self._settings = Settings(self)

    def _made_by(self, made: Stmt, calls: Calls) -> list[Trace]:
        match made:
            case ir.Const():
                value = literal(made.value)
                return [Trace(made, UNKNOWN if isinstance(value, Instance) else value, True)]
            case ir.Phi():
                return self._joined(made, calls)
            case ir.Parameter():
                return self._given(made, calls)
            case ir.FieldAccess():
                return self._fields.read(made, calls)
            case ir.Call():
                return self._returned(made, calls)
            case ir.NewArray():
                sizes = {each.constant for each in self.of(made.operands[0], calls)}
                size = sizes.pop() if len(sizes) == 1 else None
                length = size if isinstance(size, int) else None
                return [self._contents.filled(Trace(made, UNKNOWN, True, length=length), calls)]
            case ir.ArrayLoad() if made.result is not None and made.result.kind == "A":
                return self._contents.held(made, calls)
            case ir.ArrayLength():
                lengths = [each.length for each in self.of(made.operands[0], calls)]
                return [Trace(made) if e is None else Trace(made, e, True) for e in lengths]
            case ir.Convert() if made.result is not None and made.result.kind == "J":
                return self.of(made.operands[0], calls)
            case ir.ArrayLoad() | ir.Binary() | ir.Concat() | ir.Convert() | ir.Negate():
                return folded(made, self.each(made.operands, calls))
        return [Trace(made)]

    def _joined(self, phi: ir.Phi, calls: Calls) -> list[Trace]:
        block = phi.block
        traces, cycles = [], self._cycles
        # Literals lead nowhere, so they are free here, and a switch can choose among thousands.
        self._steps += sum([isinstance(uncast(e).definition, ir.Const) for e in phi.operands])
        for value, source in zip(phi.operands, block.predecessors, strict=True):
            some = self.of(value, calls)
            if not may_accuse(some) or self._values.can_take(source, block):
                traces += [each.choosing((block, calls), source) for each in some]
        assert phi.result is not None
        is_loop = any(each.number >= block.number for each in block.predecessors)
        is_changed = len(traces) > 1 or cycles != self._cycles
        if is_loop and is_changed and (phi.result.kind != "A" or phi.result.type == STRING):
            # What a loop builds up is not the value that it starts with.
            return [Trace(phi, UNKNOWN, all(each.is_fixed for each in traces), tuple(traces))]
        return traces

    def _given(self, parameter: ir.Parameter, calls: Calls) -> list[Trace]:
        if calls:
            return self.of(calls[-1].actuals[parameter.position], calls[:-1])
        body, found = parameter.body, []
        if not self._has_few_callers(body):
            return [Trace(parameter)]
        callers = self._graph.callers(body.method)
        for binding in callers:
            given = binding.inputs[parameter.position]
            traces = [Trace(parameter)] if given is None or given.path else self.of(given.base)
            found += [e.choosing(body, binding.call) for e in self.past(binding.call, traces)]
        return found if callers else [Trace(parameter)]

    def _has_few_callers(self, body: Body) -> bool:
        ref, hierarchy = body.method.ref, self._program.hierarchy

        def may_be_it(other: MethodRef) -> bool:
            related = (other.owner, ref.owner), (ref.owner, other.owner)
            return other[1:] == ref[1:] and any(hierarchy.is_subtype(*each) for each in related)

        users = self._graph.mentions.classes_calling([mention_of(ref)], may_be_it)
        return len(users) <= _MAX_CALLERS

    def _results_of(self, function: JavaClass) -> tuple[Trace, ...]:
        bodies = filter(None, map(self._program.body, function.methods.values()))
        ends = [end for body in bodies for end in returns_of(body) if end.operands]
        return tuple([each for end in ends for each in self.of(end.operands[0])])

    def _returned(self, call: ir.Call, calls: Calls) -> list[Trace]:
        models = self.tools.models
        if (same := models.gives_back(call)) is not None:
            return self.of(same, calls)
        for entry in models.settings.find(call.method):
            return self._settings.value(
                call,
                operand(entry.key, call) if entry.files else None,
                operand(entry.default, call),
                calls,
            )
        if self.is_deep and isinstance(call, ir.New) and call.lambda_class is not None:
            return [Trace(call, parts=self._results_of(call.lambda_class))]
        if models.pure.find(call.method) or language.may_evaluate(call.method):
            pieces = self.tools.writes.pieces(call)
            traces = folded(call, self.each(pieces or call.operands, calls), bool(pieces))
            return [self._contents.filled(each, calls) for each in traces]
        moves = self._graph.library.effects(call).moves
        if any(m.same and m.source.path and m.target == (call.result, ()) for m in moves):
            return self._contents.held(call, calls)
        bodies = () if isinstance(call, ir.New) else self.tools.around.targets.of(call).bodies
        if not bodies or not all(self._program.is_target(each.method) for each in bodies):
            is_passed = self.is_deep and not models.generators.find(call.method)
            data = [each for each in call.operands if is_passed and _may_be_data(each)]
            given = self.each(data, calls)
            return [Trace(call, parts=tuple([each for traces in given for each in traces]))]
        if call in calls:
            self._cycles += 1
            return []
        found = [
            each.choosing((body, call), end)
            for body in bodies
            for end in returns_of(body)
            for each in self.past(end, self.of(end.operands[0], (*calls, call)))
        ]
        # Its arguments may decide the callee's branches.
        assert call.result is not None
        sure = (
            self._values.constant(call.result) if len(found) > 1 and may_accuse(found) else UNKNOWN
        )
        found = [each for each in found if sure is UNKNOWN or each.constant == sure] or found
        return self._fields.refined(call, found)


def _may_be_data(value: Var) -> bool:
    """As opposed to a service or a setting."""
    is_plain = value.kind != "A" or value.type == STRING or value.type.startswith("[")
    return is_plain or isinstance(uncast(value).definition, ir.Call)
