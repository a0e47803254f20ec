"""Follow one object, and then each of those that callers make of it."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Final

from jarvet.checks.typestate.automaton import SHARE, UNBORN
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.life import BUDGET, Life
from jarvet.checks.typestate.seeds import Seeds
from jarvet.checks.typestate.states import Mode, Seed
from jarvet.checks.typestate.verdicts import Typestates
from jarvet.values.shape import uncast
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body

# Following an object costs its method's length. The objects that start in a method share this much.
_STATEMENTS_PER_METHOD: Final = 200_000


class Lives:
    def __init__(self, flow: Flow, budget: int = BUDGET) -> None:
        self.seeds = Seeds(flow)
        self._flow = flow
        self._automaton = flow.vocabulary.automaton
        self._budget = budget
        self._seen: set[tuple[ir.Call, Body, str]] = set()
        self._started = Counter[Body]()

    def release(self) -> None:
        """After each class, so that its results do not depend on those before it."""
        self._seen.clear()
        self._started.clear()
        self._flow.release()

    def from_seed(
        self, first: Seed, is_suspect: Callable[[Typestates], bool]
    ) -> Iterator[Typestates]:
        """One that is suspect by its aliases alone is followed again, with branch facts.

        Each life is released when the next is asked for.
        """
        seeds = self.seeds
        mode, waiting = seeds.mode(first), [first]
        for seed in waiting:
            # Of the objects that one call of a factory can give, one stands for all.
            if seed.inner is not None:
                key = (seed.call, seed.inner.call.body, seed.start.state)
                if key in self._seen:
                    continue
                self._seen.add(key)
            if seed.is_adopted and seeds.is_known_to_caller(seed):
                waiting += seeds.callers(seed)
            if not mode.has_duty and not seeds.may_be_misused(seed):
                continue
            if seeds.is_too_far(seed) or not self._can_afford(seed):
                yield Life(
                    self._flow, seed, mode, self._automaton, self._automaton.weigh, UNBORN, 0
                )
                continue
            life = self._follow(seed, mode)
            if is_suspect(life):
                life.release()
                life = self._follow(seed, mode._replace(keeps_facts=True))
            yield life
            if not seed.is_adopted:
                waiting += self._in_callers(life, mode.has_duty)
            life.release()

    def _can_afford(self, seed: Seed) -> bool:
        """Only a method's own starts count, as they come in the same order in any batch."""
        if seed.inner is not None:
            return True
        body = seed.call.body
        self._started[body] += 1
        return self._started[body] * len(body.statements) <= _STATEMENTS_PER_METHOD

    def _follow(self, seed: Seed, mode: Mode) -> Typestates:
        automaton = self._automaton
        return Life(self._flow, seed, mode, automaton, automaton.weigh, UNBORN, self._budget)

    def _in_callers(self, life: Typestates, has_duty: bool) -> Iterator[Seed]:
        automaton = self._automaton
        sound = automaton.mask(set(automaton.protocol.states))
        given = [value for state, value in life.ends.items() if state.kind == "gives"]
        counts = [(value & sound & automaton.unshared).bit_count() for value in given]
        # What may have been filled, or may not, tells its caller nothing.
        if any(counts) if has_duty else 1 in counts:
            is_held = life.seed.call.body.method.name == "<init>"
            return self.seeds.callers(life.seed) if has_duty or not is_held else iter(())
        # It is stored in a parameter, which some caller may have made.
        stores = [each.at for each in life.marks if each.kind == SHARE]
        holders = {
            made.position
            for each in stores
            if each.body is life.seed.call.body and not isinstance(each, ir.PutStatic)
            for value in each.operands[:1]
            if isinstance(made := uncast(value).definition, ir.Parameter)
        }
        return self.seeds.callers(life.seed, holders) if holders else iter(())
