"""What the statements that neither call nor branch do to a store."""

from collections.abc import Callable
from itertools import chain
from typing import Any, Final

from jarvet.paths import facts, slots
from jarvet.paths.facts import A_COUNT, AN_OBJECT, NOTHING, Fact
from jarvet.paths.plan import Plan
from jarvet.paths.store import STATICS, Cell, Store
from jarvet.paths.surroundings import Surroundings
from jarvet.values.arithmetic import binary, wrap
from jarvet.values.lattice import UNKNOWN, literal
from jarvet.values.shape import written_int
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt, Var

# A loop that counts to a known number up to this is followed round by round.
_EXACT_ROUNDS: Final = 4
_OBJECT_MAKERS: Final = (ir.New, ir.NewArray, ir.Concat, ir.Catch)
_TRUTHS: Final = (facts.number(0), facts.number(1))


def symbol_of(store: Store, variable: Var) -> int:
    symbol = store.variables.get(variable)
    if symbol is None:
        made = variable.definition
        if type(made) is ir.Const:
            value = literal(made.value)
            return store.new(NOTHING if value is UNKNOWN else facts.of_constant(value))
        is_this = (
            type(made) is ir.Parameter and not made.position and not made.body.method.is_static
        )
        is_object = is_this or isinstance(made, _OBJECT_MAKERS)
        symbol = store.variables[variable] = store.new(AN_OBJECT if is_object else NOTHING)
    return symbol


def fork(store: Store, symbol: int, choices: tuple[Fact, ...]) -> list[tuple[Store, int]]:
    """A store for each choice that the symbol can be, with the choice's position."""
    found = [(store.given(symbol, fact), position) for position, fact in enumerate(choices)]
    return [(each, position) for each, position in found if each is not None]


def cross(store: Store, plan: Plan, source: Block, target: Block) -> None:
    """Give the phis of `target` their values."""
    position = -1
    values = []
    for phi in target.statements:
        if type(phi) is not ir.Phi or phi.result is None:
            break
        position = target.predecessors.index(source) if position < 0 else position
        operand = phi.operands[position]
        is_kept = operand in store.variables or phi.result in plan.matters
        symbol = symbol_of(store, operand) if is_kept else None
        if symbol is not None and source.number >= target.number and operand.kind in "IJ":
            symbol = _widened(store, phi.result, operand, symbol)
        values.append((phi.result, symbol))
    for result, symbol in values:
        if symbol is None:
            store.variables.pop(result, None)
        else:
            store.variables[result] = symbol


def _widened(store: Store, counter: Var, operand: Var, symbol: int) -> int:
    fact = store.facts[symbol]
    starts = counter.definition.operands if counter.definition else []
    if fact.low == fact.high and fact.low in map(written_int, chain([operand], starts)):
        return symbol
    if fact.low == fact.high and 0 <= fact.low <= _EXACT_ROUNDS:
        if fact.low <= 1 and not isinstance(operand.definition, ir.Binary):
            return symbol
        last = counter.definition.block.statements[-1] if counter.definition else None
        if isinstance(last, ir.If) and 0 < _bound(store, last.operands[1]) <= _EXACT_ROUNDS:
            return symbol
    return store.new(facts.widened(fact))


def _bound(store: Store, limit: Var) -> int:
    """The number that a loop counts to, or 0."""
    made, symbol = limit.definition, store.variables.get(limit)
    if type(made) is ir.ArrayLength and made.operands[0] in store.variables:
        symbol = store.cells.get((store.variables[made.operands[0]], slots.LENGTH, ()))
    if symbol is not None and store.facts[symbol].low == store.facts[symbol].high:
        return store.facts[symbol].low
    return written_int(limit) or 0


class Steps:
    """Each rule changes the store, or else returns the stores that take its place."""

    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self._fields = around.fields
        self.rules: dict[type, Callable[[Any, Store, Plan], list[Store] | None]] = {
            ir.Const: self._origin,
            ir.Parameter: self._origin,
            ir.Copy: self._rename,
            ir.Cast: self._rename,
            ir.Convert: self._convert,
            ir.Binary: self._binary,
            ir.InstanceOf: self._instance_of,
            ir.GetField: self._get,
            ir.GetStatic: self._get,
            ir.PutField: self._put,
            ir.PutStatic: self._put,
            ir.NewArray: self._new_array,
            ir.ArrayLength: self._length,
            ir.ArrayLoad: self._load,
            ir.ArrayStore: self._store,
        }

    def _origin(self, statement: Stmt, store: Store, plan: Plan) -> None:
        if statement in plan.origins and statement.result not in store.variables:
            store.bind(statement.result, plan.origins[statement])

    def _rename(self, statement: Stmt, store: Store, plan: Plan) -> None:
        result, operand = statement.result, statement.operands[0]
        if result is not None and (operand in store.variables or result in plan.matters):
            store.variables[result] = symbol_of(store, operand)

    def _convert(self, statement: Stmt, store: Store, plan: Plan) -> None:
        result, operand = statement.result, statement.operands[0]
        if result is None or result not in plan.matters or operand.kind not in "IJ":
            return
        symbol = symbol_of(store, operand)
        fact = store.facts[symbol]
        if result.type == "J":
            store.variables[result] = symbol
        elif fact.low == fact.high and result.kind == "I":
            store.bind(result, facts.number(wrap(fact.low, result.type)))

    def _binary(self, statement: ir.Binary, store: Store, plan: Plan) -> list[Store] | None:
        result, operator = statement.result, statement.operator
        if result is None or result not in plan.matters:
            return None
        left, right = [symbol_of(store, each) for each in statement.operands]
        first, second = store.facts[left], store.facts[right]
        if first.low == first.high and second.low == second.high:
            value = binary(operator, first.low, second.low, statement.operands[0].kind)
            store.bind(result, NOTHING if value is UNKNOWN else facts.number(value))
            return None
        for operand, symbol in zip(statement.operands, (left, right), strict=True):
            is_open = store.facts[symbol].low != store.facts[symbol].high
            if is_open and operand.type == "Z" and operator in ("and", "or", "xor"):
                stores = [each for each, _ in fork(store, symbol, _TRUTHS)]
                return [s for each in stores for s in self._binary(statement, each, plan) or [each]]
        fact = NOTHING
        if operator in ("add", "sub") and second.low == second.high:
            fact = facts.shifted(first, second.low if operator == "add" else -second.low)
        elif operator == "add" and min(first.low, second.low) >= 0:
            fact = Fact(low=min(first.low + second.low, 1))
        elif operator == "and" and (first.low == first.high == 0 or second.low == second.high == 0):
            fact = _TRUTHS[0]
        elif operator == "rem" and second.low == second.high > 0:
            fact = Fact(low=0 if first.low >= 0 else 1 - second.low, high=second.low - 1)
        elif operator == "or" and max(first.low, second.low) > 0:
            fact = facts.other_than(0)
        cell = (left, slots.pure(statement), (store.key(right),))
        store.variables[result] = store.read(cell, fact)
        return None

    def _instance_of(self, statement: ir.InstanceOf, store: Store, _: Plan) -> list[Store] | None:
        value = symbol_of(store, statement.operands[0])
        fact, hierarchy = store.facts[value], self._around.program.hierarchy
        if fact.null:
            store.bind(statement.result, _TRUTHS[0])
            return None
        wanted = class_of_type(statement.type)
        exact = fact.exact or ("java/lang/String" if isinstance(fact.constant, str) else "")
        if exact and hierarchy.is_complete(exact):
            store.bind(statement.result, _TRUTHS[hierarchy.is_subtype(exact, wanted)])
            return None
        # An object of the declared type passes the test.
        is_sure = hierarchy.is_subtype(class_of_type(statement.operands[0].type), wanted)
        answer = store.read((value, slots.pure(statement), ()))
        stores = []
        for each, truth in fork(store, answer, _TRUTHS):
            if each.learn(value, AN_OBJECT) if truth else not (is_sure and fact.null is False):
                assert statement.result is not None
                each.variables[statement.result] = answer
                stores.append(each)
        return stores

    def _cell(self, access_: ir.FieldAccess, store: Store) -> Cell:
        is_static = isinstance(access_, (ir.GetStatic, ir.PutStatic))
        holder = STATICS if is_static else symbol_of(store, access_.operands[0])
        return holder, self._fields[access_.field], ()

    def _get(self, read: ir.FieldAccess, store: Store, plan: Plan) -> None:
        result = read.result
        if result is None or not (result in plan.matters or (store.cells and result.kind == "A")):
            return
        cell = self._cell(read, store)
        symbol = store.cells.get(cell)
        if symbol is None and result not in plan.matters and not plan.is_tested(result):
            return
        if symbol is None:
            known = self._around.static_value(read) if type(read) is ir.GetStatic else UNKNOWN
            if known is not UNKNOWN:
                store.bind(result, facts.of_constant(known))
                return
            symbol = store.cells[cell] = store.new(plan.origins.get(read, NOTHING))
            is_asked_again = plan.tells_all or cell[1] in plan.reread or result.kind == "A"
            if not is_asked_again:
                del store.cells[cell]
        if result.kind != "A" and self._is_volatile(read):
            store.cells.pop(cell, None)
        store.variables[result] = symbol

    def _is_volatile(self, read: ir.FieldAccess) -> bool:
        field = self._around.program.members.field(read.field)
        return field is not None and field.has(access.VOLATILE)

    def _put(self, write: ir.FieldAccess, store: Store, plan: Plan) -> None:
        if write not in plan.telling and not store.cells:
            return
        cell = self._cell(write, store)
        holder, slot, _ = cell
        known = store.facts
        if holder != STATICS:
            # Another name may be the same object, unless the path has made one of the two.
            is_own = bool(known[holder].exact)
            store.forget(
                lambda other, fact: (
                    fact.null is not False
                    and (
                        (other[1] == slot and not is_own and not known[other[0]].exact)
                        or (other[0] == holder and other[1][0] == slots.ANSWER)
                    )
                )
            )
        value = store.cells[cell] = symbol_of(store, write.operands[-1])
        if write.operands[-1].kind == "A" and known[value] == NOTHING and plan.may_be_null(slot):
            # Or else the next read would take the field's annotation at its word.
            store.cells[cell] = store.new(AN_OBJECT)

    def _new_array(self, statement: Stmt, store: Store, plan: Plan) -> None:
        if statement.result is not None and statement.result in plan.matters:
            array = store.new(Fact(False, exact=class_of_type(statement.result.type)))
            store.variables[statement.result] = array
            store.cells[array, slots.LENGTH, ()] = symbol_of(store, statement.operands[0])

    def _length(self, statement: Stmt, store: Store, plan: Plan) -> None:
        if statement.result is not None and statement.result in plan.matters:
            array = symbol_of(store, statement.operands[0])
            store.variables[statement.result] = store.read((array, slots.LENGTH, ()), A_COUNT)

    def _load(self, statement: Stmt, store: Store, plan: Plan) -> list[Store] | None:
        result = statement.result
        if result is None or not (result in plan.matters or (store.cells and result.kind == "A")):
            return None
        array, index = [symbol_of(store, each) for each in statement.operands]
        return read_element(store, array, index, result)

    def _store(self, statement: Stmt, store: Store, plan: Plan) -> None:
        if statement in plan.telling or store.cells:
            array, index, value = [symbol_of(store, each) for each in statement.operands]
            write_element(store, array, index, value)


def read_element(store: Store, holder: int, index: int, result: Var) -> list[Store]:
    """An index that counts up may come to a null which is followed."""
    key = store.key(index)
    stores = []
    is_counter = isinstance(key, int) and store.facts[index].low >= 0
    if is_counter and (holder, slots.AT, (key,)) not in store.cells:
        for (owner, slot, keys), held in store.cells.items():
            if owner == holder and slot == slots.AT and store.facts[held].label is not None:
                at = keys[0][0] if isinstance(keys[0], tuple) else None
                other = store.given(index, facts.number(at)) if isinstance(at, int) else None
                if other is not None:
                    other.variables[result] = held
                    stores.append(other)
                    break
    store.variables[result] = store.read((holder, slots.AT, (key,)))
    return [*stores, store]


def write_element(store: Store, holder: int, index: int, value: int) -> None:
    key, known = store.key(index), store.facts

    def may_be_same(cell: Cell, fact: Fact) -> bool:
        if cell[1] not in (slots.AT, slots.SOME) or fact.null is False:
            return False
        if cell[0] != holder:
            return cell[0] != STATICS and not known[cell[0]].exact and not known[holder].exact
        return isinstance(key, int) or not cell[2] or isinstance(cell[2][0], int)

    store.forget(may_be_same)
    store.cells[holder, slots.AT, (key,)] = value
