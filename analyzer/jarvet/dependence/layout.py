"""A procedure's control flow with its possible exceptions, and its control dependences."""

from enum import Enum
from functools import cached_property

from jarvet.dependence.failures import Failures, Ways
from jarvet.dependence.procedures import Procedure
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt
from jarvet_frontend.ir.order import immediate_dominators, reverse_postorder


class Act(Enum):
    """The parts of a statement, in their order. Each but `RUN` exists only where it is needed."""

    INITIALISE = "initialise"
    CHECK = "check"
    RUN = "run"


class Segment:
    """Steps that run in a row. If it `fails`, the last may throw, and decides where it goes on."""

    def __init__(self, block: Block | None) -> None:
        self.block = block
        self.steps: list[tuple[Act, Stmt]] = []
        self.successors: list[Segment] = []
        self.predecessors: list[Segment] = []
        self.fails = False
        self.has_handlers = False


class Layout:
    """`segments` are those that can run, in reverse postorder. `failed` leads to the `end`."""

    def __init__(self, procedure: Procedure, failures: Failures) -> None:
        self._procedure = procedure
        self._failures = failures
        self.start, self.failed, self.end = Segment(None), Segment(None), Segment(None)
        self.failed.successors.append(self.end)
        blocks = procedure.body.blocks if procedure.body else []
        self._heads = {block: Segment(block) for block in blocks}
        self.start.successors.append(self._heads[blocks[0]] if blocks else self.end)
        for block in blocks:
            self._cut(block)
        self.segments = reverse_postorder(self.start, lambda each: each.successors)
        if self.end not in self.segments:
            self.segments.append(self.end)
        for segment in self.segments:
            for successor in segment.successors:
                successor.predecessors.append(segment)

    def _cut(self, block: Block) -> None:
        procedure, failures, current = self._procedure, self._failures, self._heads[block]
        facts, checks = failures.facts(block.body), failures.checks[procedure]
        if not facts.runs(block.statements[0]):
            return
        for statement in block.statements:
            if site := procedure.initialisers.get(statement):
                current = self._add(current, Act.INITIALISE, statement, failures.of_site(site))
            if isinstance(statement, ir.Throw):
                self._add(current, Act.RUN, statement, checks[statement], completes=False)
                return
            if statement in checks:
                current = self._add(current, Act.CHECK, statement, checks[statement])
            if isinstance(statement, ir.Call):
                effect = procedure.library.get(statement)
                completes = effect is None or effect.role != "exit"
                thrown = failures.of_call(procedure, statement)
                current = self._add(current, Act.RUN, statement, thrown, completes)
            else:
                current.steps.append((Act.RUN, statement))
        onward = [self._heads[each] for each in block.successors if facts.takes(block, each)]
        current.successors += dict.fromkeys(onward) if block.successors else [self.end]

    def _add(
        self, current: Segment, act: Act, at: Stmt, thrown: int, completes: bool = True
    ) -> Segment:
        """The segment in which the statement goes on."""
        ways = self._failures.ways(self._procedure, at, thrown) if thrown else Ways([], 0)
        if not ways.handlers and not ways.escaping:
            current.steps += [] if act is Act.CHECK else [(act, at)]
            return current
        current.steps.append((act, at))
        current.fails, current.has_handlers = True, bool(ways.handlers)
        following = Segment(current.block)
        current.successors += [following] if completes else []
        current.successors += [self._heads[each] for each in ways.handlers]
        current.successors += [self.failed] if ways.escaping else []
        return following

    @cached_property
    def controllers(self) -> dict[Segment, list[Segment]]:
        """The segments whose last step decides whether each one runs. `start` is the call."""
        exits = {segment: list(segment.successors) for segment in self.segments}
        entries = {segment: list(segment.predecessors) for segment in self.segments}

        def add_exit(segment: Segment) -> None:
            exits[segment].append(self.end)
            entries[self.end].append(segment)

        add_exit(self.start)
        order = reverse_postorder(self.end, entries.__getitem__)
        while len(order) < len(self.segments):
            # An endless loop.
            known = set(order)
            add_exit(next(each for each in self.segments[::-1] if each not in known))
            order = reverse_postorder(self.end, entries.__getitem__)
        numbers = {segment: number for number, segment in enumerate(order)}
        parents = immediate_dominators([[numbers[e] for e in exits[each]] for each in order])
        found: dict[Segment, list[Segment]] = {segment: [] for segment in order}
        for segment, onward in exits.items():
            for successor in onward if len(onward) > 1 else ():
                number = numbers[successor]
                while number != parents[numbers[segment]]:
                    if found[order[number]][-1:] == [segment]:
                        break
                    found[order[number]].append(segment)
                    number = parents[number]
        return found
