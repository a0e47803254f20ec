"""What a path does with nulls between two states."""

from functools import partial

from jarvet.checks.nullness.sources import UNSET
from jarvet.checks.nullness.states import Failure, Frame, Kind, State
from jarvet.checks.nullness.uses import DEREFERENCE, RETURN, Use, Uses
from jarvet.paths.control import Control
from jarvet.paths.exceptions import Thrown, catches_null
from jarvet.paths.facts import AN_OBJECT, Fact, Label
from jarvet.paths.forks import leaves_loop
from jarvet.paths.frames import RESULT
from jarvet.paths.steps import symbol_of
from jarvet.paths.store import EMPTY, Frozen, Store, Turn, note_way
from jarvet.paths.surroundings import Surroundings
from jarvet.paths.walk import Walk
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt

Found = dict[State, tuple[Turn, ...]]


class Walker(Walk[Frame, Found]):
    """Each method adds the states that it comes to to `found`.

    Given `control`, it leaves out the paths of large callees that could only end in a note.
    """

    def __init__(self, around: Surroundings, uses: Uses, control: Control | None) -> None:
        super().__init__(around)
        self._control = control
        self._uses = uses
        self._known_uses: dict[Stmt, list[Use]] = {}

    def _has_run(self, frame: Frame, statement: Stmt, store: Store) -> None:
        if statement in frame.origins.blanks:
            self.blank(frame, statement, store)

    def blank(self, frame: Frame, made: Stmt, store: Store) -> None:
        assert made.result is not None
        holder = symbol_of(store, made.result)
        for _, slot, keys in frame.origins.blanks[made]:
            label = Label(made, UNSET, "", slot)
            store.cells[holder, slot, keys] = store.new(Fact(True, label))

    def _survives(self, frame: Frame, statement: Stmt, store: Store, found: Found) -> bool:
        uses = self._known_uses.get(statement)
        if uses is None:
            uses = self._known_uses[statement] = self._uses.at(statement)
        plan = frame.plan
        for value, rule, position in uses:
            if rule == RETURN and plan.is_callee:
                # It is blamed for that on its own, and its callers may rely on the promise.
                store.excuse(symbol_of(store, value))
                continue
            symbol = store.variables.get(value)
            if symbol is None:
                if value in plan.matters and (plan.is_tested(value) or plan.is_callee):
                    symbol = symbol_of(store, value)
                else:
                    continue
            fact = store.facts[symbol]
            if fact.label is not None and frame.reports(fact.label) and not catches_null(statement):
                failure = Failure(rule, statement, value, fact.label, bool(fact.null), position)
                note_way(found, self.failed(frame, failure, store), store.turns)
            if fact.null and rule == DEREFERENCE:
                return False
            if fact.null:
                store.excuse(symbol)
            elif fact.null is None and (fact.label is not None or plan.is_tested(value)):
                store.learn(symbol, AN_OBJECT)
        return True

    def failed(self, frame: Frame, failure: Failure, store: Store) -> State:
        inputs = Frozen((), tuple(store.facts[: store.pins]), (), store.pins, store.guessed)
        return frame.state("fails", None, inputs if frame.plan.is_callee else EMPTY, failure)

    def _ways(
        self, frame: Frame, last: ir.If | ir.Switch, store: Store
    ) -> list[tuple[Store, Block]]:
        ways = self._branches.ways(last, store, frame.plan)
        if len(ways) > 1 and frame.is_partial and self._is_bound(last):
            return [way for way in ways if leaves_loop(last.block, way[1])]
        return ways

    def _ends(self, frame: Frame, last: Stmt, store: Store, found: Found) -> None:
        if type(last) is ir.Throw:
            exact = store.facts[symbol_of(store, last.operands[0])].exact
            thrown = Thrown(exact or class_of_type(last.operands[0].type), bool(exact))
            self.throw(frame, last, store, thrown, found)
        elif frame.plan.is_callee:
            result = symbol_of(store, last.operands[0]) if last.operands else None
            self._exit(frame, last, store, result, None, found)

    def _is_bound(self, branch: Stmt) -> bool:
        """Whether all that follows depends on the state of an object."""
        control = self._control
        return bool(control and control.basis(branch).is_bound and not control.join(branch.block))

    def throw(self, frame: Frame, at: Stmt, store: Store, thrown: Thrown, found: Found) -> None:
        handlers, escapes = self.exceptions.route(at, *thrown)
        for handler in handlers:
            self.catch(frame, at, handler, store.copy(), found)
        if escapes and frame.catches:
            self._exit(frame, at, store.copy(), None, thrown, found)

    def catch(self, frame: Frame, at: Stmt, handler: Block, store: Store, found: Found) -> None:
        store.turns += (Turn(at, handler, type(at) is not ir.Throw),)
        if at.result is not None:
            store.variables.pop(at.result, None)
        self.arrive(frame, at.block, handler, store, found)

    def _joins(self, frame: Frame, source: Block, first: Stmt, store: Store, found: Found) -> None:
        is_wanted = frame.plan.tells_all or frame.plan.has_origin_ahead(first.block)
        if is_wanted or store.has_label():
            frozen = self._freeze(frame, first, store)
            if is_wanted or _is_following(frozen):
                note_way(found, frame.state("at", first, frozen), store.turns)

    def pause(self, frame: Frame, kind: Kind, before: Stmt, store: Store, found: Found) -> None:
        note_way(found, frame.state(kind, before, self._freeze(frame, before, store)), store.turns)

    def _freeze(self, frame: Frame, before: Stmt, store: Store) -> Frozen:
        plan = frame.plan
        return store.freeze(*plan.before(before), partial(plan.wants, before.block), plan.tells_all)

    def _hands_back(self, frame: Frame, left: Frozen) -> bool:
        """Whether it leaves a null anywhere but where it found it."""
        facts = left.facts
        rows = (*left.variables, *[row for row in left.cells if row not in frame.entry.cells])
        return any(facts[held].label is not None for _, held in rows)

    def _exit(
        self,
        frame: Frame,
        at: Stmt | None,
        store: Store,
        result: int | None,
        thrown: Thrown | None,
        found: Found,
    ) -> None:
        store.variables = {} if result is None else {RESULT: result}
        frozen = store.freeze(1, 1, lambda slot: False, frame.plan.tells_all)
        if frame.is_partial and not self._hands_back(frame, frozen):
            return
        state = frame.state("returns" if thrown is None else "throws", None, frozen, thrown)
        note_way(found, state, store.turns if at is None else (*store.turns, Turn(at, None, False)))


def _is_following(frozen: Frozen) -> bool:
    """Whether a null is still where the rest of the method, or its caller, can get at it."""
    facts = frozen.facts
    return any(facts[held].label is not None for _, held in (*frozen.variables, *frozen.cells))
