"""Solve again, more precisely, the small part of an IFDS problem that candidates depend on.

A path is dropped if it takes a call to a callee that its receiver never has, or two calls on one
receiver to incompatible classes. The first takes an alias query, which is spent only on the calls
of a path that would otherwise be reported.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Final, Generic, NamedTuple

from jarvet.aliases.dispatch import Dispatches
from jarvet.solvers.correlated import Constrained, Correlated, Dispatch
from jarvet.solvers.ifds import Problem, Solver, State, Successors
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.ir.body import Stmt, Var

_MAX_ROUNDS: Final = 8


class Confirmed(NamedTuple, Generic[State]):
    """A path for each candidate that stands. Unless it `finished`, some stand unchecked."""

    paths: dict[State, list[State]]
    finished: bool


class Confirmation(Generic[State]):
    """`use_of` gives the variable that carries a state's fact, and the statement that uses it."""

    def __init__(
        self,
        problem: Problem[State, Binding],
        dispatches: Dispatches,
        use_of: Callable[[State], tuple[Var, Stmt] | None],
        is_dull: Callable[[State], bool],
    ) -> None:
        self._problem = problem
        self._dispatches = dispatches
        self._use_of = use_of
        self._is_dull = is_dull
        self._chop: set[State] = set()
        self.refuted: set[Binding] = set()

    def confirm(
        self,
        first: Solver[State, Binding],
        seeds: Sequence[State],
        candidates: Sequence[State],
        budget: int,
    ) -> Confirmed[State]:
        paths = {each: first.path(each, self._is_dull) for each in candidates}
        sites = {each: first.sites(each, self._is_dull) for each in candidates}
        doubted = [each for each in candidates if self._is_doubtful(sites[each])]
        for _ in range(_MAX_ROUNDS):
            if not doubted:
                break
            self._chop = first.chop(doubted)
            solver = Solver[Constrained[State], Binding](Correlated(self, self), budget)
            solver.solve([Constrained(seed) for seed in seeds if seed in self._chop])
            budget -= solver.steps
            nearest = {each.state: each for each in reversed(solver.reached())}
            unsettled = []
            for candidate in doubted:
                if candidate in nearest:
                    path = solver.path(nearest[candidate], self._is_dull_exit)
                    paths[candidate] = [each.state for each in path]
                    if self._refute(solver.sites(nearest[candidate], self._is_dull_exit)):
                        unsettled.append(candidate)
                elif solver.exhausted:
                    unsettled.append(candidate)
                else:
                    del paths[candidate]
            doubted = unsettled
            if solver.exhausted:
                break
        return Confirmed(paths, not doubted)

    def _is_dull_exit(self, exit_: Constrained[State]) -> bool:
        return self._is_dull(exit_.state)

    def _is_doubtful(self, sites: list[Binding]) -> bool:
        allowed: dict[Hashable, int] = {}
        for receiver, classes in filter(None, map(self.dispatch, sites)):
            allowed[receiver] = allowed.get(receiver, classes) & classes
        return self._refute(sites) or not all(allowed.values())

    def _refute(self, sites: list[Binding]) -> bool:
        """Rule out the first impossible call, and its impossible siblings, if there is one."""
        for site in sites:
            if site in self.refuted or self._dispatches.is_refuted(site):
                self.refuted.update(self._dispatches.refuted_at(site.call), [site])
                return True
        return False

    # What follows makes it the chop as a problem, and that problem's receivers.

    def successors(self, state: State) -> Successors[State, Binding]:
        within, calls, restarts, exits = self._problem.successors(state)
        entered = [each for each in calls if each[1] in self._chop and each[0] not in self.refuted]
        return Successors(self._kept(within), entered, self._kept(restarts), exits)

    def cost(self, state: State) -> int:
        return self._problem.cost(state)

    def resume(self, site: Binding, caller: State, exit_: State) -> list[State]:
        return self._kept(self._problem.resume(site, caller, exit_))

    def escape(self, exit_: State) -> list[tuple[Binding | None, State]]:
        escapes = self._problem.escape(exit_)
        return [each for each in escapes if each[1] in self._chop and each[0] not in self.refuted]

    def _kept(self, states: Iterable[State]) -> list[State]:
        return [state for state in states if state in self._chop]

    def dispatch(self, site: Binding) -> Dispatch | None:
        return self._dispatches.dispatch(site)

    def is_redefined(self, receiver: Hashable, following: State) -> bool:
        use = self._use_of(following)
        return use is None or self._dispatches.is_redefined(receiver, *use)
