"""The graph of one protocol's problem. Its edges bear marks, which a client turns into weights.

A run starts at the top of the seed's method, so that it knows the aliases and the tests that come
before the object. Nothing flows out into callers: those that get it have seeds of their own.
"""

from typing import Final

from jarvet.checks.typestate.automaton import OVERRIDE
from jarvet.checks.typestate.custody import Custody
from jarvet.checks.typestate.failures import Failures
from jarvet.checks.typestate.handing import Handing, Handings
from jarvet.checks.typestate.kin import is_field, kin_in
from jarvet.checks.typestate.names import Names
from jarvet.checks.typestate.outline import Outline
from jarvet.checks.typestate.passing import FULL, Passing, Precision, allocate
from jarvet.checks.typestate.states import Found, Frame, Mode, Question, Seed, Site, State
from jarvet.checks.typestate.vocabulary import Vocabulary, subjects
from jarvet.checks.typestate.walk import Walker, mark
from jarvet.paths import frames
from jarvet.paths.exceptions import Thrown
from jarvet.paths.facts import Fact
from jarvet.paths.steps import symbol_of
from jarvet.paths.store import EMPTY, TRACKED, Frozen, Store
from jarvet.paths.targets import Callees
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt
from jarvet_rules.schema import RuleFile

# Each way out of a run copies its marks and its symbols, so a long run is cut into states.
_MAX_MARKS: Final = 32
_MAX_SYMBOLS: Final = 200


class Flow:
    """What it works out for a callee's frame is kept, and shared by all objects that enter it."""

    def __init__(
        self,
        vocabulary: Vocabulary,
        rules: RuleFile,
        precision: Precision = FULL,
        past_escapes: bool = False,
    ) -> None:
        self.vocabulary = vocabulary
        self.rules = rules
        self.custody = Custody(vocabulary)
        self._around = vocabulary.around
        self._walker = Walker(self._around, self.custody, past_escapes)
        self._handings = Handings(vocabulary, self.custody)
        self.failures = Failures(vocabulary, rules, self._walker.exceptions)
        self._passing = Passing(vocabulary, self._walker, self.failures, precision)
        self._outlines: dict[tuple[object, ...], Outline] = {}
        self._names: dict[tuple[object, ...], Names] = {}
        self._frames: dict[tuple[Body, Frozen, Mode, tuple[int, ...]], Frame] = {}

    def names(self, seed: Seed) -> Names:
        """In the seed's own method."""
        key = (id(seed.start), *seed.calls)
        if key not in self._names:
            self._names[key] = self._find_names(seed)
        return self._names[key]

    def _find_names(self, seed: Seed) -> Names:
        call, body = seed.call, seed.call.body
        if seed.inner is None:
            return Names(self.vocabulary, self.custody, body, subjects(seed.start.value, call))
        inner = self.names(seed.inner)
        callee = seed.inner.call.body
        pairs = zip(call.actuals, callee.parameters, strict=True)
        given = [actual for actual, parameter in pairs if parameter in inner.variables]
        given += [call.result] if call.result and (inner.is_returned or not seed.is_adopted) else []
        return Names(self.vocabulary, self.custody, body, given, filter(is_field, inner.stored))

    def start(self, seed: Seed, mode: Mode) -> State:
        body = seed.call.body
        frame = Frame(self._outline(seed, False), EMPTY, mode, seed)
        store = Store(EMPTY)
        if body.method.name == "<init>":
            store.bind(body.parameters[0], Fact(False, exact=body.method.owner.name))
        entry = store.renumbered([], list(store.variables.items()), [])[0]
        return frame.state("at", body.statements[0], entry)

    def _outline(self, seed: Seed, is_callee: bool) -> Outline:
        key = (is_callee, id(seed.start), *seed.calls)
        if key not in self._outlines:
            names = self.names(seed)
            self._outlines[key] = Outline(self._around, seed.call.body, names, is_callee, seed.call)
        return self._outlines[key]

    def release(self) -> None:
        for frame in self._frames.values():
            frame.release()
        self._frames.clear()
        self._names.clear()
        self._outlines.clear()

    def edges(self, state: State) -> Found:
        """It also finds the state's `sites`."""
        if state.edges is None:
            state.edges = {}
            if state.kind == "at":
                self._run(state.frame, state.at, Store(state.store), state.edges)
            elif state.kind == "calls":
                assert isinstance(state.at, ir.Call)
                state.sites = self._enter(state.frame, state.at, Store(state.store), state.edges)
        return state.edges

    def _run(self, frame: Frame, start: Stmt | None, store: Store, found: Found) -> None:
        walker = self._walker
        waiting = [] if start is None else [(start, store)]
        most_symbols = len(store.facts) + _MAX_SYMBOLS
        while waiting:
            for call, before in walker.run(frame, *waiting.pop(), found):
                stores = self._meet(frame, call, before, found)
                for after in stores:
                    following = walker.after(frame, call, after, found)
                    is_long = len(after.marks) > _MAX_MARKS or len(after.facts) > most_symbols
                    if following is not None and (len(stores) > 1 or is_long):
                        walker.pause(frame, "at", following, after, found)
                    elif following is not None:
                        waiting.append((following, after))

    def _meet(self, frame: Frame, call: ir.Call, store: Store, found: Found) -> list[Store]:
        callees, kin = self._callees(call, store), kin_in(store)
        handing = self._handings.at(frame, call, callees, store, kin) if kin else Handing()
        seed = frame.seed
        is_factory = not kin and seed is not None and seed.call is call and seed.inner is not None
        if handing.is_entered or is_factory:
            self._walker.pause(frame, "calls", call, store, found)
            if not is_factory or not self._passing.comes_again(call):
                return []
        return self._passing.run(frame, call, callees, handing, store, kin, found)

    def _callees(self, call: ir.Call, store: Store) -> Callees:
        receiver = store.variables.get(call.operands[0]) if call.dispatches else None
        exact = "" if receiver is None else store.facts[receiver].exact
        return self._around.targets.of(call, exact)

    def _enter(self, frame: Frame, call: ir.Call, store: Store, found: Found) -> list[Site]:
        bodies = self._callees(call, store).bodies
        inner = None if TRACKED in store.cells or frame.seed is None else frame.seed.inner
        if inner is not None:
            bodies = tuple([each for each in bodies if each is inner.call.body])
        elif not self._around.footprints.of_call(Callees(bodies, False)).throws:
            self._passing.fail_as_expected(frame, call, store, found)
        allocate(call, store)
        given = [symbol_of(store, each) for each in call.actuals]
        sites = []
        for body in bodies:
            entry, order = frames.enter(store, body, given, self._around.footprints.of(body))
            callee = self._frame(body, entry, frame.mode, inner)
            sites.append(Site(store.copy(), callee.state("at", body.statements[0], entry), order))
        return sites

    def _frame(self, body: Body, entry: Frozen, mode: Mode, seed: Seed | None) -> Frame:
        pending = () if seed is None else (id(seed.start), *map(id, seed.calls))
        frame = self._frames.get((body, entry, mode, pending))
        if frame is None:
            outline = self._outline(seed, True) if seed else self._outline_of_callee(body, entry)
            frame = self._frames[body, entry, mode, pending] = Frame(outline, entry, mode, seed)
        return frame

    def _outline_of_callee(self, body: Body, entry: Frozen) -> Outline:
        kin = kin_in(Store(entry))
        given = [name for name, held in entry.variables if held in kin and not kin[held].route]
        stored = frozenset([slot for each in kin.values() for slot in each.route])
        key = (body, stored, *given)
        if key not in self._outlines:
            names = Names(self.vocabulary, self.custody, body, given, stored)
            self._outlines[key] = Outline(self._around, body, names, True, None)
        return self._outlines[key]

    def resume(self, site: Site, caller: State, exit_: State) -> Found:
        found = site.resumed.get(exit_)
        if found is None:
            found = site.resumed[exit_] = {}
            assert isinstance(caller.at, ir.Call)
            self._resume(site, caller.frame, caller.at, exit_, found)
        return found

    def _resume(self, site: Site, frame: Frame, call: ir.Call, exit_: State, found: Found) -> None:
        store, callee, walker = site.before.copy(), site.entry.frame, self._walker
        if not frames.agree(store, site.order, exit_.store):
            return
        if isinstance(exit_.detail, Question):
            # What a factory does wrong is found on its own turn.
            if callee.seed is None:
                walker.ask(frame, self._outside(exit_.detail, call), store, found)
            return
        footprint = self._around.footprints.of(callee.plan.body)
        can_go_on, result = frames.leave(store, site.order, callee.entry, exit_.store, footprint)
        if not can_go_on:
            return
        walker.settle(frame, call, store)
        if isinstance(exit_.detail, Thrown):
            if len(self._callees(call, site.before).bodies) > 1:
                mark(store, OVERRIDE, exit_.detail.name, call)
            walker.throw(frame, call, store, exit_.detail, found)
            return
        if type(call) is ir.Invoke and call.result is not None:
            store.variables[call.result] = store.new() if result is None else result
        self._run(frame, walker.after(frame, call, store, found), store, found)

    def _outside(self, question: Question, call: ir.Call) -> Question:
        """A misuse in a library's code is laid to the last call in the targets."""
        is_ours = self._around.program.is_target(question.at.body.method)
        return Question(question.at if is_ours else call, question.event, call)
