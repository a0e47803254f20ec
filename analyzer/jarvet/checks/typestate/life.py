"""Solve the problem for one object: the states that it can be in, at each event and each exit."""

from collections.abc import Callable, Iterable
from typing import Final, Generic, TypeVar

from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.states import Found, Mode, Seed, Site, State
from jarvet.paths.store import Mark
from jarvet.solvers.ide import Algebra, Edges, Solver

Weight = TypeVar("Weight")
Value = TypeVar("Value")

BUDGET: Final = 4_000
# A method with more blocks has the budget again for each further as many.
_BLOCKS_PER_BUDGET: Final = 500


class Life(Generic[Weight, Value]):
    """If it runs out of steps, it tries again without large callees, and then `is_coarse`.

    If it runs out again, it has no `ends`. With no budget, it does not even start.
    """

    def __init__(
        self,
        flow: Flow,
        seed: Seed,
        mode: Mode,
        algebra: Algebra[Weight, Value],
        weigh: Callable[[tuple[Mark, ...]], Weight],
        unborn: Value,
        budget: int = BUDGET,
    ) -> None:
        self.flow = flow
        self.seed = seed
        self._identity = algebra.identity
        self._weigh = weigh
        self.marks: dict[Mark, None] = {}
        # The exits of the seed's method, and the events that may be a misuse.
        self.ends: dict[State, Value] = {}
        self.is_coarse = self.is_exhausted = True
        self.steps = 0
        self._is_started = budget > 0
        if not self._is_started:
            return
        budget *= -(-len(seed.call.body.blocks) // _BLOCKS_PER_BUDGET)
        for is_shallow in (False, True):
            self.first = flow.start(seed, mode._replace(is_shallow=is_shallow))
            solver = Solver[State, Site, Weight, Value](self, algebra, budget)
            solver.solve({self.first: unborn})
            self.is_coarse, self.is_exhausted = is_shallow or solver.exhausted, solver.exhausted
            if not solver.exhausted or not self._meets_large_callee(solver.reached()):
                break
            self.first.frame.release()
        self.steps = solver.steps
        for state in () if solver.exhausted else solver.reached():
            value = solver.value(state) if state.exits and state.frame is self.first.frame else None
            if value is not None:
                self.ends[state] = value

    def _meets_large_callee(self, states: Iterable[State]) -> bool:
        is_small = self.flow.vocabulary.around.footprints.is_small
        frames = {each.frame for each in states} - {self.first.frame}
        return not all(is_small(each.plan.body) for each in frames)

    def release(self) -> None:
        if self._is_started:
            self.first.frame.release()

    def _weighed(self, found: Found) -> list[tuple[State, Weight]]:
        for edge in found:
            self.marks.update(dict.fromkeys(edge.marks))
        return [
            (target, self._weigh(marks) if marks else self._identity) for target, marks in found
        ]

    def edges(self, state: State) -> Edges[State, Site, Weight]:
        within = self._weighed(self.flow.edges(state))
        calls = [(site, site.entry, self._identity) for site in state.sites]
        return Edges(within, calls, (), state.exits)

    def resume(self, site: Site, caller: State, exit_: State) -> list[tuple[State, Weight]]:
        return self._weighed(self.flow.resume(site, caller, exit_))

    def escape(self, exit_: State) -> list[tuple[State, Weight]]:
        return []
