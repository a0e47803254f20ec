"""Fill in the open calls of summaries, now that the application is known, and answer the checks.

An answer only spares a check the callees in which it could find nothing. All else it analyses
itself, so a vague summary costs time, and never a finding.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Final, Literal, Protocol

from jarvet.paths.models import CallModels
from jarvet.summaries.algebra import OPEN, Expr
from jarvet.summaries.library import called_by
from jarvet.summaries.nullness import V
from jarvet.summaries.passes import RESULT, Analysis, Summary
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.model import Method
from jarvet_rules.matching import MethodTable
from jarvet_rules.schema import MethodEntry, RuleFile

# For one question, and for one call.
_MAX_METHODS: Final = 60
_MAX_CALLEES: Final = 8

# A method, one of its parameters, and whether it is the result that is asked about or all else.
_Goal = tuple[Method, int, bool]
_IsSink = Callable[[MethodRef], bool] | None


class Claims(Protocol):
    analyses: dict[str, Analysis]

    def summary(self, analysis: Analysis, method: Method) -> Summary | None: ...


class _Unknown(Exception):
    pass


class Linker:
    def __init__(self, claims: Claims, graph: OnDemandGraph, rules: RuleFile) -> None:
        self._claims, self._graph, self._program = claims, graph, graph.program
        entries: list[MethodEntry] = [*rules.step, *rules.callback, *rules.fluent, *rules.inert]
        entries += [*rules.sink, *rules.sanitizer, *rules.reflection, *rules.named_statement]
        entries += [*rules.event, *rules.wraps, *rules.owns, *rules.keeps, *rules.borrows]
        self._modelled = MethodTable(entries, graph.program.hierarchy)
        self._null_models = CallModels(rules, graph.program.hierarchy)
        self._idle: dict[tuple[str, Method, int], bool] = {}
        self._objects: dict[Method, bool] = {}

    def ignores(
        self,
        name: Literal["taint", "ownership"],
        method: Method,
        position: int,
        is_sink: Callable[[MethodRef], bool] | None = None,
    ) -> bool:
        """Whether a parameter neither comes back, nor is stored, nor meets a sink or an event."""
        if self._program.is_target(method):
            return False
        if (name, method, position) not in self._idle:
            analysis = self._claims.analyses[name]
            self._idle[name, method, position] = self._is_idle(analysis, method, position, is_sink)
        return self._idle[name, method, position]

    def _is_idle(self, analysis: Analysis, method: Method, position: int, is_sink: _IsSink) -> bool:
        seen: set[_Goal] = {(method, position, True), (method, position, False)}
        try:
            for goal in (waiting := [(method, position, True), (method, position, False)]):
                new = [
                    each
                    for each in dict.fromkeys(self._onward(analysis, goal, is_sink))
                    if each not in seen
                ]
                seen.update(new)
                waiting += new
                if len(seen) > 2 * _MAX_METHODS:
                    return False
        except _Unknown:
            return False
        return True

    def _onward(self, analysis: Analysis, goal: _Goal, is_sink: _IsSink) -> Iterator[_Goal]:
        """Raises _Unknown if the parameter gets somewhere, or may."""
        method, position, is_result = goal
        summary = self._claims.summary(analysis, method)
        if summary is None:
            raise _Unknown
        for output, value in summary.items():
            if (output == RESULT) != is_result or not _has(analysis, value, position):
                continue
            number, _, symbol = output.partition(" of ")
            if symbol.startswith(OPEN) and number.isascii() and number.isdigit():
                callees = self._callees(symbol)
                if is_sink is not None and is_sink(called_by(symbol)[0]):
                    raise _Unknown
                yield from [(each, int(number[:4]), False) for each in callees]
            elif value.variables >> position & 1 or value == analysis.bottom:
                raise _Unknown
            else:
                for symbol, arguments in value.applications:
                    given = [at for at, e in enumerate(arguments) if _has(analysis, e, position)]
                    yield from [(e, at, True) for at in given for e in self._callees(symbol)]

    def _callees(self, symbol: str) -> list[Method]:
        """Raises _Unknown unless they are a few methods of libraries, which no model stands for."""
        (ref, dispatches), members = called_by(symbol), self._program.members
        resolved = members.resolve(ref) if symbol.startswith(OPEN) else None
        if (
            resolved is None
            or self._program.index.is_jdk(ref.owner)
            or self._has_model(resolved.ref._replace(owner=ref.owner))
        ):
            raise _Unknown
        found: Sequence[Method | None] = [resolved]
        if dispatches:
            found = list(
                dict.fromkeys([members.select(e, ref) for e in self._graph.receivers(ref.owner)])
            )
        methods = [each for each in found if each is not None]
        if not methods or len(methods) < len(found) or len(methods) > _MAX_CALLEES:
            raise _Unknown
        return methods

    def _has_model(self, ref: MethodRef) -> bool:
        return bool(self._modelled.find(ref)) or self._null_models[ref].replaces_code

    def never_gives_null(self, method: Method) -> bool:
        """Unless it is given one."""
        if self._program.is_target(method):
            return False
        if method not in self._objects:
            analysis = self._claims.analyses["nullness"]
            given = [analysis.top] * (len(method.signature.parameters) + 1)
            self._objects[method] = analysis.covers(Expr(V), self.result(analysis, method, given))
        return self._objects[method]

    def result(self, analysis: Analysis, method: Method, arguments: Sequence[Expr]) -> Expr:
        """With every open call filled in. A cycle of them is iterated."""
        linked, waiting = {method: analysis.top}, {method: None}
        users: dict[Method, dict[Method, None]] = {}

        def link(symbol: str, given: list[Expr]) -> Expr:
            try:
                callees = self._callees(symbol)
            except _Unknown:
                return analysis.cut(given)
            for callee in callees:
                users.setdefault(callee, {})[current] = None
                if callee not in linked:
                    linked[callee], waiting[callee] = analysis.top, None
            return analysis.meet_all([analysis.compose(linked[each], given) for each in callees])

        while waiting:
            current, _ = waiting.popitem()
            summary = (
                self._claims.summary(analysis, current) if len(linked) <= _MAX_METHODS else None
            )
            own = [analysis.variable(at) for at in range(len(current.signature.parameters) + 1)]
            found = analysis.bottom
            if summary is not None:
                found = analysis.compose(summary.get(RESULT, analysis.top), own, link)
            if (met := analysis.weakened(linked[current], found)) != linked[current]:
                linked[current] = met
                waiting.update(users.get(current, {}))
        return analysis.compose(linked[method], arguments)


def _has(analysis: Analysis, value: Expr, position: int) -> bool:
    if value.variables >> position & 1 or value.constant == analysis.bottom.constant:
        return True
    return any(
        _has(analysis, e, position) for _, arguments in value.applications for e in arguments
    )
