"""Follow each object of a type, and gather the calls on it by the place where it is made.

Each call of a factory is such a place. An object that only lies inside what a method returns is
followed in its callers too, but counts once: else a popular class's fields would outvote the rest.
"""

from collections.abc import Callable
from typing import Final

from jarvet.checks.places import place_of
from jarvet.checks.typestate import automaton
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.kin import is_field
from jarvet.checks.typestate.life import Life
from jarvet.checks.typestate.seeds import Seeds
from jarvet.checks.typestate.states import Seed
from jarvet.checks.usage.origins import is_returned, origins
from jarvet.checks.usage.protocol import START, Uses
from jarvet.checks.usage.tally import Made, Usage, tally
from jarvet.checks.usage.weights import NO_CALLS, Sequences, Weight
from jarvet.engine import Engine
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.ir.statements import Call, Throw

BUDGET: Final = 10_000
_OUT_OF_SIGHT: Final = (automaton.ESCAPE, automaton.SHARE, automaton.BURIED)


class Miner:
    def __init__(self, engine: Engine, type_: str, budget: int = BUDGET) -> None:
        self._program = engine.program
        self._uses = Uses(engine.paths, engine.rules, type_)
        self._flow = Flow(self._uses, engine.rules, past_escapes=True)
        self._seeds = Seeds(self._flow)
        self._algebra = Sequences()
        self._budget = budget

    def mine(self, progress: Callable[[str, int, int], None]) -> Usage:
        objects: dict[Call, Made] = {}
        calls = origins(self._uses, self._flow.custody)
        for done, call in enumerate(calls):
            progress("Following objects", done, len(calls))
            waiting = [Seed(call, START)]
            for seed in waiting:
                waiting += self._follow(seed, objects)
        self._flow.release()
        return tally(java_class(self._uses.type), list(objects.values()))

    def _follow(self, seed: Seed, objects: dict[Call, Made]) -> list[Seed]:
        """It gives the seeds in the callers that get the object."""
        life = self._solve(seed)
        is_given = any(state.kind == "gives" for state in life.ends)
        callers = self._callers(seed) if is_given else []
        ends = [each for each in life.ends if not (each.kind == "gives" and callers)]
        # A factory may make nothing for the arguments that this caller gives it.
        is_born = any(each.kind == automaton.START for each in life.marks)
        if life.is_coarse or (is_born and (ends or not callers)):
            site, meet = self._site(seed), self._algebra.meet
            made = objects.setdefault(site, Made(place_of(self._program, site)))
            for state in ends:
                if state.kind != "throws":
                    made.normal = meet(made.normal, life.ends[state])
                elif isinstance(state.at, Throw):
                    made.thrown = meet(made.thrown, life.ends[state])
            made.is_coarse |= life.is_coarse
            made.is_exhausted |= life.is_exhausted
            made.leaves_sight |= is_given and not callers
            made.leaves_sight |= any(each.kind in _OUT_OF_SIGHT for each in life.marks)
            made.leaves_sight |= any(map(is_field, self._flow.names(seed).stored))
        life.release()
        return callers

    def _solve(self, seed: Seed) -> Life[Weight, Weight]:
        algebra, mode = self._algebra, self._seeds.mode(seed)
        return Life(self._flow, seed, mode, algebra, algebra.weigh, NO_CALLS, self._budget)

    def _callers(self, seed: Seed) -> list[Seed]:
        is_target = self._program.is_target
        return [each for each in self._seeds.callers(seed) if is_target(each.call.body.method)]

    def _site(self, seed: Seed) -> Call:
        """The outermost call whose result is the object itself."""
        site, *outer = reversed(seed.calls)
        for call in outer:
            if not is_returned(site, self._flow.custody):
                break
            site = call
        return site
