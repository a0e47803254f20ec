"""The null analysis as an IFDS problem, whose facts are stores.

It starts at the top of one method, and enters a callee that is handed a null, that may produce
one, or that is small and may decide a branch. Nothing flows out into callers: each has its turn.
"""

from collections.abc import Iterator
from typing import Final

from jarvet.checks.nullness.fates import Fate, Fates
from jarvet.checks.nullness.origins import ANNOTATED, HARMS, OriginFinder, Origins
from jarvet.checks.nullness.states import Failure, Frame, Purpose, Site, State, Thrown, has_function
from jarvet.checks.nullness.walk import Found, Walker
from jarvet.paths import frames, slots
from jarvet.paths.containers import some_null
from jarvet.paths.facts import NOTHING, Fact, Label
from jarvet.paths.footprints import is_small
from jarvet.paths.opaque import OpaqueCalls, answer_cell
from jarvet.paths.plan import Plan
from jarvet.paths.steps import symbol_of
from jarvet.paths.store import EMPTY, STATICS, Frozen, Store
from jarvet.paths.surroundings import Surroundings
from jarvet.paths.targets import Callees
from jarvet.solvers.ifds import Successors
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.lowering.lambdas import INFIX
from jarvet_frontend.program.library import Access

HELPER_DEPTH: Final = 2
ONE_OF_SEVERAL: Final = "one of several implementations"
ON_A_GUESS: Final = "only if another value is null"

_Entries = list[tuple[Site, State]]


class NullFlow:
    """What it works out for a callee's frame is kept, and shared by all methods that enter it."""

    def __init__(
        self, around: Surroundings, walker: Walker, finder: OriginFinder, fates: Fates
    ) -> None:
        self._around = around
        self._walker = walker
        self._finder = finder
        self._fates = fates
        self._opaque = OpaqueCalls(around)
        self._plans: dict[tuple[Body, Fate, tuple[Var, ...]], tuple[Plan, Origins]] = {}
        self._frames: dict[tuple[Body, Frozen, Purpose], Frame] = {}

    def start(self, body: Body, origins: Origins) -> State:
        plan = Plan(self._around, body, origins.facts, origins.holders, False)
        frame = Frame(plan, origins, EMPTY, Purpose(HELPER_DEPTH))
        return frame.state("at", body.statements[0], EMPTY)

    def release(self) -> None:
        """States and frames refer to each other, and the cycle collector is off."""
        for frame in self._frames.values():
            release(frame)
        self._frames.clear()
        self._plans.clear()

    def successors(self, state: State) -> Successors[State, Site]:
        if state.successors is None:
            entries: _Entries = []
            if state.kind == "at" and state.at is not None:
                self._run(state.frame, state.at, Store(state.store), state.turns)
            elif isinstance(state.at, ir.Call):
                entries = self._call(state, state.at)
            exits = state.at is None and state.frame.plan.is_callee
            state.successors = Successors(list(state.turns), entries, (), exits)
        return state.successors

    def _run(self, frame: Frame, start: Stmt | None, store: Store, found: Found) -> None:
        waiting = [] if start is None else [(start, store)]
        while waiting:
            for call, each in self._walker.run(frame, *waiting.pop(), found):
                if self._inlined(frame, call, each):
                    following = self._walker.after(frame, call, each, found)
                    waiting += [] if following is None else [(following, each)]
                    continue
                if self._needs_state(frame, call, each):
                    frozen = self._walker.freeze(frame, call, each)
                    found.setdefault(frame.state("calls", call, frozen), each.turns)
                    continue
                stores = self._pass(frame, call, each, found)
                for after in stores:
                    following = self._walker.after(frame, call, after, found)
                    if following is not None and len(stores) > 1:
                        frozen = self._walker.freeze(frame, following, after)
                        found.setdefault(frame.state("at", following, frozen), after.turns)
                    elif following is not None:
                        waiting.append((following, after))

    def _inlined(self, frame: Frame, call: ir.Call, store: Store) -> bool:
        """Do what a plain getter does, which spares a frame."""
        bodies = self._around.targets.of(call).bodies
        slot = self._around.footprints.getter(bodies[0]) if len(bodies) == 1 else ""
        if not slot or call.result is None or call in frame.origins.giving:
            return False
        cell = (symbol_of(store, call.operands[0]), slot, ())
        if cell in store.cells or call.result in frame.plan.matters:
            store.variables[call.result] = store.read(cell, frame.plan.origins.get(call, NOTHING))
        return True

    def _needs_state(self, frame: Frame, call: ir.Call, store: Store) -> bool:
        callees = self._callees(call, store)
        if self._purpose(frame, call, callees, store) is not None:
            return True
        return store.has_label() and any(True for _ in self._functions(call, callees, store))

    def _callees(self, call: ir.Call, store: Store) -> Callees:
        receiver = store.variables.get(call.operands[0]) if call.dispatches else None
        exact = "" if receiver is None else store.facts[receiver].exact
        return self._around.targets.of(call, exact)

    def _purpose(
        self, frame: Frame, call: ir.Call, callees: Callees, store: Store
    ) -> Purpose | None:
        """None if the path passes the call by."""
        bodies = callees.bodies
        if not bodies or (isinstance(call, ir.New) and call.lambda_class is not None):
            return None
        if store.cells and call.result is not None and type(call) is ir.Invoke:
            earlier = store.cells.get(answer_cell(store, call))
            if earlier is not None and store.facts[earlier].null is not None:
                return None
        catches = frame.catches or bool(call.block.handlers)
        result, stores = call in frame.origins.giving, call in frame.origins.storing
        if bodies[0].method.owner.lambda_host is not None and len(bodies) == 1:
            is_used = call.result is not None and self._fates.of(call.result).harms
            return Purpose(max(frame.depth, 1), result or is_used, stores, catches)
        if result or stores or self._hands_on_null(call, callees, store):
            return Purpose(1, result, stores, catches)
        if frame.depth and len(bodies) == 1 and is_small(bodies[0]):
            if self._helps(frame.plan, call, bodies[0], store):
                return Purpose(frame.depth - 1, catches=catches)
        return None

    def _helps(self, plan: Plan, call: ir.Call, helper: Body, store: Store) -> bool:
        """Whether what a small method does can settle, or be settled by, some other branch."""
        footprint = self._around.footprints.of(helper)
        if footprint.throws and call.block.handlers:
            return True
        if call not in plan.telling:
            is_changed = any(slots.family(cell[1]) in footprint.writes for cell in store.cells)
            return is_changed and store.has_label()
        if any(plan.wants(call.block, each) for each in footprint.writes):
            return True
        if not footprint.throws and call.result not in plan.matters:
            return False
        if plan.tells_all or not plan.reread.isdisjoint(footprint.reads - {slots.CONTENTS}):
            return True
        if len(helper.blocks) == 1 and not footprint.calls_out:
            return True
        for argument in call.arguments:
            fact = store.facts[symbol_of(store, argument)]
            is_known = fact.null or fact.label is not None or fact.low == fact.high or fact.constant
            if (
                is_known
                or len(argument.uses) > 1
                and argument.kind != "A"
                or plan.is_tested(argument)
            ):
                return True
        return any(slots.family(cell[1]) in footprint.reads for cell in store.cells)

    def _hands_on_null(self, call: ir.Call, callees: Callees, store: Store) -> bool:
        is_whole = all(map(is_small, callees.bodies))
        return any(
            fate.harms or fate.is_returned or fate.stored or (is_whole and fate.is_tested)
            for _, fate in self._handed_nulls(call, callees, store)
        )

    def _handed_nulls(
        self, call: ir.Call, callees: Callees, store: Store
    ) -> Iterator[tuple[int, Fate]]:
        """Each null that the callee can get at, and what may become of it there."""
        carriers = store.carriers()
        if not carriers:
            return
        handed = [STATICS]
        for position, actual in enumerate(call.actuals):
            symbol = store.variables.get(actual)
            if symbol is not None and symbol in carriers:
                handed.append(symbol)
                if INFIX in store.facts[symbol].exact:
                    yield symbol, HARMS
                for body in callees.bodies if store.facts[symbol].label is not None else ():
                    yield symbol, self._fates.of(body.parameters[position])
        reached = store.reach(handed)
        for cell, held in list(store.cells.items()):
            if cell[0] in reached and store.facts[held].label is not None:
                for body in callees.bodies:
                    yield held, self._fates.of_slot_in(body, slots.family(cell[1]))

    def _pass(self, frame: Frame, call: ir.Call, store: Store, found: Found) -> list[Store]:
        """Go past a call without entering it."""
        callees = self._callees(call, store)
        self._allocate(call, store)
        if call.block.handlers or frame.catches:
            self._fail_unseen(frame, call, callees, store, found, True)
        if not self._around.values.completes(call):
            return []
        # The callee may have failed on a null, or refused it, or told the caller of it.
        is_telling = call.result is not None and call.result.kind == "I" and bool(call.result.uses)
        may_guard = is_telling or self._around.footprints.of_call(callees).throws
        for symbol, fate in self._handed_nulls(call, callees, store) if callees.bodies else ():
            if fate.harms or (may_guard and fate.is_tested):
                store.excuse(symbol)
        stores = self._opaque.run(call, callees, store, frame.plan)
        for each in stores if call in frame.origins.blanks else ():
            self._walker.blank(frame, call, each)
        return stores

    def _allocate(self, call: ir.Call, store: Store) -> None:
        if type(call) is ir.New:
            store.bind(call.result, Fact(False, exact=call.method.owner))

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

    def _call(self, state: State, call: ir.Call) -> _Entries:
        frame, store, found = state.frame, Store(state.store), state.turns
        callees = self._callees(call, store)
        purpose = self._purpose(frame, call, callees, store)
        if purpose is None:
            functions = list(self._functions(call, callees, store))
            entries = [self._enter(store, *each, Purpose(1), True, "") for each in functions]
        else:
            self._allocate(call, store)
            given = [symbol_of(store, each) for each in call.actuals]
            doubt = ONE_OF_SEVERAL if len(callees.bodies) > 1 else ""
            entries = [
                self._enter(store, body, given, purpose, False, doubt) for body in callees.bodies
            ]
        if purpose is not None and not any(site.callee.is_partial for site, _ in entries):
            self._fail_unseen(frame, call, callees, store, found, False)
            return entries
        for after in self._pass(frame, call, store, found):
            if purpose is not None and purpose.result and call.result is not None:
                after.excuse(symbol_of(after, call.result))
            self._run(frame, self._walker.after(frame, call, after, found), after, found)
        return entries

    def _functions(
        self, call: ir.Call, callees: Callees, store: Store
    ) -> Iterator[tuple[Body, list[int]]]:
        """Those that code which is not entered is given, if they may then meet a null."""
        graph = self._around.graph
        if isinstance(call, ir.New) and call.lambda_class is not None:
            return
        carriers = store.carriers()
        if not any(store.variables.get(each) in carriers for each in call.operands):
            return
        for callback, called in graph.callbacks.at(call):
            function = store.variables.get(callback.function.base)
            made = "" if function is None or callback.function.path else store.facts[function].exact
            method = graph.program.members.select(made, called) if made else None
            body = None if method is None else graph.program.body(method)
            if function is None or body is None:
                continue
            given = [function, *[self._argument(store, each) for each in callback.arguments]]
            if any(each in carriers for each in given):
                given += [store.new() for _ in body.parameters[len(given) :]]
                yield body, given[: len(body.parameters)]

    def _argument(self, store: Store, access: Access | None) -> int:
        symbol = None if access is None else store.variables.get(access.base)
        if access is not None and symbol is not None and access.path:
            is_element = len(access.path) == 1 and access.path[0].name != "key"
            symbol = some_null(store, symbol) if is_element else None
        return store.new() if symbol is None else symbol

    def _enter(
        self,
        store: Store,
        body: Body,
        given: list[int],
        purpose: Purpose,
        calls_back: bool,
        doubt: str,
    ) -> tuple[Site, State]:
        entry, order = frames.enter(store, body, given, self._around.footprints.of(body))
        key = (body, entry, purpose)
        frame = self._frames.get(key)
        if frame is None:
            frame = self._frames[key] = Frame(*self._plan(body, entry, purpose), entry, purpose)
        before = Frozen(
            tuple(store.variables.items()),
            tuple(store.facts),
            tuple(store.cells.items()),
            store.pins,
            store.guessed,
        )
        site = Site(before, frame, order, calls_back, doubt)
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
            plan = Plan(self._around, body, origins.facts, origins.holders + holders, True)
            self._plans[key] = plan, origins
        return self._plans[key]

    def resume(self, site: Site, caller: State, exit_: State) -> list[State]:
        if exit_ not in site.resumed:
            found: Found = {}
            assert isinstance(caller.at, ir.Call)
            if exit_.kind == "fails" or not site.calls_back:
                self._resume(site, caller.frame, caller.at, exit_, found)
            site.resumed[exit_] = list(found)
            site.turns.update({(exit_, state): turns for state, turns in found.items()})
        return site.resumed[exit_]

    def _resume(self, site: Site, frame: Frame, call: ir.Call, exit_: State, found: Found) -> None:
        store, left = Store(site.before), exit_.store
        rename = _Renaming(site, left)
        if not frames.agree(store, site.order, left):
            return
        store.guessed |= left.guessed and frame.plan.is_callee
        if isinstance(exit_.detail, Failure):
            failure = self._failure_outside(exit_.detail, rename, frame, call)
            if failure is not None:
                found[self._walker.failed(frame, failure, store)] = ()
            return
        if rename.needs_unknown_null:
            return
        footprint = self._around.footprints.of(site.callee.plan.body)
        left = left._replace(facts=tuple(map(rename.fact, left.facts)))
        can_go_on, result = frames.leave(store, site.order, site.callee.entry, left, footprint)
        if not can_go_on:
            return
        if exit_.detail is not None:
            self._walker.throw(frame, call, store, exit_.detail, found)
            return
        if call in frame.origins.blanks:
            self._walker.blank(frame, call, store)
        if type(call) is ir.Invoke and call.result is not None:
            self._take_result(frame, call, store, store.new() if result is None else result)
        self._run(frame, self._walker.after(frame, call, store, found), store, found)

    def _take_result(self, frame: Frame, call: ir.Invoke, store: Store, result: int) -> None:
        assert call.result is not None
        stated = frame.plan.origins.get(call, NOTHING)
        is_stated = isinstance(stated.label, Label) and stated.label.kind == ANNOTATED
        if is_stated and store.facts[result] == NOTHING and call not in frame.origins.giving:
            if all(store.variables.get(each) != result for each in call.operands):
                store.facts[result] = stated
        store.variables[call.result] = result
        is_query = self._around.models[call.method].is_query
        if is_query or call.result.kind == "A":
            cell = answer_cell(store, call)
            if is_query or store.facts[result].null is not True:
                store.cells[cell] = result

    def _failure_outside(
        self, failure: Failure, rename: "_Renaming", frame: Frame, call: ir.Call
    ) -> Failure | None:
        label = rename.label(failure.label)
        if label is None or rename.needs_unknown_null:
            return None
        if frame.plan.is_callee and not isinstance(label, int) and not frame.has_function:
            return None
        if any(
            handler.catches.endswith("/NullPointerException") for handler in call.block.handlers
        ):
            return None
        if self._around.program.is_target(failure.at.body.method):
            return failure._replace(label=label)
        return failure._replace(label=label, at=call, inside=failure.inside or failure.at)


class _Renaming:
    """A callee's labels as its caller has them."""

    def __init__(self, site: Site, left: Frozen) -> None:
        self._site = site
        self._guessed = left.guessed
        self._cause: Label | int | None = None
        self.needs_unknown_null = False
        parameters = {symbol for _, symbol in site.callee.entry.variables}
        for pin, before in enumerate(site.callee.entry.facts):
            if left.facts[pin].null and before.null is None:
                if before.label is not None:
                    self._cause = self.label(pin)
                elif pin in parameters:
                    self.needs_unknown_null = True

    def label(self, label: Label | int) -> Label | int | None:
        site = self._site
        if isinstance(label, int):
            outer = site.before.facts[site.order[label]].label
            if isinstance(outer, Label) and site.doubt and not outer.doubt:
                return outer._replace(doubt=site.doubt)
            return outer
        if self._cause is not None:
            return self._cause
        return label._replace(doubt=label.doubt or site.doubt or ON_A_GUESS * self._guessed)

    def fact(self, fact: Fact) -> Fact:
        return fact if fact.label is None else fact._replace(label=self.label(fact.label))


def release(frame: Frame) -> None:
    for state in frame.states.values():
        state.successors = None
        state.turns.clear()
    frame.states.clear()
