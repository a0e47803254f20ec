"""Whether any of the routes to a goal can run."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Final

from jarvet.conditions import operations
from jarvet.conditions.formula import Formula
from jarvet.conditions.frames import Frame
from jarvet.conditions.java import Java
from jarvet.conditions.routes import Routes
from jarvet.conditions.smt import Answer, Verdict, solve
from jarvet.conditions.terms import TRUE, Term, Terms, TooLarge
from jarvet.conditions.walk import Step, Visit, Walk
from jarvet.conditions.world import Surroundings, World
from jarvet_frontend.ir.body import Var

# For the condition that a finding shows.
_ROOM: Final = 200
# Of all conjunctions and disjunctions. They grow with the square of a method's branches.
_MAX_PARTS: Final = 300_000


class Question:
    """A goal in which a variable `holds` a number or a text counts only with that.

    Unless the routes are whole, that none can run proves nothing. No work is done until asked for.
    """

    def __init__(
        self,
        around: Surroundings,
        routes: Routes,
        goals: Sequence[Hashable],
        holds: tuple[Var, int | str] | None = None,
        is_whole: bool = True,
    ) -> None:
        self._around, self._routes, self._goals = around, routes, goals
        self._holds, self.is_whole = holds, is_whole

    @cached_property
    def world(self) -> World:
        return World(self._around)

    @property
    def terms(self) -> Terms:
        return self.world.terms

    @cached_property
    def formula(self) -> Formula | None:
        """None if there are too many paths."""
        return self._formula(self.world)

    def _formula(self, world: World) -> Formula | None:
        world.terms.room = _MAX_PARTS
        try:
            return Formula(world.terms, Walk(world, self._routes, self._goals))
        except TooLarge:
            return None
        finally:
            world.terms.room = None

    @cached_property
    def condition(self) -> Term:
        if self.formula is None:
            return TRUE
        frame = self.formula.first_frame()
        wanted = _equals(frame, *self._holds) if self._holds and frame else TRUE
        return self.terms.all([self.formula.condition, wanted])

    @cached_property
    def verdict(self) -> Verdict:
        if self.formula is None:
            return "unknown"
        verdict = solve(self.terms, self.condition).verdict
        return "unknown" if verdict == "infeasible" and not self.is_whole else verdict

    def solution(self) -> tuple[Answer, list[Step]]:
        """With the path that it takes, from the goal back."""
        assert self.formula is not None
        answer = solve(self.terms, self.condition, self.formula.choices())
        return answer, self.formula.path(answer.values) if answer.verdict == "feasible" else []

    def path(self) -> list[Hashable]:
        """The nodes of one that can run. Empty if none is found."""
        steps = self.solution()[1]
        return [each.to.node for each in steps[::-1] if isinstance(each.to, Visit)]

    def as_written(self, verdict: str, room: int = _ROOM) -> str:
        """The branches that it takes, in the words of the source. It may leave some out.

        Those of a path that cannot run are told only if they show why the `verdict` is that.
        """
        if self.formula is None or (self.verdict == "infeasible" and verdict != "infeasible"):
            return ""
        world = World(self._around, as_written=True)
        formula = self._formula(world)
        if formula is None:
            return ""
        text, is_whole = Java(world.terms, tells_apart=False).condition(formula.condition, room)
        return text if is_whole or not text else f"... && {text}"


def settle(shown: Question, every: Question) -> tuple[Verdict, list[Hashable]]:
    """The verdict on all paths, and one to show if the first cannot run."""
    if shown.verdict != "infeasible":
        return shown.verdict, []
    return every.verdict, every.path() if every.verdict == "feasible" else []


def _equals(frame: Frame, variable: Var, constant: int | str) -> Term:
    value, wanted = frame.value(variable), operations.literal(frame, constant, variable.kind)
    if wanted is None or wanted.sort != value.sort:
        return TRUE
    if isinstance(constant, str):
        return frame.terms.same_text(value, wanted)
    return frame.terms.compare("eq", value, wanted)
