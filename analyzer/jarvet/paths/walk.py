"""Run a path on from one statement, as far as the next join, call or exit.

A client says what a frame is, what it wants found, and what happens at those places.
"""

from typing import Generic, TypeVar

from jarvet.paths.branches import Branches
from jarvet.paths.exceptions import Exceptions
from jarvet.paths.plan import Plan
from jarvet.paths.steps import Steps, cross
from jarvet.paths.store import Store, note_fork
from jarvet.paths.surroundings import Surroundings
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt


class Planned:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan


Frame = TypeVar("Frame", bound=Planned)
Found = TypeVar("Found")


class Walk(Generic[Frame, Found]):
    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self._steps = Steps(around).rules
        self._branches = Branches(around)
        self.exceptions = Exceptions(around)

    def _survives(self, frame: Frame, statement: Stmt, store: Store, found: Found) -> bool:
        """Called before each statement that has operands."""
        raise NotImplementedError

    def _has_run(self, frame: Frame, statement: Stmt, store: Store) -> None:
        raise NotImplementedError

    def _ends(self, frame: Frame, last: Stmt, store: Store, found: Found) -> None:
        """Called at a `return` or a `throw`."""
        raise NotImplementedError

    def _joins(self, frame: Frame, source: Block, first: Stmt, store: Store, found: Found) -> None:
        """Called where paths may meet, once the phis have their values."""
        raise NotImplementedError

    def _ways(
        self, frame: Frame, last: ir.If | ir.Switch, store: Store
    ) -> list[tuple[Store, Block]]:
        return self._branches.ways(last, store, frame.plan)

    def run(
        self, frame: Frame, start: Stmt, store: Store, found: Found
    ) -> list[tuple[ir.Call, Store]]:
        """Stop before each call, and return those calls with their stores."""
        plan, steps = frame.plan, self._steps
        statements = plan.body.statements
        calls = []
        waiting = [(start.index, store)]
        while waiting:
            index, store = waiting.pop()
            while True:
                statement = statements[index]
                if statement.operands and not self._survives(frame, statement, store, found):
                    break
                if isinstance(statement, ir.Call):
                    calls.append((statement, store))
                    break
                step = steps.get(type(statement))
                stores = None if step is None else step(statement, store, plan)
                note_fork(statement, stores or [])
                self._has_run(frame, statement, store)
                if statement is statement.block.statements[-1]:
                    for each in [store] if stores is None else stores:
                        waiting += self._leave_block(frame, statement, each, found)
                    break
                index += 1
                if stores is not None:
                    waiting += [(index, each) for each in stores]
                    break
        return calls

    def after(self, frame: Frame, call: Stmt, store: Store, found: Found) -> Stmt | None:
        """Where to run on from, unless a state stands there."""
        if call is not call.block.statements[-1]:
            return frame.plan.body.statements[call.index + 1]
        for index, _ in self._leave_block(frame, call, store, found):
            return frame.plan.body.statements[index]
        return None

    def _leave_block(
        self, frame: Frame, last: Stmt, store: Store, found: Found
    ) -> list[tuple[int, Store]]:
        block = last.block
        join = frame.plan.bypass(last) if isinstance(last, (ir.If, ir.Switch)) else None
        if join is not None and (join in block.successors or not store.cells):
            self.arrive(frame, join.predecessors[0], join, store, found)
            return []
        if isinstance(last, (ir.If, ir.Switch)):
            ways = self._ways(frame, last, store)
        elif isinstance(last, (ir.Return, ir.Throw)):
            self._ends(frame, last, store, found)
            return []
        else:
            ways = [(store, target) for target in block.successors]
        onward = []
        for each, target in ways:
            if len(ways) == 1 and len(target.predecessors) == 1:
                cross(each, frame.plan, block, target)
                onward.append((target.statements[0].index, each))
            else:
                self.arrive(frame, block, target, each, found)
        return onward

    def arrive(
        self, frame: Frame, source: Block, target: Block, store: Store, found: Found
    ) -> None:
        while True:
            cross(store, frame.plan, source, target)
            first = next((each for each in target.statements if type(each) is not ir.Phi), None)
            if first is not None:
                break
            source, target = target, target.successors[0]
        self._joins(frame, source, first, store, found)
