"""Linear constant propagation: ints and longs through any number of calls, as an IDE problem.

It follows `a * x + b` for literal a and b, and takes every branch. The graph is the backward slice
of the variable that is asked about, and the search ends at the first value that is not linear.
"""

from collections import deque
from typing import Final, TypeAlias

from jarvet.solvers.ide import Edges, Solver
from jarvet.values.arithmetic import wrap
from jarvet.values.callees import Callees
from jarvet.values.demand import Meter
from jarvet.values.exposure import Exposure
from jarvet.values.lattice import UNKNOWN, Unknown
from jarvet.values.shape import returns_of, written_int
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.program.program import Program

Number: TypeAlias = int | Unknown
# The factor and the offset.
Line: TypeAlias = tuple[int, int] | Unknown
# A body stands for its being run, which is where its literals come from. A statement is a return.
_State: TypeAlias = Var | Body | Stmt

_SAME: Final = (1, 0)


class Lines:
    """The edge functions, modulo 2**32 for the kind I and 2**64 for J."""

    identity: Line = _SAME
    bottom: Number = UNKNOWN

    def __init__(self, kind: str) -> None:
        self._kind = kind

    def compose(self, first: Line, then: Line) -> Line:
        if then is UNKNOWN or then[0] == 0:
            return then
        if first is UNKNOWN or then is _SAME:
            return first
        factor, offset = then
        return wrap(factor * first[0], self._kind), wrap(factor * first[1] + offset, self._kind)

    def meet(self, one: Line, other: Line) -> Line:
        return one if one == other else UNKNOWN

    def apply(self, function: Line, value: Number) -> Number:
        if function is UNKNOWN:
            return UNKNOWN
        factor, offset = function
        if value is UNKNOWN:
            return UNKNOWN if factor else offset
        return wrap(factor * value + offset, self._kind)

    def meet_values(self, one: Number, other: Number) -> Number:
        return one if one == other else UNKNOWN


class Linear:
    def __init__(self, program: Program, callees: Callees, exposure: Exposure) -> None:
        self.program = program
        self.callees = callees
        self.exposure = exposure

    def value(self, variable: Var, meter: Meter) -> Number:
        graph = _Slice(self)
        if not graph.grow(variable, meter):
            return UNKNOWN
        solver = Solver(graph, Lines(variable.kind), meter.budget - meter.steps)
        solver.solve(dict.fromkeys(graph.roots, UNKNOWN))
        meter.charge(solver.steps)
        value = solver.value(variable)
        return UNKNOWN if value is None else value


class _Slice:
    """A variable is needed for all calls of its method, or only for those that were entered."""

    def __init__(self, linear: Linear) -> None:
        self.roots: dict[Body, None] = {}
        self._linear = linear
        self._within: dict[_State, dict[tuple[_State, Line], None]] = {}
        self._calls: dict[_State, dict[tuple[ir.Call, _State, Line], None]] = {}
        self._entered: dict[ir.Call, Body] = {}
        self._sites: dict[Body, list[tuple[ir.Call, bool]]] = {}
        self._inputs: dict[Body, list[ir.Parameter]] = {}
        self._needed: set[tuple[Var, bool]] = set()
        self._waiting: deque[tuple[Var, bool]] = deque()

    def edges(self, state: _State) -> Edges[_State, ir.Call, Line]:
        within, calls = self._within.get(state, ()), self._calls.get(state, ())
        return Edges(list(within), list(calls), exits=isinstance(state, Stmt))

    def resume(self, site: ir.Call, caller: _State, exit_: _State) -> list[tuple[_State, Line]]:
        assert isinstance(exit_, Stmt)
        is_wanted = self._entered.get(site) is exit_.body
        return [(site.result, _SAME)] if is_wanted and site.result is not None else []

    def escape(self, exit_: _State) -> list[tuple[_State, Line]]:
        return []

    def grow(self, start: Var, meter: Meter) -> bool:
        """Whether all that `start` comes from is linear."""
        self._need(start, True)
        while self._waiting:
            meter.charge(1)
            variable, for_all = self._waiting.popleft()
            made = variable.definition
            assert made is not None
            if for_all:
                self.roots[made.body] = None
            if isinstance(made, ir.Parameter):
                is_linear = self._add_parameter(made, for_all)
            elif isinstance(made, ir.Invoke):
                is_linear = self._add_call(made, for_all)
            else:
                sources = _sources(made, variable.kind)
                is_linear = bool(sources)
                for source, line in sources:
                    self._add_edge(source, variable, line, for_all)
            if not is_linear:
                return False
        return True

    def _need(self, variable: Var, for_all: bool) -> None:
        if (variable, for_all) not in self._needed:
            self._needed.add((variable, for_all))
            self._waiting.append((variable, for_all))

    def _add_edge(self, source: _State, target: _State, line: Line, for_all: bool) -> None:
        self._within.setdefault(source, {})[target, line] = None
        if isinstance(source, Var):
            self._need(source, for_all)

    def _add_parameter(self, parameter: ir.Parameter, for_all: bool) -> bool:
        body = parameter.body
        if for_all:
            calls = self._linear.exposure.callers(body.method)
            sites = [(call, True) for call in calls or []]
        else:
            self._inputs.setdefault(body, []).append(parameter)
            sites = self._sites[body]
        for call, mode in sites:
            self._pass(call, parameter, mode)
        return bool(sites)

    def _pass(self, call: ir.Call, parameter: ir.Parameter, for_all: bool) -> None:
        assert parameter.result is not None
        argument = call.actuals[parameter.position]
        self._calls.setdefault(argument, {})[call, parameter.result, _SAME] = None
        self._need(argument, for_all)

    def _add_call(self, call: ir.Invoke, for_all: bool) -> bool:
        program = self._linear.program
        callee = self._linear.callees.only(call) if call.method.descriptor[-1] in "IJ" else None
        body = program.body(callee) if callee is not None and program.is_target(callee) else None
        if body is None or len(body.parameters) != len(call.operands):
            return False
        if body not in self._sites:
            self._sites[body] = []
            for end in returns_of(body):
                self._add_edge(end.operands[0], end, _SAME, False)
        self._sites[body].append((call, for_all))
        self._entered[call] = body
        self._calls.setdefault(call.body, {})[call, body, _SAME] = None
        for parameter in self._inputs.get(body, []):
            self._pass(call, parameter, for_all)
        return True


def _sources(made: Stmt, kind: str) -> list[tuple[_State, Line]]:
    """Nothing if the statement is not linear."""
    if isinstance(made, ir.Const):
        return [(made.body, (0, made.value))] if isinstance(made.value, int) else []
    if isinstance(made, (ir.Copy, ir.Phi)):
        return [(operand, _SAME) for operand in made.operands]
    if isinstance(made, ir.Negate):
        return [(made.operands[0], (-1, 0))]
    if not isinstance(made, ir.Binary):
        return []
    left, right = made.operands
    match made.operator, written_int(left), written_int(right):
        case "add", _, int(number):
            return [(left, (1, number))]
        case "add", int(number), _:
            return [(right, (1, number))]
        case "sub", _, int(number):
            return [(left, (1, -number))]
        case "sub", int(number), _:
            return [(right, (-1, number))]
        case "mul", _, int(number):
            return [(left, (number, 0))]
        case "mul", int(number), _:
            return [(right, (number, 0))]
        case "shl", _, int(number):
            return [(left, (1 << number % (32 if kind == "I" else 64), 0))]
    return []
