"""Slices and chops between lines."""

from collections.abc import Collection, Sequence
from typing import Final, Literal, NamedTuple

from jarvet.dependence.graph import CallStructure, Role
from jarvet.dependence.system import System
from jarvet.dependence.timing import Timing, can_travel
from jarvet.solvers import generic, slicing
from jarvet.solvers.instances import Distance, Instance, Passed
from jarvet.solvers.product import Product, node_of, pair
from jarvet.solvers.supergraph import ANY, CONTROL, DATA, VALUE, Directed, Filter, Flow
from jarvet_frontend.ir.body import Stmt

BUDGET: Final = 5_000_000

Flows = Literal["all", "explicit", "data", "thin", "control-flow"]
_KINDS: Final = {"data": DATA, "thin": VALUE}


class Line(NamedTuple):
    file: str
    number: int


class Question(NamedTuple):
    """A place is the first statement of a line in each method that has code there."""

    flows: Flows = "all"
    barrier: Sequence[Stmt] = ()
    call_strings: int | None = None
    distances: bool = False
    bridges: bool = False


class Answer(NamedTuple):
    """`flow` leads among the `nodes` in the direction of the question."""

    graph: CallStructure
    flow: Flow
    is_forward: bool
    nodes: Collection[int]
    distances: dict[Line, int] | None = None
    bridges: set[Line] | None = None

    def lines(self) -> list[Line]:
        statements = {self.graph.statements[node] for node in self.nodes}
        return sorted({line for each in statements if (line := line_of(each))})


def line_of(statement: Stmt | None) -> Line | None:
    if statement is None or not statement.line or statement.body.method.owner.lambda_host:
        return None
    return Line(statement.body.method.owner.source_path, statement.line)


class Queries:
    def __init__(self, system: System, question: Question) -> None:
        self._system = system
        self._question = question
        self._is_control_flow = question.flows == "control-flow"
        self._graph = system.control_flow if self._is_control_flow else system.graph
        self._barrier = _Barrier(self._graph, question.barrier) if question.barrier else None

    def slice(self, place: Sequence[Stmt], is_forward: bool) -> Answer:
        own = self._nodes_at(place, is_target=not is_forward)
        seeds = own if is_forward else self._last_steps(own)
        nodes = self._reach(seeds, is_forward)
        if is_forward and self._question.flows == "explicit":
            nodes = {node for node in nodes if self._gets_data(node, nodes)}
        nodes |= set(own)
        return self._answer(nodes, is_forward, own, ())

    def chop(self, source: Sequence[Stmt], target: Sequence[Stmt]) -> Answer:
        starts, own = self._nodes_at(source, False), self._nodes_at(target, True)
        ends = self._last_steps(own)
        is_plain = self._question.call_strings is None
        within = None if is_plain and not self._has_time() else self._reach(starts, True)
        if is_plain:
            forward = slicing.Slice(self._flow(True, within), starts)
            reached = [each for each in ends if each in forward.contexts]
            backward = slicing.Slice(self._flow(False, forward.contexts), reached)
            nodes = slicing.chop(forward, backward)
        else:
            nodes = self._reach([each for each in ends if each in (within or ())], False, within)
        nodes |= {each for each in own if each in nodes or self._gets_data(each, nodes)}
        return self._answer(nodes, True, starts, [each for each in own if each in nodes])

    def _nodes_at(self, place: Sequence[Stmt], is_target: bool) -> list[int]:
        return nodes_at(self._system, self._graph, place, is_target)

    def _last_steps(self, targets: list[int]) -> list[int]:
        """An explicit flow is one whose last edge carries data (Mohr, 5.4.5)."""
        if self._question.flows != "explicit":
            return targets
        graph, own, back = self._graph, set(targets), self._flow(False, None)
        before = [e for node in targets for e, kind in graph.predecessors[node] if kind & DATA]
        from_afar = [node for node in targets if back.enters(node) or back.jumps(node)]
        return [each for each in before if each not in own and back.allows(each)] + from_afar

    def _gets_data(self, node: int, nodes: Collection[int]) -> bool:
        edges = self._graph.predecessors[node]
        return not edges or any(kind != CONTROL and each in nodes for each, kind in edges)

    def _has_time(self) -> bool:
        return not self._is_control_flow and can_travel(self._system)

    def _flow(self, is_forward: bool, within: Collection[int] | None) -> Directed:
        part = Filter(_KINDS.get(self._question.flows, ANY), self._barrier, within)
        if self._is_control_flow:
            return Directed(self._graph, is_forward, part)
        return self._system.flow(is_forward, part)

    def _reach(
        self, seeds: list[int], is_forward: bool, within: Collection[int] | None = None
    ) -> set[int]:
        flow = self._flow(is_forward, within)
        if self._question.call_strings is not None:
            return set(self._solve(flow, Distance(), seeds))
        if self._has_time():
            timely = Product(flow, Timing(self._system, is_forward))
            return set(map(node_of, slicing.Slice(timely, map(pair, seeds)).contexts))
        return set(slicing.Slice(flow, seeds).contexts)

    def _solve(self, flow: Flow, instance: Instance[int], seeds: list[int]) -> dict[int, int]:
        depth = self._question.call_strings
        if depth is None:
            return generic.functional(flow, instance, seeds, BUDGET)
        return generic.call_strings(flow, instance, seeds, BUDGET, depth)

    def _answer(
        self, nodes: set[int], is_forward: bool, starts: list[int], ends: Sequence[int]
    ) -> Answer:
        flow, question = self._flow(is_forward, nodes), self._question
        answer = Answer(self._graph, flow, is_forward, nodes)
        if not question.distances and not question.bridges:
            return answer
        starts = [each for each in starts if each in nodes]
        lines = {node: line_of(self._graph.statements[node]) for node in nodes}
        if question.distances:
            to_new_line = Distance(lambda a, b: lines[b] is not None and lines[a] != lines[b])
            distances: dict[Line, int] = {}
            for node, distance in self._solve(flow, to_new_line, starts).items():
                if line := lines[node]:
                    distances[line] = min(int(distance), distances.get(line, BUDGET))
            answer = answer._replace(distances=distances)
        if question.bridges:
            bits = {line: 1 << number for number, line in enumerate(answer.lines())}
            marks = {node: bits[line] if line else 0 for node, line in lines.items()}
            passed = self._solve(flow, Passed(lambda a, b: marks[a] | marks[b], True), starts)
            common = -1
            for end in ends:
                common &= passed[end] | marks[end] if end in passed else -1
            answer = answer._replace(bridges={line for line in bits if bits[line] & common})
        return answer


class _Barrier:
    def __init__(self, graph: CallStructure, place: Sequence[Stmt]) -> None:
        self._statements = graph.statements
        self._lines = {(each.body, each.line) for each in place}

    def __contains__(self, node: object) -> bool:
        at = self._statements[node] if isinstance(node, int) else None
        return at is not None and (at.body, at.line) in self._lines


def is_reached(system: System, place: Sequence[Stmt]) -> bool:
    bodies = {each.body for each in system.procedures.all}
    return any(each.body in bodies for each in place)


def nodes_at(
    system: System, graph: CallStructure, place: Sequence[Stmt], is_target: bool
) -> list[int]:
    lines = {(each.body, each.line) for each in place}
    bodies = {body for body, _ in lines}
    procedures = [each for each in system.procedures.all if each.body in bodies]
    ignored = (Role.EFFECT, Role.FAILS) if is_target else ()
    return [
        node
        for procedure in procedures
        for node in graph.nodes_of(procedure)
        if (at := graph.statements[node]) and (at.body, at.line) in lines
        if graph.roles[node] not in ignored
    ]
