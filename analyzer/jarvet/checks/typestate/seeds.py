"""The objects to follow: where each starts, which callers get it, and whether it can go wrong."""

from collections.abc import Iterator
from typing import Final

from jarvet.checks.typestate.confinement import is_plainly_finished
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.kin import is_field
from jarvet.checks.typestate.names import Names
from jarvet.checks.typestate.states import Mode, Seed
from jarvet.checks.typestate.vocabulary import subjects
from jarvet.values.shape import uncast, written_int
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_rules.protocols import Start

_MAX_FACTORIES: Final = 4
_MAX_HELPERS: Final = 1
# In a method with more statements, it pays to try clearing an object before following it.
_LONG_METHOD: Final = 1_000


class Seeds:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._vocabulary = flow.vocabulary
        self._automaton = flow.vocabulary.automaton
        self._around = flow.vocabulary.around
        self._graph = self._around.graph

    def classes(self) -> list[str]:
        """The targets in which an object may start."""
        starts, mentions = self._vocabulary.starts, self._graph.mentions
        return mentions.classes_calling(
            starts.mentions(self._graph.program.index.pools), lambda ref: bool(starts.find(ref))
        )

    def within(self, target: str) -> Iterator[Seed]:
        starts = self._vocabulary.starts
        for call in self._graph.mentions.calls_in(target, lambda ref: bool(starts.find(ref))):
            firsts: dict[tuple[str, bool | None], Start] = {}
            for start in self._vocabulary.at(call).starts:
                firsts.setdefault((start.value, start.returns), start)
            for start in firsts.values():
                values = subjects(start.value, call)
                # Whoever drops the result of a test is sure of success.
                is_sure = start.returns is False and not (call.result and call.result.uses)
                is_exempt = all(map(self._vocabulary.is_exempt, values))
                if is_sure or is_exempt or self._resets_itself(call, start):
                    continue
                seed, is_long = Seed(call, start), len(call.body.statements) > _LONG_METHOD
                if not (is_long and is_plainly_finished(self._flow, seed)):
                    yield seed

    def _resets_itself(self, call: ir.Call, start: Start) -> bool:
        """A class that calls its own `close` knows what that does, and may go on afterwards."""
        if start.value != "this" or call.receiver is None or call.method.name == "<init>":
            return False
        is_this = not call.body.method.is_static and call.receiver is call.body.parameters[0]
        is_final = self._automaton.is_final(start.state)
        return is_this and is_final and bool(self._around.targets.of(call).bodies)

    def mode(self, seed: Seed) -> Mode:
        automaton = self._automaton
        may_end_badly = automaton.mask(automaton.reachable(seed.start.state)) & automaton.unfinished
        return Mode(seed.is_adopted, bool(may_end_badly))

    def _is_owned(self, seed: Seed) -> bool:
        return self.mode(seed).has_duty and not seed.is_adopted

    def is_too_far(self, seed: Seed) -> bool:
        """Whether it has come through more factories than are followed."""
        return len(seed.calls) > _MAX_FACTORIES + 1

    def callers(self, seed: Seed, holders: set[int] | None = None) -> Iterator[Seed]:
        """With `holders`, only those that have made the argument at one of these positions."""
        body = seed.call.body
        if not self._is_owned(seed) and len(seed.calls) > _MAX_HELPERS:
            return
        # The calls of a method that is itself a start have their own seeds.
        is_start = any(not each.when for each in self._vocabulary.starts.find(body.method.ref))
        if is_start and not seed.is_adopted:
            return
        for call in self._own_calls(body) if is_start else self._calls(body):
            bodies = self._around.targets.of(call).bodies
            if body not in bodies or (seed.is_adopted and len(bodies) > 1) or call in seed.calls:
                continue
            is_own = holders is None or any(_is_made_here(call.actuals[at]) for at in holders)
            starts = self._vocabulary.at(call).starts
            if is_own and all(self._resets_itself(call, each) for each in starts):
                yield Seed(call, seed.start, seed)

    def _calls(self, body: Body) -> list[ir.Call]:
        return list(dict.fromkeys([each.call for each in self._graph.callers(body.method)]))

    def _own_calls(self, body: Body) -> list[ir.Call]:
        method = body.method
        if method.owner.name not in self._around.program.index.targets:
            return []
        return self._graph.mentions.calls_in(method.owner.name, lambda ref: ref == method.ref)

    def is_known_to_caller(self, seed: Seed) -> bool:
        """Whether an adopted object is returned, is a parameter, or lies in a field."""
        if seed.start.returns is not None:
            return False
        names = self._flow.names(seed)
        is_parameter = any(isinstance(each.definition, ir.Parameter) for each in names.variables)
        is_kept = self._is_lasting(seed) or self.mode(seed).has_duty
        return is_parameter or names.is_returned or (is_kept and any(map(is_field, names.stored)))

    def may_be_misused(self, seed: Seed) -> bool:
        """Whether anything after the start can be a misuse, or hands the object to a caller."""
        names = self._flow.names(seed)
        call, ahead = seed.call, self._around.forks[seed.call.body].ahead
        onward = 0
        for block in call.block.exits():
            onward |= ahead[block.number]
        # Finding all that comes later costs a walk of the method, so it is put off.
        risky = [
            use
            for value in names.variables
            for use in value.uses
            if onward >> use.block.number & 1
            or (use.block is call.block and use.index > call.index)
            if self._is_risky(seed, use, value)
        ]
        is_kept = bool(names.stored) and self._is_lasting(seed)
        later = self._later(seed, names) if risky or is_kept else set()
        return not later.isdisjoint(risky) or (is_kept and bool(names.reading(later)))

    def _is_lasting(self, seed: Seed) -> bool:
        """Whether the state is still news in other methods, when it lies in a field."""
        return not seed.is_adopted or self._automaton.is_final(seed.start.state)

    def _later(self, seed: Seed, names: Names) -> set[Stmt]:
        """A loop that makes the variable anew has another object in it."""
        call = seed.call
        found = {each for each in call.block.statements if each.index > call.index}
        made = [uncast(each).definition for each in subjects(seed.start.value, call)]
        is_plain = (
            seed.inner is None
            and not names.stored
            and all(not isinstance(each.definition, ir.Phi) for each in names.variables)
        )
        renewals = {each for each in made if each is not None} if is_plain else set()
        blocks = list(call.block.exits())
        if seed.inner is None and seed.start.returns is not None:
            taken = _way_after(call, seed.start.returns)
            blocks = blocks if taken is None else [taken]
        seen = set(blocks)
        for block in blocks:
            for statement in block.statements:
                if statement in renewals:
                    break
                found.add(statement)
            else:
                blocks += [each for each in block.exits() if each not in seen]
                seen.update(block.exits())
        return found

    def _is_risky(self, seed: Seed, use: Stmt, value: Var) -> bool:
        if isinstance(use, ir.Return):
            return not seed.is_adopted
        if not isinstance(use, ir.Call):
            return False
        automaton = self._automaton
        events = {each.name for each in self._vocabulary.at(use).events.get(value, [])}
        if events:
            asked = events & automaton.asking
            return bool(asked) and not self._is_guarded(use, value, asked)
        if not self._around.targets.of(use).bodies:
            return False
        fate = self._flow.custody.at(use, value, ())
        return bool(fate.events & automaton.asking) or fate.is_returned

    def _is_guarded(self, use: ir.Call, value: Var, events: set[str]) -> bool:
        """Whether a test just before makes the events safe, as in every for-each loop."""
        block, vocabulary = use.block, self._vocabulary
        earlier = [each for each in block.statements if each.index < use.index]
        if len(block.predecessors) != 1 or any(isinstance(each, ir.Call) for each in earlier):
            return False
        last = block.predecessors[0].statements[-1]
        test = last.operands[0].definition if isinstance(last, ir.If) else None
        if not isinstance(test, ir.Call):
            return False
        outcome = _way_after(test, True) is block
        if not outcome and _way_after(test, False) is not block:
            return False
        choices = vocabulary.at(test).events.get(value, [])
        tested = next((each.name for each in choices if each.returns in (None, outcome)), None)
        automaton, states = self._automaton, vocabulary.protocol.states
        after = {automaton.step(each, tested) for each in states} if tested else set(states)
        errors = vocabulary.protocol.errors
        return all(
            automaton.step(state, event) not in errors
            for state in after.intersection(states)
            for event in events
        )


def _way_after(call: ir.Call, outcome: bool) -> Block | None:
    """Where that outcome leads, if a branch on it follows at once."""
    uses = [] if call.result is None or call.result.type != "Z" else call.result.uses
    test = uses[0] if len(uses) == 1 else None
    if not isinstance(test, ir.If) or written_int(test.operands[1]) != 0:
        return None
    between = call.body.statements[call.index + 1 : test.index]
    if test.index < call.index or any(type(each) is not ir.Const for each in between):
        return None
    return test.block.successors[outcome == (test.operator == "eq")]


def _is_made_here(value: Var) -> bool:
    made = uncast(value).definition
    if isinstance(made, ir.Parameter):
        return made.position == 0 and made.body.method.name == "<init>"
    return isinstance(made, ir.New)
