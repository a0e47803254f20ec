"""The null analysis as an IFDS problem, whose facts are stores.

It starts at the top of one method. Nothing flows out into callers, since each has its own turn.
"""

from typing import Final

from jarvet.checks.nullness.entering import Entering
from jarvet.checks.nullness.fates import Fate
from jarvet.checks.nullness.followed import followed_in
from jarvet.checks.nullness.origins import OriginFinder, Origins
from jarvet.checks.nullness.renaming import Renaming
from jarvet.checks.nullness.states import Failure, Frame, Purpose, Site, State, has_function
from jarvet.checks.nullness.walk import Found, Walker
from jarvet.paths import frames, slots
from jarvet.paths.exceptions import Thrown, catches_null
from jarvet.paths.facts import A_NULL, NOTHING, Fact
from jarvet.paths.opaque import OpaqueCalls, answer_cell
from jarvet.paths.plan import Plan
from jarvet.paths.steps import symbol_of
from jarvet.paths.store import EMPTY, STATICS, Frozen, Store, note_fork
from jarvet.paths.surroundings import Surroundings
from jarvet.paths.targets import Callees
from jarvet.solvers.ifds import Successors
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var

_HELPER_DEPTH: Final = 2


class NullFlow:
    """What it works out for a callee's frame is kept, and shared by all methods that enter it."""

    def __init__(
        self, around: Surroundings, walker: Walker, finder: OriginFinder, entering: Entering
    ) -> None:
        self._around = around
        self._walker = walker
        self._finder = finder
        self._entering = entering
        self._opaque = OpaqueCalls(around)
        self._plans: dict[tuple[Body, Fate, tuple[Var, ...]], tuple[Plan, Origins]] = {}
        self._frames: dict[tuple[Body, Frozen, Purpose], Frame] = {}

    def start(self, body: Body, origins: Origins) -> State:
        followed = followed_in(self._around, body, origins.facts, origins.holders)
        plan = Plan(self._around, body, origins.facts, followed, False)
        frame = Frame(plan, origins, EMPTY, Purpose(_HELPER_DEPTH))
        return frame.state("at", body.statements[0], EMPTY)

    def release(self) -> None:
        for frame in self._frames.values():
            frame.release()
        self._frames.clear()

    def successors(self, state: State) -> Successors[State, Site]:
        if state.successors is None:
            entries: list[tuple[Site, State]] = []
            if state.kind == "at" and state.at is not None:
                self._run(state.frame, state.at, Store(state.store), state.turns)
            elif isinstance(state.at, ir.Call):
                entries = self._call(state, state.at)
            exits = state.at is None and state.frame.plan.is_callee
            state.successors = Successors(list(state.turns), entries, (), exits)
        return state.successors

    def _run(self, frame: Frame, start: Stmt | None, store: Store, found: Found) -> None:
        walker = self._walker
        waiting = [] if start is None else [(start, store)]
        while waiting:
            for call, before in walker.run(frame, *waiting.pop(), found):
                callees = self._entering.callees(call, before)
                if self._is_inlined(frame, call, callees, before):
                    stores = [before]
                elif self._is_entered(frame, call, callees, before):
                    walker.pause(frame, "calls", call, before, found)
                    continue
                else:
                    stores = self._pass(frame, call, callees, before, found)
                for after in stores:
                    following = walker.after(frame, call, after, found)
                    if following is not None and len(stores) > 1:
                        walker.pause(frame, "at", following, after, found)
                    elif following is not None:
                        waiting.append((following, after))

    def _is_inlined(self, frame: Frame, call: ir.Call, callees: Callees, store: Store) -> bool:
        """Do what a plain getter does, which spares a frame."""
        slot = self._around.footprints.getter_of(callees)
        if not slot or call.result is None or call in frame.origins.giving:
            return False
        if call.result in frame.plan.matters or store.cells:
            cell = (symbol_of(store, call.operands[0]), slot, ())
            store.variables[call.result] = store.read(cell, frame.plan.origins.get(call, NOTHING))
        return True

    def _is_entered(self, frame: Frame, call: ir.Call, callees: Callees, store: Store) -> bool:
        if callees.bodies:
            return self._entering.purpose(frame, call, callees, store) is not None
        return callees.is_open and next(self._entering.functions(call, store), None) is not None

    def _pass(
        self, frame: Frame, call: ir.Call, callees: Callees, store: Store, found: Found
    ) -> list[Store]:
        """Go past a call without entering it."""
        _allocate(call, store)
        if callees.bodies:
            for symbol, fate in self._entering.handed_nulls(call, callees, store):
                # The callee may have failed on a null, or refused it, or told the caller of it.
                if fate.harms or (fate.is_tested and self._may_guard(call, callees)):
                    store.excuse(symbol)
        if call.block.handlers or frame.catches:
            self._fail_unseen(frame, call, callees, store, found, True)
        if not self._around.values.completes(call) or self._around.footprints.is_stuck(callees):
            return []
        stores = self._opaque.run(call, callees, store, frame.plan)
        note_fork(call, stores)
        for each in stores if call in frame.origins.blanks else ():
            self._walker.blank(frame, call, each)
        return stores

    def _may_guard(self, call: ir.Call, callees: Callees) -> bool:
        is_telling = call.result is not None and call.result.kind == "I" and bool(call.result.uses)
        return is_telling or self._around.footprints.of_call(callees).throws

    def _fail_unseen(
        self,
        frame: Frame,
        call: ir.Call,
        callees: Callees,
        store: Store,
        found: Found,
        is_passed: bool,
    ) -> None:
        exceptions = self._walker.exceptions
        declared = exceptions.declared(call) if is_passed else []
        footprint = self._around.footprints.of_call(callees)
        expected = exceptions.expected(call) if is_passed or not footprint.throws else []
        if declared or expected:
            store = store.copy()
            frames.overwrite(store, [symbol_of(store, each) for each in call.actuals], footprint)
            for name in declared:
                self._walker.throw(frame, call, store, Thrown(name, False), found)
            for handler in expected:
                self._walker.catch(frame, call, handler, store.copy(), found)

    def _call(self, state: State, call: ir.Call) -> list[tuple[Site, State]]:
        frame, store, found = state.frame, Store(state.store), state.turns
        callees = self._entering.callees(call, store)
        purpose = self._entering.purpose(frame, call, callees, store)
        if purpose is None:
            functions = list(self._entering.functions(call, store))
            entries = [self._enter(store, *each, Purpose(1), True) for each in functions]
        else:
            _allocate(call, store)
            given = [symbol_of(store, each) for each in call.actuals]
            entries = [self._enter(store, body, given, purpose, False) for body in callees.bodies]
        if purpose is not None and not any(site.callee.is_partial for site, _ in entries):
            self._fail_unseen(frame, call, callees, store, found, False)
            return entries
        for after in self._pass(frame, call, callees, store, found):
            if purpose is not None and purpose.result and call.result is not None:
                after.excuse(symbol_of(after, call.result))
            self._run(frame, self._walker.after(frame, call, after, found), after, found)
        return entries

    def _enter(
        self, store: Store, body: Body, given: list[int], purpose: Purpose, calls_back: bool
    ) -> tuple[Site, State]:
        entry, order = frames.enter(store, body, given, self._around.footprints.of(body))
        key = (body, entry, purpose)
        frame = self._frames.get(key)
        if frame is None:
            frame = self._frames[key] = Frame(*self._plan(body, entry, purpose), entry, purpose)
        site = Site(store.copy(), frame, order, calls_back)
        return site, frame.state("at", body.statements[0], entry)

    def _plan(self, body: Body, entry: Frozen, purpose: Purpose) -> tuple[Plan, Origins]:
        stored = frozenset([slots.FIELD] if purpose.stores else [])
        wanted = Fate(has_function(entry), purpose.result, True, stored)
        carriers = Store(entry).carriers()
        holders = [name for name, symbol in entry.variables if symbol in carriers]
        if STATICS in carriers:
            reads = [each for each in body.statements if type(each) is ir.GetStatic]
            holders += [each.result for each in reads if each.result and each.result.kind == "A"]
        key = (body, wanted, tuple(holders))
        if key not in self._plans:
            origins = self._finder.find(body, wanted)
            followed = followed_in(self._around, body, origins.facts, origins.holders + holders)
            plan = Plan(self._around, body, origins.facts, followed, True)
            self._plans[key] = plan, origins
        return self._plans[key]

    def resume(self, site: Site, caller: State, exit_: State) -> Found:
        found = site.resumed.get(exit_)
        if found is None:
            found = site.resumed[exit_] = {}
            assert isinstance(caller.at, ir.Call)
            if exit_.kind == "fails" or not site.calls_back:
                self._resume(site, caller.frame, caller.at, exit_, found)
        return found

    def _resume(self, site: Site, frame: Frame, call: ir.Call, exit_: State, found: Found) -> None:
        store, left = site.before.copy(), exit_.store
        rename = Renaming(site, left)
        if rename.needs_unknown_null or not frames.agree(store, site.order, left):
            return
        store.guessed |= left.guessed and frame.plan.is_callee
        if isinstance(exit_.detail, Failure):
            failure = self._failure_outside(exit_.detail, rename, frame, call)
            if failure is not None:
                found[self._walker.failed(frame, failure, store)] = ()
            return
        footprint = self._around.footprints.of(site.callee.plan.body)
        left = left._replace(facts=tuple(map(rename.fact, left.facts)))
        can_go_on, result = frames.leave(store, site.order, site.callee.entry, left, footprint)
        if can_go_on and exit_.detail is not None:
            self._walker.throw(frame, call, store, exit_.detail, found)
        elif can_go_on:
            if call in frame.origins.blanks:
                self._walker.blank(frame, call, store)
            if type(call) is ir.Invoke and call.result is not None:
                self._take_result(frame, call, store, store.new() if result is None else result)
            self._run(frame, self._walker.after(frame, call, store, found), store, found)

    def _take_result(self, frame: Frame, call: ir.Invoke, store: Store, result: int) -> None:
        """An annotation counts where the callee's code says nothing."""
        assert call.result is not None
        fact = store.facts[result]
        is_unknown = fact in (NOTHING, A_NULL) and call not in frame.origins.giving
        if is_unknown and all(store.variables.get(each) != result for each in call.operands):
            store.facts[result] = frame.plan.origins.get(call, fact)._replace(null=fact.null)
        store.variables[call.result] = result
        if slots.answer(call.method) in frame.plan.reread:
            is_object = call.result.kind == "A" and store.facts[result].null is not True
            if is_object or self._around.models[call.method].is_query:
                store.cells[answer_cell(store, call)] = result

    def _failure_outside(
        self, failure: Failure, rename: Renaming, frame: Frame, call: ir.Call
    ) -> Failure | None:
        label = rename.label(failure.label)
        if label is None or catches_null(call) or not frame.reports(label):
            return None
        if self._around.program.is_target(failure.at.body.method):
            return failure._replace(label=label)
        return failure._replace(label=label, at=call, inside=failure.inside or failure.at)


def _allocate(call: ir.Call, store: Store) -> None:
    if type(call) is ir.New:
        store.bind(call.result, Fact(False, exact=call.method.owner))
