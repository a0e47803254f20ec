"""Violations as findings."""

from jarvet.checks.ifc.binding import End
from jarvet.checks.ifc.flows import Reach
from jarvet.checks.ifc.policy import Item
from jarvet.checks.ifc.rules import RULES
from jarvet.checks.places import fingerprint, place_of, short_name
from jarvet.dependence.graph import DependenceGraph, Role
from jarvet.findings import Finding, Step
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.program.program import Program


def describe(item: Item) -> str:
    name = f"{item.member.owner.rpartition('.')[2]}.{item.member.name}"
    words = {
        "": "the field",
        "return": "the result of",
        "exception": "an exception of",
        "this": "the receiver of",
        "args": "a call of",
    }
    return f"{words.get(item.value) or f'argument {item.value[3:]} of'} {name}"


class Story:
    def __init__(self, program: Program, graph: DependenceGraph) -> None:
        self._program = program
        self._graph = graph

    def of_flow(self, sources: list[End], reach: Reach) -> Finding:
        source = next((each for each in sources if each.node in reach.path[:1]), sources[0])
        item, sink = source.item, reach.sink
        start = f"{describe(item)} is {item.level}"
        message = (
            f"{describe(item)} ({item.level}) reaches {describe(sink.item)} ({sink.item.level})"
        )
        if reach.breached is not None:
            gate = reach.breached.item
            message += f" through {describe(gate)}, which declassifies only {gate.accepts}"
        steps = [Step(place_of(self._program, source.statement), start)]
        return self.finding(reach, message, str(item), steps)

    def step(self, node: int, message: str) -> list[Step]:
        at = self._graph.statements[node]
        return [] if at is None else [Step(place_of(self._program, at), message)]

    def finding(self, reach: Reach, message: str, origin: str, steps: list[Step]) -> Finding:
        rule, sink = RULES[reach.kind], reach.sink
        place = place_of(self._program, sink.statement)
        for node in reach.path[1:-1]:
            for step in self.step(node, words) if (words := self._words(node)) else ():
                is_repeat = bool(steps) and step == steps[-1]
                steps += [] if is_repeat or not step.place.line else [step]
        steps.append(Step(place, f"{describe(sink.item)} is {sink.item.level}"))
        print_ = fingerprint(rule.id, place, f"{origin} to {sink.item}")
        message = f"{reach.kind} flow: {message}"
        return Finding(
            rule.id, rule.level, place, message, tuple(steps), print_, None, reach.condition
        )

    def _words(self, node: int) -> str:
        at, role = self._graph.statements[node], self._graph.roles[node]
        if role is Role.DECIDES:
            return "it decides which way this branch goes"
        if role is Role.FAILS:
            return "it decides whether this throws"
        if isinstance(at, ir.Call):
            verb = "is passed to" if role is Role.ARGUMENT else "goes through"
            return f"it {verb} {short_name(at.method)}"
        if isinstance(at, ir.FieldAccess):
            return f"it affects the {'read' if at.result else 'write'} of {at.field.name}"
        if isinstance(at, (ir.ArrayLoad, ir.ArrayStore)):
            return f"it affects the {'read' if at.result else 'write'} of an element"
        if isinstance(at, (ir.Return, ir.Throw, ir.Catch)):
            return {ir.Return: "it affects the result", ir.Throw: "it affects the exception"}.get(
                type(at), "the exception is caught"
            )
        name = at.result.name if at is not None and at.result is not None else ""
        return f"it affects {name}" if name else ""
