"""Which calls a path enters: those that are handed a null, may produce one, or decide a branch."""

from collections.abc import Iterator

from jarvet.checks.nullness.fates import DEPTH, HARMS, Fate, Fates
from jarvet.checks.nullness.states import Frame, Purpose
from jarvet.paths import slots
from jarvet.paths.containers import some_null
from jarvet.paths.opaque import answer_cell
from jarvet.paths.plan import Plan
from jarvet.paths.steps import symbol_of
from jarvet.paths.store import STATICS, Store
from jarvet.paths.surroundings import Surroundings
from jarvet.paths.targets import Callees
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body
from jarvet_frontend.lowering.lambdas import INFIX
from jarvet_frontend.program.library import KEY, Access


class Entering:
    """Without `notes`, a call that may run several methods is not entered."""

    def __init__(self, around: Surroundings, fates: Fates, notes: bool) -> None:
        self._around = around
        self._footprints = around.footprints
        self._fates = fates
        self._notes = notes

    def callees(self, call: ir.Call, store: Store) -> Callees:
        receiver = store.variables.get(call.operands[0]) if call.dispatches else None
        exact = "" if receiver is None else store.facts[receiver].exact
        return self._around.targets.of(call, exact)

    def purpose(
        self, frame: Frame, call: ir.Call, callees: Callees, store: Store
    ) -> Purpose | None:
        """None if the path passes the call by."""
        bodies = callees.bodies
        if not bodies or (len(bodies) > 1 and not self._notes):
            return None
        if isinstance(call, ir.New) and call.lambda_class is not None:
            return None
        if store.cells and call.result is not None and type(call) is ir.Invoke:
            earlier = store.cells.get(answer_cell(store, call))
            if earlier is not None and store.facts[earlier].null is not None:
                return None
        catches, is_guess = frame.catches or bool(call.block.handlers), len(bodies) > 1
        result, stores = call in frame.origins.giving, call in frame.origins.storing
        if bodies[0].method.owner.lambda_host is not None and not is_guess:
            fate = Fate() if call.result is None else self._fates.of(call.result)
            is_used = frame.has_function and (fate.harms or fate.is_returned)
            return Purpose(max(frame.depth, 1), result or is_used, stores, catches)
        if result or stores or self._hands_on_null(call, callees, store):
            return Purpose(1, result, stores, catches, is_guess)
        is_helper = frame.depth and not is_guess and self._footprints.is_small(bodies[0])
        if is_helper and self._helps(frame.plan, call, bodies[0], store):
            return Purpose(frame.depth - 1, catches=catches)
        return None

    def _helps(self, plan: Plan, call: ir.Call, helper: Body, store: Store) -> bool:
        """Whether what a small method does can settle, or be settled by, some other branch."""
        footprint = self._footprints.of(helper)
        if footprint.throws and call.block.handlers:
            return True
        if call not in plan.telling:
            is_changed = any(slots.family(cell[1]) in footprint.writes for cell in store.cells)
            return is_changed and store.has_label()
        if any(plan.wants(call.block, each) for each in footprint.writes - {slots.CONTENTS}):
            return True
        if slots.CONTENTS in footprint.writes and any(
            cell[1][0] == slots.CONTENT for cell in store.cells
        ):
            return True
        if not footprint.throws and call.result not in plan.matters:
            return False
        result = call.result
        # An object that a library has made is no news.
        is_untested = result is not None and result.kind == "A" and not plan.is_tested(result)
        if is_untested and footprint.calls_out and not footprint.throws:
            return False
        if not plan.reread.isdisjoint(footprint.reads - {slots.CONTENTS}):
            return True
        if not footprint.calls_out and (plan.tells_all or len(helper.blocks) == 1):
            return True
        for argument in call.arguments:
            fact = store.facts[symbol_of(store, argument)]
            is_known = fact.null or fact.label is not None or fact.low == fact.high
            is_shared = argument.kind != "A" and len(argument.uses) > 1
            if is_known or is_shared or plan.is_tested(argument):
                return True
        return any(slots.family(cell[1]) in footprint.reads for cell in store.cells)

    def _hands_on_null(self, call: ir.Call, callees: Callees, store: Store) -> bool:
        for _, fate in self.handed_nulls(call, callees, store):
            if fate.harms or fate.is_returned:
                return True
            if fate.is_tested and all(map(self._footprints.is_small, callees.bodies)):
                return True
            if any(self._fates.of_slot_after(call, slot) != Fate() for slot in fate.stored):
                return True
            if fate.stored and self._footprints.is_small(call.body):
                return True
        return False

    def handed_nulls(
        self, call: ir.Call, callees: Callees, store: Store
    ) -> Iterator[tuple[int, Fate]]:
        """Each null that the callee can get at, and what may become of it there."""
        carriers = store.carriers()
        if not carriers:
            return
        handed = [STATICS] if STATICS in carriers else []
        for position, actual in enumerate(call.actuals):
            symbol = store.variables.get(actual)
            if symbol is not None and symbol in carriers:
                handed.append(symbol)
                if INFIX in store.facts[symbol].exact:
                    yield symbol, HARMS
                for body in callees.bodies if store.facts[symbol].label is not None else ():
                    yield symbol, self._fates.of(body.parameters[position], DEPTH - 1)
        reached = store.reach(handed) if handed else ()
        for cell, held in list(store.cells.items()) if handed else ():
            if cell[0] in reached and store.facts[held].label is not None:
                for body in callees.bodies:
                    fate = self._fates.of_slot_in(body, slots.family(cell[1]))
                    # Variable arguments of a guard.
                    is_element = cell[1] == slots.AT and store.facts[cell[0]].exact.startswith("[")
                    yield held, fate._replace(is_tested=True) if is_element else fate

    def functions(self, call: ir.Call, store: Store) -> Iterator[tuple[Body, list[int]]]:
        """Those that a library is given, with their arguments, if they may then meet a null."""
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
            given = [function, *[_argument(store, each) for each in callback.arguments]]
            if any(each in carriers for each in given):
                given += [store.new() for _ in body.parameters[len(given) :]]
                yield body, given[: len(body.parameters)]


def _argument(store: Store, access: Access | None) -> int:
    symbol = None if access is None else store.variables.get(access.base)
    if access is not None and symbol is not None and access.path:
        is_element = len(access.path) == 1 and access.path[0] != KEY
        symbol = some_null(store, symbol) if is_element else None
    return store.new() if symbol is None else symbol
