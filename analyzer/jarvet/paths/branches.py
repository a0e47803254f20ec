"""The ways that a branch can go, each with what it has learnt."""

from collections.abc import Iterable, Iterator

from jarvet.paths import facts, slots
from jarvet.paths.facts import AN_OBJECT, SWAPPED, Fact, Label
from jarvet.paths.plan import Plan
from jarvet.paths.steps import fork, symbol_of
from jarvet.paths.store import Store, Turn
from jarvet.paths.surroundings import Surroundings
from jarvet.values.conditions import OPPOSITES
from jarvet.values.lattice import Boxed
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block

_ZERO = facts.number(0)


class Branches:
    def __init__(self, around: Surroundings) -> None:
        self._around = around

    def ways(self, last: ir.If | ir.Switch, store: Store, plan: Plan) -> list[tuple[Store, Block]]:
        block = last.block
        if last not in plan.telling:
            found: Iterable[tuple[Store, int]] = [
                (store.copy(), position) for position in range(len(block.successors))
            ]
        else:
            found = (
                self._if(last, store, plan) if type(last) is ir.If else self._switch(last, store)
            )
        ways = [(each, block.successors[position]) for each, position in found]
        if len(ways) > 1:
            can_take = self._around.values.can_take
            ways = [way for way in ways if can_take(block, way[1])]
        is_open = len({target for _, target in ways}) > 1
        for each, target in ways:
            each.turns += (Turn(last, target, is_open),)
        return ways

    def _if(self, test: ir.If, store: Store, plan: Plan) -> Iterator[tuple[Store, int]]:
        first, second = test.operands
        left, right = symbol_of(store, first), symbol_of(store, second)
        if first.kind in "FD":
            # A test and its negation share one cell.
            is_negated = test.operator > OPPOSITES[test.operator]
            name = OPPOSITES[test.operator] if is_negated else test.operator
            keys = (((name, test.on_nan != is_negated),), _float_key(test, right))
            truths = (_ZERO, facts.number(1)) if is_negated else (facts.number(1), _ZERO)
            yield from fork(store, store.read((left, slots.ORDER, keys)), truths)
            return
        for position, operator in enumerate((test.operator, OPPOSITES[test.operator])):
            each = store.copy()
            if first.kind != "A":
                if first.type == second.type == "Z" and operator in ("eq", "ne"):
                    for truth in (0, 1):
                        one = each.given(left, facts.number(truth))
                        if one and one.learn(right, facts.number(truth ^ (operator == "ne"))):
                            yield one, position
                    continue
                is_flag = first.type == "Z" and operator == "ne" and each.facts[right] == _ZERO
                can = each.learn(left, facts.number(1)) if is_flag else True
                can = can and compare(each, left, operator, right)
            elif NULL in (first.type, second.type):
                tested = right if first.type == NULL else left
                can = _test_null(each, tested, operator == "eq", plan, test)
            else:
                can = same_object(each, left, right, operator == "eq")
                can = can and not self._is_spent(each, left) and not self._is_spent(each, right)
            if can:
                yield each, position

    def _switch(self, switch: ir.If | ir.Switch, store: Store) -> Iterator[tuple[Store, int]]:
        assert isinstance(switch, ir.Switch)
        value = symbol_of(store, switch.operands[0])
        known, cases = store.facts[value], switch.cases
        exact = known.low if known.low == known.high else known.constant
        if exact is not None:
            # A state machine comes here once for each of its thousands of cases.
            cases = {exact: cases.get(exact, 0)}
        by_target: dict[int, list[Fact]] = {}
        for key, position in cases.items():
            if position:
                by_target.setdefault(position, []).append(facts.of_constant(key))
        for position, keys in by_target.items():
            possible = [key for key in keys if facts.meet(known, key) is not None]
            # A long run of cases would only repeat one path.
            for key in possible if len(possible) <= 4 else [_spanning(possible)]:
                each = store.given(value, key)
                if each is not None:
                    yield each, position
        taken = frozenset([key for key, position in cases.items() if position])
        rest = store.given(value, Fact(excluded=taken))
        if rest is not None and not self._is_spent(rest, value):
            yield rest, 0

    def _is_spent(self, store: Store, value: int) -> bool:
        """Whether it is an enum's value, and none of that enum's constants."""
        excluded = store.facts[value].excluded
        one = next(iter(excluded), None)
        owner = self._around.program.index.find(one.owner) if type(one) is EnumConstant else None
        return owner is not None and all(
            EnumConstant(owner.name, field.name) in excluded
            for field in owner.fields.values()
            if field.has(access.ENUM)
        )


def _spanning(keys: list[Fact]) -> Fact:
    if keys[0].constant is not None:
        return AN_OBJECT
    return Fact(low=min(key.low for key in keys), high=max(key.high for key in keys))


def _float_key(test: ir.If, right: int) -> int | tuple[object]:
    made = test.operands[1].definition
    return (repr(made.value),) if isinstance(made, ir.Const) else right


def _test_null(store: Store, symbol: int, is_null: bool, plan: Plan, test: ir.If) -> bool:
    fact = store.facts[symbol]
    if not is_null:
        return store.learn(symbol, AN_OBJECT)
    if fact.null is False or _differs_from_a_null(store, symbol):
        return False
    is_weak = isinstance(fact.label, Label) and bool(fact.label.doubt)
    if test in plan.origins and (fact.null is None or is_weak):
        store.facts[symbol] = plan.origins[test]
        return True
    store.guessed |= plan.is_callee and fact.null is None and fact.label is None
    return store.learn(symbol, facts.A_NULL)


def _differs_from_a_null(store: Store, symbol: int) -> bool:
    for (left, slot, keys), order in store.cells.items():
        if slot == slots.ORDER and 0 in store.facts[order].excluded and symbol in (left, keys[0]):
            other = keys[0] if left == symbol else left
            if isinstance(other, int) and store.facts[other].null:
                return True
    return False


def compare(store: Store, left: int, operator: str, right: int) -> bool:
    """Learn that two numbers stand in that relation, if they can."""
    if left == right:
        return operator in ("eq", "le", "ge")
    first, second = store.facts[left], store.facts[right]
    if not store.learn(left, facts.compared(operator, second)):
        return False
    if not store.learn(right, facts.compared(SWAPPED[operator], first)):
        return False
    is_ordered = any(
        (one, slots.ORDER, (other,)) in store.cells for one, other in ((left, right), (right, left))
    )
    if not is_ordered and (first.low == first.high or second.low == second.high):
        return True
    return _order(store, left, operator, right)


def _order(store: Store, left: int, operator: str, right: int) -> bool:
    if (right, slots.ORDER, (left,)) in store.cells:
        left, operator, right = right, SWAPPED[operator], left
    return store.learn(store.read((left, slots.ORDER, (right,))), facts.compared(operator, _ZERO))


def same_object(
    store: Store, left: int, right: int, is_same: bool, by_equals: bool = False
) -> bool:
    """Learn that two references are, or are not, to one object or `by_equals` to equal ones."""
    first, second = store.facts[left], store.facts[right]
    if left == right or (first.null and second.null):
        return is_same
    if first.null or second.null:
        other = right if first.null else left
        # An unknown value is not taken to be null just to make two equal.
        return not is_same or (
            store.facts[other].label is not None and store.learn(other, facts.A_NULL)
        )
    for known, other in ((first, right), (second, left)):
        if known.constant is not None:
            if is_same:
                return store.learn(other, facts.of_constant(known.constant))
            has_twins = not by_equals and isinstance(known.constant, Boxed)
            return has_twins or store.learn(other, facts.other_than(known.constant))
    if not is_same:
        return _order(store, left, "ne", right)
    if first.exact and second.exact and not by_equals:
        return False
    if False in (first.null, second.null):
        store.learn(left, AN_OBJECT)
        store.learn(right, AN_OBJECT)
    return _order(store, left, "eq", right)
