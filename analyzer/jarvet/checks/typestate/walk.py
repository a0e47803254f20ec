"""What a path does with the tracked object between two calls: stores, exceptions and exits."""

from functools import partial
from typing import Final

from jarvet.checks.typestate.automaton import BURIED, ESCAPE, SHARE, THROW
from jarvet.checks.typestate.custody import MAX_ROUTE, Custody
from jarvet.checks.typestate.kin import LINKS, is_field, kin_in
from jarvet.checks.typestate.merging import forget
from jarvet.checks.typestate.states import Edge, Found, Frame, Kind, Question, State
from jarvet.paths.exceptions import Thrown
from jarvet.paths.facts import AN_OBJECT, Fact
from jarvet.paths.frames import RESULT
from jarvet.paths.steps import symbol_of
from jarvet.paths.store import EMPTY, STATICS, TRACKED, Frozen, Mark, Store, Turn, note_way
from jarvet.paths.surroundings import Surroundings
from jarvet.paths.walk import Walk
from jarvet.values.shape import uncast
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt, Var

_ERROR: Final = "java/lang/Error"


def mark(store: Store, kind: str, name: str, at: Stmt) -> None:
    store.marks += (Mark(kind, name, at),)


def publish(store: Store, value: Var) -> None:
    """Others may now know an object that the path has made, and what it is given later."""
    symbol = store.variables.get(value)
    if symbol is not None and store.facts[symbol].exact and symbol not in kin_in(store):
        store.facts[symbol] = AN_OBJECT


class Walker(Walk[Frame, Found]):
    """Unless it goes `past_escapes`, a path ends where unseen code gets a new object."""

    def __init__(self, around: Surroundings, custody: Custody, past_escapes: bool) -> None:
        super().__init__(around)
        self.custody = custody
        self._past_escapes = past_escapes

    def escapes(self, frame: Frame, at: Stmt, store: Store) -> bool:
        """Whether that ends the path."""
        mark(store, ESCAPE, "", at)
        return not frame.mode.is_adopted and not self._past_escapes

    def _survives(self, frame: Frame, statement: Stmt, store: Store, found: Found) -> bool:
        if not isinstance(statement, (ir.ArrayStore, ir.PutField, ir.PutStatic, ir.InvokeDynamic)):
            return True
        is_dynamic = isinstance(statement, ir.InvokeDynamic)
        for value in statement.operands if is_dynamic else statement.operands[-1:]:
            kin = kin_in(store).get(store.variables[value]) if value in store.variables else None
            if kin is None:
                publish(store, value)
            elif not isinstance(statement, ir.FieldAccess):
                fate = self.custody.at(statement, value, kin.route)
                if self.custody.lets_go(fate) and self.escapes(frame, statement, store):
                    return False
        return True

    def _ways(
        self, frame: Frame, last: ir.If | ir.Switch, store: Store
    ) -> list[tuple[Store, Block]]:
        """All the names of a new object are known, so it differs from every other value."""
        if isinstance(last, ir.If) and last.operands[0].kind == "A" and not frame.mode.is_adopted:
            left, right = [store.variables.get(each) for each in last.operands]
            if left != right and store.cells.get(TRACKED, STATICS) in (left, right):
                return [(store, last.block.successors[last.operator == "eq"])]
        return self._branches.ways(last, store, frame.plan)

    def _has_run(self, frame: Frame, statement: Stmt, store: Store) -> None:
        if isinstance(statement, (ir.PutField, ir.PutStatic)):
            self.settle(frame, statement, store)

    def settle(self, frame: Frame, at: Stmt, store: Store) -> None:
        """Note it if the object now lies in a field of something that others know."""
        if frame.mode.is_adopted or not frame.mode.has_duty:
            return
        kin = kin_in(store)
        for (holder, slot, _), held in store.cells.items() if len(kin) > 0 else ():
            if held not in kin or not is_field(slot):
                continue
            is_ours = holder != STATICS and (holder < store.pins or store.facts[holder].exact)
            if is_ours and len(kin[held].route) < MAX_ROUTE:
                continue
            is_buried = holder != STATICS and self._is_buried(slot, kin[held].route)
            mark(store, BURIED if is_buried else SHARE, slot if is_buried else "", at)

    def _is_buried(self, slot: str, route: tuple[str, ...]) -> bool:
        """Whether nothing that reads the field can finish what it holds."""
        field = self._around.fields.identities[slot]
        return not self.custody.lets_go(self.custody.of(field, route))

    def _ends(self, frame: Frame, last: Stmt, store: Store, found: Found) -> None:
        if type(last) is ir.Return:
            self._returns(frame, last, store, found)
            return
        value = last.operands[0]
        exact = store.facts[symbol_of(store, value)].exact
        made = uncast(value).definition
        name = exact or class_of_type(value.type)
        if isinstance(made, ir.New):
            name = made.method.owner
        # What cannot happen, or what nothing survives.
        if not self._around.program.hierarchy.is_subtype(name, _ERROR):
            if not isinstance(made, (ir.Catch, ir.Phi)):
                mark(store, THROW, name, last)
            self.throw(frame, last, store, Thrown(name, isinstance(made, ir.New)), found)

    def _returns(self, frame: Frame, last: Stmt, store: Store, found: Found) -> None:
        result = symbol_of(store, last.operands[0]) if last.operands else None
        if frame.plan.is_callee:
            self._exit(frame, "returns", last, store, result, None, found)
            return
        if frame.plan.body.method.name == "<init>":
            result = store.variables.get(frame.plan.body.parameters[0])
        kin = None if result is None else kin_in(store).get(result)
        is_given = kin is not None
        if kin and kin.route and frame.mode.has_duty and not frame.mode.is_adopted:
            near = kin_in(store)
            routes = [
                (slot, *near[held].route)
                for (holder, slot, _), held in store.cells.items()
                if holder == result and held in near and is_field(slot)
            ]
            is_given = not all(self._is_buried(e[0], e[1:]) for e in routes or [kin.route])
            store.marks += () if is_given else (Mark(BURIED, kin.route[0], last),)
        self._exit(frame, "gives" if is_given else "returns", last, store, None, None, found)

    def throw(self, frame: Frame, at: Stmt, store: Store, thrown: Thrown, found: Found) -> None:
        handlers, escapes = self.exceptions.route(at, *thrown)
        for handler in handlers:
            self.catch(frame, at, handler, thrown.name, store.copy(), found)
        # The factory is blamed for what it drops, on its own turn.
        if escapes and not (frame.plan.is_callee and frame.seed):
            self._exit(frame, "throws", at, store.copy(), None, thrown, found)

    def catch(
        self, frame: Frame, at: Stmt, handler: Block, thrown: str, store: Store, found: Found
    ) -> None:
        store.turns += (Turn(at, handler, False),)
        if at.result is not None:
            store.variables.pop(at.result, None)
        caught = next(each for each in handler.statements if type(each) is not ir.Phi).result
        if caught is not None and frame.kept >> caught.number & 1:
            declared = class_of_type(caught.type)
            is_narrower = self._around.program.hierarchy.is_subtype(declared, thrown)
            store.bind(caught, Fact(False, exact=declared if is_narrower else thrown))
        self.arrive(frame, at.block, handler, store, found)

    def _joins(self, frame: Frame, source: Block, first: Stmt, store: Store, found: Found) -> None:
        forget(frame, store)
        if TRACKED not in store.cells:
            assert frame.seed is not None
            ahead = self._around.forks[frame.plan.body].ahead[first.block.number]
            if ahead >> frame.seed.call.block.number & 1:
                self.pause(frame, "at", first, store, found)
            return
        frozen = self._freeze(frame, first, store)
        if frame.plan.is_callee or not _is_lost(frozen):
            _offer(found, frame.state("at", first, frozen), store)
        elif frame.mode.has_duty and self._starts_anew(frame, source, first):
            self._exit(frame, "repeats", source.statements[-1], store, None, None, found)
        elif frame.mode.has_duty:
            _offer(found, frame.state("at", first, frozen), store)

    def _starts_anew(self, frame: Frame, source: Block, first: Stmt) -> bool:
        assert frame.seed is not None
        return first.block.number <= min(source.number, frame.seed.call.block.number)

    def pause(self, frame: Frame, kind: Kind, before: Stmt, store: Store, found: Found) -> None:
        _offer(found, frame.state(kind, before, self._freeze(frame, before, store)), store)

    def _freeze(self, frame: Frame, before: Stmt, store: Store) -> Frozen:
        plan, store.guessed = frame.plan, False
        live, telling = plan.before(before)
        if type(before) is ir.Catch and before.result is not None:
            live |= 1 << before.result.number
        if plan.body.method.name == "<init>":
            live |= 1 << plan.body.parameters[0].number
        is_wanted = partial(_is_wanted, frame, before.block)
        telling = telling & frame.plain | live & frame.kept
        return store.freeze(live, telling, is_wanted, _tells_all(frame))

    def ask(self, frame: Frame, question: Question, store: Store, found: Found) -> None:
        facts = store.facts if frame.mode.keeps_facts else frame.entry.facts
        inputs = Frozen((), tuple(facts[: store.pins]), (), store.pins, False)
        _offer(found, frame.state("asks", None, inputs, question), store)

    def _exit(
        self,
        frame: Frame,
        kind: Kind,
        at: Stmt,
        store: Store,
        result: int | None,
        thrown: Thrown | None,
        found: Found,
    ) -> None:
        if TRACKED not in store.cells:
            return
        if not frame.plan.is_callee:
            _offer(found, frame.state(kind, at, EMPTY, thrown), store)
            return
        forget(frame, store)
        store.variables = {} if result is None else {RESULT: result}
        store.guessed = False
        frozen = store.freeze(1, 1, _is_link, _tells_all(frame))
        if frame.seed is None or not _is_lost(frozen):
            _offer(found, frame.state(kind, None, frozen, thrown), store)


def _offer(found: Found, state: State, store: Store) -> None:
    note_way(found, Edge(state, store.marks), store.turns)


def _tells_all(frame: Frame) -> bool:
    return frame.plan.tells_all and frame.mode.keeps_facts


def _is_link(slot: str) -> bool:
    return slot in LINKS


def _is_wanted(frame: Frame, block: Block, slot: str) -> bool:
    return slot in LINKS or frame.plan.wants(block, slot)


def _is_lost(frozen: Frozen) -> bool:
    """Whether nothing that is still used leads to the object, or to its parent."""
    kin = kin_in(Store(frozen))
    if any(symbol in kin for _, symbol in frozen.variables):
        return False
    return not any(
        held in kin and (cell[0] < frozen.pins or cell[1] not in LINKS)
        for cell, held in frozen.cells
        if cell != TRACKED
    ) and all(symbol >= frozen.pins for symbol in kin if symbol != STATICS)
