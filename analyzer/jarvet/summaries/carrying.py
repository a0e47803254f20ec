"""The instances that tell where a method takes what it is given: taint, and ownership.

A value is the set of parameters that it may come from. What is put where it cannot be followed is
`stored`, and may then go anywhere. Each argument of each call is an output of its own, so a summary
tells of its own statements only, and linking finds the rest.
"""

from collections.abc import Hashable, Sequence
from typing import ClassVar, Final

from jarvet.summaries.algebra import Expr
from jarvet.summaries.library import Library, Target, symbol_of
from jarvet.summaries.passes import RESULT, Analysis, Pass
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_rules.matching import MethodTable
from jarvet_rules.patterns import values_at

STORED: Final = "stored"
_STORES: Final = (ir.PutField, ir.PutStatic, ir.Throw)


def argument_output(symbol: str, position: int) -> str:
    return f"{position} of {symbol}"


class Carrying(Analysis):
    is_top_by_default = True

    def __init__(self, library: Library) -> None:
        super().__init__(library, False, True)

    def meet_values(self, one: Hashable, other: Hashable) -> Hashable:
        return one or other

    def cut(self, arguments: Sequence[Expr]) -> Expr:
        """Unless it was stored, a call has only what it is given."""
        return self.meet_all([self.lower_bound(each, _PARAMETERS) for each in arguments])

    def read(self, data: object) -> object:
        if not isinstance(data, bool):
            raise ValueError
        return data

    def transfer(self, at: Stmt, run: Pass) -> Expr:
        top, values = self.top, run.values
        given = [values[each] for each in at.operands]
        if isinstance(at, ir.Call):
            return self.call(at, run, given) if any(each != top for each in given) else top
        if not given or (len(given) == 1 and given[0] is top):
            return top
        if isinstance(at, ir.Return):
            run.emit(RESULT, given[0])
        elif isinstance(at, _STORES):
            run.emit(STORED, given[-1])
        elif isinstance(at, ir.InvokeDynamic):
            run.emit(STORED, self.meet_all(given))
        elif isinstance(at, (ir.Copy, ir.Cast)):
            return given[0]
        else:
            return self.plain(at, run, given)
        return top

    def plain(self, at: Stmt, run: Pass, given: list[Expr]) -> Expr:
        raise NotImplementedError

    def call(self, call: ir.Call, run: Pass, given: list[Expr]) -> Expr:
        raise NotImplementedError

    def entered(self, call: ir.Call, target: Target, run: Pass, given: list[Expr]) -> Expr:
        """What the code of the callees does."""
        if target.is_opaque:
            run.emit(STORED, self.meet_all(given))
        arguments = [self.top, *given] if isinstance(call, ir.New) else given
        symbols = [symbol_of(each.ref, False) for each in target.methods] or [target.symbol]
        for symbol in filter(None, symbols):
            for position, argument in enumerate(arguments):
                run.emit(argument_output(symbol, position), argument)
        if call.result is None or isinstance(call, ir.New) or not self.can_carry(call.result):
            return self.top
        if target.symbol and not target.is_jdk:
            return self.apply(target.symbol, arguments)
        return self.meet_all([run.result_of(each, arguments) for each in target.methods])

    def can_carry(self, variable: Var) -> bool:
        return variable.kind == "A"


_PARAMETERS: Final = [Expr(False, 1 << position) for position in range(256)]


class Taint(Carrying):
    """Fields are not told apart, and a sanitizer passes its data on, as decoding may undo it."""

    name: ClassVar[str] = "taint"

    def __init__(self, library: Library) -> None:
        super().__init__(library)
        rules, hierarchy = library.rules, library.program.hierarchy
        self._sinks = MethodTable(rules.sink, hierarchy)

    def can_carry(self, variable: Var) -> bool:
        """A small number may be a character."""
        return variable.kind in "AI" and variable.type != "Z"

    def plain(self, at: Stmt, run: Pass, given: list[Expr]) -> Expr:
        if isinstance(at, ir.ArrayStore):
            self._put(run, at.operands[0], given[2])
        if isinstance(at, (ir.GetField, ir.ArrayLoad)):
            given = given[:1]
        elif not isinstance(at, (ir.Concat, ir.Convert, ir.Binary)):
            return self.top
        return self.meet_all(given) if at.result and self.can_carry(at.result) else self.top

    def call(self, call: ir.Call, run: Pass, given: list[Expr]) -> Expr:
        graph, target = self.library.graph, self.library.target(call)
        held, effects = dict(zip(call.operands, given, strict=True)), graph.library.effects(call)
        parts = [self.entered(call, target, run, given)]
        if call.kind is ir.CallKind.INTERFACE and target.methods:
            # Whatever implements it here, the application may make it a mapper of SQL.
            for position, argument in enumerate(given):
                run.emit(argument_output(symbol_of(call.method, True), position), argument)
        for sink in self._sinks.find(call.method):
            for base, _ in values_at(sink.value, call, "AI"):
                run.emit(f"sink {sink.rule} on line {call.line}", held.get(base, self.top))
        if graph.callbacks.at(call) or graph.library.reflective(call):
            run.emit(STORED, self.meet_all(given))
        for source, into, _ in effects.moves:
            value = held.get(source.base, self.top)
            if into.base is call.result:
                parts.append(value)
            elif len(into.path) > 1:
                run.emit(STORED, value)
            else:
                self._put(run, into.base, value)
        if (target.is_jdk or effects.known) and call.result and call.result.kind == "A":
            parts += given
        elif call.dispatches and call.result and call.result.kind == "A":
            # With too many callees, or none that fits the data, a scan takes it for a getter.
            parts.append(given[0])
        return self.meet_all(parts)

    def _put(self, run: Pass, container: Var, value: Expr) -> None:
        """A container that the method has made holds, from the start, all that it is ever given."""
        if value != self.top and (own := self._own(container)) is not None:
            run.owed.append((own, value))
        else:
            run.emit(STORED, value)

    def _own(self, container: Var) -> Var | None:
        """Its first name, if the method has made it and it wraps nothing."""
        while (earlier := self._renamed(container.definition)) is not None:
            container = earlier
        made = container.definition
        is_own = isinstance(made, ir.NewArray) or (
            isinstance(made, ir.New)
            and self.library.target(made).is_jdk
            and all(each.kind != "A" or each.type == STRING for each in made.operands)
        )
        return container if is_own else None

    def _renamed(self, made: Stmt | None) -> Var | None:
        if isinstance(made, ir.Invoke):
            return self.library.graph.library.effects(made).returns
        return made.operands[0] if isinstance(made, (ir.Copy, ir.Cast)) else None


class Ownership(Carrying):
    """Which events of which protocols happen to a parameter, and whether it is kept or returned."""

    name: ClassVar[str] = "ownership"

    def __init__(self, library: Library) -> None:
        super().__init__(library)
        rules, hierarchy = library.rules, library.program.hierarchy
        self._events = MethodTable(rules.event, hierarchy)
        self._holders = MethodTable([*rules.wraps, *rules.owns, *rules.keeps], hierarchy)

    def plain(self, at: Stmt, run: Pass, given: list[Expr]) -> Expr:
        if isinstance(at, ir.ArrayStore) and at.operands[2].kind == "A":
            run.emit(STORED, given[2])
        return self.top

    def call(self, call: ir.Call, run: Pass, given: list[Expr]) -> Expr:
        target, values = self.library.target(call), run.values
        given = [values[each] if each.kind == "A" else self.top for each in call.operands]
        unexplained = dict(zip(call.operands, given, strict=True))
        for event in self._events.find(call.method):
            for value in values_at(event.value, call):
                run.emit(
                    f"event {event.name} of {event.protocol}", values.get(value.base, self.top)
                )
                unexplained.pop(value.base, None)
        if target.is_jdk or self._holders.find(call.method):
            run.emit(STORED, self.meet_all(list(unexplained.values())))
        returned = self.library.graph.library.effects(call).returns
        same = self.top if returned is None else values.get(returned, self.top)
        return self.meet(self.entered(call, target, run, given), same)
