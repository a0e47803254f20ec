"""Calls that a path does not enter: their events, their links, and the start of an object."""

from typing import Final, NamedTuple

from jarvet.checks.typestate.automaton import BLUR, EVENT, RIVAL, START, THROW, WEAK_EVENT
from jarvet.checks.typestate.failures import Failures
from jarvet.checks.typestate.handing import Handing
from jarvet.checks.typestate.kin import Kin, innermost
from jarvet.checks.typestate.names import is_at_hand
from jarvet.checks.typestate.states import Found, Frame, Question, Seed
from jarvet.checks.typestate.vocabulary import Vocabulary, subjects
from jarvet.checks.typestate.walk import Walker, mark, publish
from jarvet.paths import facts, slots
from jarvet.paths.exceptions import Thrown
from jarvet.paths.facts import A_NULL, AN_OBJECT, POSITIVE, Fact
from jarvet.paths.opaque import OpaqueCalls, answer_cell
from jarvet.paths.steps import symbol_of
from jarvet.paths.store import TRACKED, Store
from jarvet.paths.targets import Callees
from jarvet.values.shape import uncast
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var
from jarvet_rules.protocols import Event, Outcome

_TRUTHS: Final = {
    "A": (A_NULL, AN_OBJECT),
    "Z": (facts.number(0), facts.number(1)),
    "": (Fact(high=0), POSITIVE),
}


class Precision(NamedTuple):
    """Switches for showing what each part of the analysis buys."""

    strong_updates: bool = True
    aliases: bool = True


FULL: Final = Precision()


class Passing:
    def __init__(
        self, vocabulary: Vocabulary, walker: Walker, failures: Failures, precision: Precision
    ) -> None:
        self._vocabulary = vocabulary
        self._automaton = vocabulary.automaton
        self._around = vocabulary.around
        self._walker = walker
        self._custody = walker.custody
        self._failures = failures
        self._precision = precision
        self._opaque = OpaqueCalls(vocabulary.around)

    def run(
        self,
        frame: Frame,
        call: ir.Call,
        callees: Callees,
        handing: Handing,
        store: Store,
        kin: dict[int, Kin],
        found: Found,
    ) -> list[Store]:
        """The stores after the call, if it returns."""
        if handing.escapes and self._walker.escapes(frame, call, store):
            return []
        if handing.is_blurred:
            mark(store, BLUR, "", call)
        happening = [each for each in handing.events if self._counts(frame, each[0])]
        for event in {each.name: each for _, choices in happening for each in choices}:
            if event in self._automaton.asking:
                self._walker.ask(frame, Question(call, event, call), store, found)
        self._note_rivals(frame, call, store, kin)
        self._fail(frame, call, callees, happening, store, found)
        if not self._around.values.completes(call) or self._around.footprints.is_stuck(callees):
            return []
        stores = self._effects(frame, call, callees, handing, store, kin)
        for value, choices in happening:
            stores = [
                new for each in stores for new in self._happen(frame, call, value, choices, each)
            ]
        seed = frame.seed
        if seed is not None and seed.call is call and not kin and seed.inner is None:
            born = [new for each in stores for new in self._start(frame, seed, each.copy())]
            return born + (stores if self.comes_again(call) else [])
        return stores

    def comes_again(self, call: ir.Call) -> bool:
        ahead, block = self._around.forks[call.body].ahead, call.block
        return any(ahead[each.number] >> block.number & 1 for each in block.exits())

    def _counts(self, frame: Frame, value: Var) -> bool:
        return self._precision.aliases or _is_first_name(frame, value)

    def _note_rivals(self, frame: Frame, call: ir.Call, store: Store, kin: dict[int, Kin]) -> None:
        """Another object is finished here, and the path may only have lost sight of the alias."""
        for value, events in self._vocabulary.at(call).events.items() if kin else ():
            is_read = isinstance(uncast(value).definition, (ir.FieldAccess, ir.Invoke))
            symbol = store.variables.get(value)
            is_other = symbol is not None and (symbol in kin or store.facts[symbol].exact)
            is_finished = events[0].name in self._automaton.finishing
            if is_finished and is_read and not is_other and value in frame.followed.variables:
                made = uncast(value).definition
                if not (isinstance(made, ir.Call) and self._vocabulary.at(made).starts):
                    mark(store, RIVAL, "", call)

    def _fail(
        self,
        frame: Frame,
        call: ir.Call,
        callees: Callees,
        happening: list[tuple[Var, list[Event]]],
        store: Store,
        found: Found,
    ) -> None:
        is_wanted = frame.plan.is_callee or (frame.mode.has_duty and TRACKED in store.cells)
        if not is_wanted and not call.block.handlers:
            return
        if TRACKED in store.cells and not self._vocabulary.counts_failures:
            return
        if self._failures.finishes(call) and any(each[0] is call.receiver for each in happening):
            return
        failed = store.copy()
        # A `close` that throws has done all that its caller can do.
        for value, choices in happening:
            if choices[0].returns is None and choices[0].name in self._automaton.finishing:
                self._mark_event(frame, call, value, choices[0], failed)
        for name in self._failures.of(call, callees):
            each = failed.copy()
            mark(each, THROW, name, call)
            self._walker.throw(frame, call, each, Thrown(name, False), found)
        self.fail_as_expected(frame, call, failed, found)

    def fail_as_expected(self, frame: Frame, call: ir.Call, store: Store, found: Found) -> None:
        """A broad `catch` does not make a leak plausible, unless it is for a missing method."""
        is_at_stake = frame.mode.has_duty and TRACKED in store.cells
        for handler in self._walker.exceptions.expected(call):
            name = next(each.catches for each in call.block.handlers if each.block is handler)
            if is_at_stake and self._walker.exceptions.is_unchecked(name):
                continue
            each = store.copy()
            mark(each, THROW, name, call)
            self._walker.catch(frame, call, handler, name, each, found)

    def _effects(
        self,
        frame: Frame,
        call: ir.Call,
        callees: Callees,
        handing: Handing,
        store: Store,
        kin: dict[int, Kin],
    ) -> list[Store]:
        allocate(call, store)
        if isinstance(call, ir.New) and call.lambda_class is not None:
            return [store]
        result, same = call.result, handing.same
        if same is None and result in frame.followed.variables:
            same = self._custody.gives_back(call)
        for argument in call.arguments if not self._vocabulary.at(call).links else ():
            if argument is not same:
                publish(store, argument)
        if frame.mode.is_adopted and not frame.mode.has_duty and kin:
            self._forget_holders(call, handing, store, kin)
        getter = self._around.footprints.getter_of(callees)
        if result is not None and same is not None:
            store.variables[result] = symbol_of(store, same)
        elif result is not None and getter:
            store.variables[result] = store.read((symbol_of(store, call.operands[0]), getter, ()))
            return [store]
        elif result is not None and callees.bodies and self._is_asked_again(frame, call):
            store.variables[result] = store.read(answer_cell(store, call))
        # A factory's object is new, though its name suggests a getter.
        is_new = frame.seed is not None and frame.seed.call is call and not frame.mode.is_adopted
        answer = slots.answer(call.method) if is_new else ""
        if answer:
            store.forget(lambda cell, fact: cell[1] == answer)
        stores = self._opaque.run(call, callees, store, frame.plan)
        for each in stores:
            if answer:
                each.forget(lambda cell, fact: cell[1] == answer)
            self._link(frame, call, each, kin)
        return stores

    def _is_asked_again(self, frame: Frame, call: ir.Call) -> bool:
        """Whoever asks twice expects one answer, except in a loop."""
        is_test = call.method.descriptor.endswith("Z")
        is_repeated = slots.answer(call.method) in frame.plan.reread
        return is_test and is_repeated and not self.comes_again(call)

    def _forget_holders(
        self, call: ir.Call, handing: Handing, store: Store, kin: dict[int, Kin]
    ) -> None:
        """Where the object was found, another may lie now."""
        if self._around.models[call.method].is_query or handing.events:
            return
        kinds = slots.ANSWER + slots.CONTENT + (slots.FIELD if handing.is_blurred else "")
        for cell in [c for c, held in store.cells.items() if held in kin and c[1][0] in kinds]:
            del store.cells[cell]

    def _link(self, frame: Frame, call: ir.Call, store: Store, kin: dict[int, Kin]) -> None:
        vocabulary = self._vocabulary
        for outer, inner, owns in vocabulary.at(call).links:
            is_followed = inner in frame.followed.variables or store.variables.get(inner) in kin
            if not is_followed or vocabulary.is_exempt(inner):
                continue
            wrapped = innermost(store, symbol_of(store, inner))
            if owns is not None and wrapped not in kin and not is_at_hand(vocabulary, inner):
                continue
            holder = symbol_of(store, outer)
            cell = (holder, slots.WRAPS if owns is None else slots.PARENT, ())
            if holder != wrapped and (wrapped in kin or cell not in store.cells):
                store.cells[cell] = wrapped
                store.learn(holder, AN_OBJECT)
                store.learn(wrapped, AN_OBJECT)
        effects = self._around.graph.library.effects(call)
        is_listing = call.receiver is None and call.result in frame.followed.variables
        for source, target, same in effects.moves if is_listing else ():
            if same and not source.path and target.path and store.variables.get(source.base) in kin:
                at = ((call.arguments.index(source.base),),)
                store.cells[symbol_of(store, target.base), slots.AT, at] = store.variables[
                    source.base
                ]

    def _happen(
        self, frame: Frame, call: ir.Call, value: Var, choices: list[Event], store: Store
    ) -> list[Store]:
        outcomes: list[Outcome | None] = [True, False]
        given = {each.returns for each in choices}
        if "ignored" in given and (call.result is None or not call.result.uses):
            outcomes = ["ignored"]
        elif call.result is None or given <= {None, "ignored"}:
            outcomes = [None]
        stores = []
        for outcome in outcomes:
            each = _given(call, outcome, store) if isinstance(outcome, bool) else store
            event = next((e for e in choices if e.returns is None or e.returns == outcome), None)
            if each is not None and event is not None:
                self._mark_event(frame, call, value, event, each)
            stores += [] if each is None else [each]
        return stores

    def _mark_event(
        self, frame: Frame, call: ir.Call, value: Var, event: Event, store: Store
    ) -> None:
        is_strong = self._precision.strong_updates or _is_first_name(frame, value)
        mark(store, EVENT if is_strong else WEAK_EVENT, event.name, call)

    def _start(self, frame: Frame, seed: Seed, store: Store) -> list[Store]:
        call, start = seed.call, seed.start
        born = store if start.returns is None else _given(call, start.returns, store)
        if born is None:
            return []
        state = start.state
        container = None if call.receiver is None else born.variables.get(call.receiver)
        size = None if container is None else born.cells.get((container, slots.SIZE, ()))
        if size is not None and born.facts[size].low > 0:
            state = start.if_filled or state
        elif size is not None and born.facts[size].high == 0:
            state = start.if_empty or state
        mark(born, START, state, call)
        if not frame.mode.has_duty:
            # A method such as Supplier.get may give a new one each time.
            born.forget(lambda cell, fact: cell[1][0] == slots.ANSWER and fact.low != fact.high)
        stores = []
        for value in subjects(start.value, call):
            symbol = symbol_of(born, value)
            each = born.copy()
            each.cells[TRACKED] = innermost(each, symbol) if seed.is_adopted else symbol
            stores += [each] if each.learn(symbol, AN_OBJECT) else []
        return stores


def allocate(call: ir.Call, store: Store) -> None:
    if type(call) is ir.New:
        store.bind(call.result, Fact(False, exact=call.method.owner))


def _given(call: ir.Call, outcome: bool, store: Store) -> Store | None:
    result = call.result
    if result is None:
        return store.copy()
    truths = _TRUTHS.get("A" if result.kind == "A" else result.type, _TRUTHS[""])
    return store.given(symbol_of(store, result), truths[outcome])


def _is_first_name(frame: Frame, value: Var) -> bool:
    """Whether it is the variable that the object started in."""
    seed = frame.seed
    if seed is None:
        return False
    firsts = [seed.call.result] if seed.inner else subjects(seed.start.value, seed.call)
    return value in firsts
