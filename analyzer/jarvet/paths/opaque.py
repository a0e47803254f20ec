"""Calls that a path does not enter: those with a model, and those whose code is too far off."""

import re

from jarvet.paths import facts, slots
from jarvet.paths.branches import same_object
from jarvet.paths.containers import ContainerCall, some_null
from jarvet.paths.facts import A_NULL, AN_OBJECT, NOTHING, Fact
from jarvet.paths.footprints import LIBRARY
from jarvet.paths.frames import overwrite
from jarvet.paths.models import Model
from jarvet.paths.plan import Plan
from jarvet.paths.steps import symbol_of
from jarvet.paths.store import STATICS, Cell, Store
from jarvet.paths.surroundings import Surroundings
from jarvet.paths.targets import Callees
from jarvet.values import language
from jarvet.values.lattice import UNKNOWN, Instance
from jarvet.values.matching import operand
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import BOXES, OBJECT_CLASS
from jarvet_frontend.ir.statements import Call, CallKind, New
from jarvet_frontend.program.library import KEY
from jarvet_rules import schema

_HOLDS = {
    "not-null": AN_OBJECT,
    "null": A_NULL,
    "true": facts.number(1),
    "false": facts.number(0),
}
_OBJECT_CONSTRUCTOR = MethodRef(OBJECT_CLASS, "<init>", "()V")
_BOXED = {box: primitive for primitive, box in BOXES.items()}


def answer_cell(store: Store, call: Call, name: str = "") -> Cell:
    """Where the call's result is kept, or that of the method `name` with the same operands."""
    holder = STATICS if call.receiver is None else symbol_of(store, call.receiver)
    keys = tuple([store.key(symbol_of(store, each)) for each in call.arguments])
    owner = ((call.method.owner,),) if call.receiver is None else ()
    return holder, slots.ANSWER + (name or call.method.name), owner + keys


def _excuse_with_elements(store: Store, symbol: int) -> None:
    store.excuse(symbol)
    while (element := some_null(store, symbol)) is not None:
        store.excuse(element)


class OpaqueCalls:
    def __init__(self, around: Surroundings) -> None:
        self._around = around

    def run(self, call: Call, callees: Callees, store: Store, plan: Plan) -> list[Store]:
        model = self._around.models[call.method]
        if isinstance(call, New) and call.lambda_class is not None:
            self._capture(call, store)
            return [store]
        if call.method == _OBJECT_CONSTRUCTOR:
            return [store]
        if model.assertions:
            return [store] if self._passes(call, model, store) else []
        if model.container or model.position:
            return ContainerCall(call, model, store, self._result(call, model, store, plan)).run()
        known = self._evaluated(call, model, store, plan)
        if known is not None:
            return known
        is_followed = store.has_label()
        is_unseen = is_followed and not callees.bodies and not self._is_seen(call, model)
        if is_unseen and not self._passes_unseen(call, store):
            return []
        elements = self._moved_nulls(call, store) if is_followed and not callees.bodies else []
        fact = self._result(call, model, store, plan)
        footprint = self._around.footprints.of_call(callees)
        if store.cells and not (model.is_query and (footprint is LIBRARY or not callees.bodies)):
            operands = [symbol_of(store, each) for each in call.actuals]
            overwrite(store, operands, footprint)
        self._bind_result(call, fact, store, plan)
        store.cells.update(elements)
        return self._tested(call, model, store)

    def _capture(self, made: New, store: Store) -> None:
        assert made.lambda_class is not None
        function = symbol_of(store, made.actuals[0])
        for field, value in zip(made.lambda_class.fields.values(), made.operands, strict=False):
            store.cells[function, self._around.fields[field.ref], ()] = symbol_of(store, value)

    def _passes(self, call: Call, model: Model, store: Store) -> bool:
        for assertion in model.assertions:
            value = operand(assertion.value, call)
            if assertion.holds == "never":
                return False
            if value is not None and (value.kind == "A") == assertion.holds.endswith("null"):
                symbol = symbol_of(store, value)
                if not store.learn(symbol, _HOLDS[assertion.holds]):
                    return False
                if call.result is not None and call.result.kind == value.kind:
                    store.variables[call.result] = symbol
        return True

    def _evaluated(self, call: Call, model: Model, store: Store, plan: Plan) -> list[Store] | None:
        """Boxes, `equals`, and the language's own methods on constants."""
        method, result = call.method, call.result
        if result is None or result not in plan.matters or not language.may_evaluate(method):
            return None
        symbols = [symbol_of(store, each) for each in call.operands]
        values = [store.key(each) for each in symbols]
        given = [UNKNOWN if isinstance(each, int) else each[0] for each in values]
        if given and UNKNOWN not in given:
            value = language.evaluate(method, call.receiver is None, given)  # type: ignore[arg-type]
            if value is not UNKNOWN and not isinstance(value, Instance):
                return [store.bind(result, facts.of_constant(value))]
        if method.name == "equals" and len(symbols) == 2:
            stores = [(store.copy(), truth) for truth in (1, 0)]
            return [
                each.bind(result, facts.number(truth))
                for each, truth in stores
                if same_object(each, symbols[0], symbols[1], bool(truth), by_equals=True)
            ]
        if method.name == "valueOf" and method.descriptor[1] == _BOXED.get(method.owner):
            store.variables[result] = store.read((symbols[0], slots.BOX, ()), AN_OBJECT)
            return [store]
        return None

    def _is_seen(self, call: Call, model: Model) -> bool:
        """False for a method that may be a guard, if we do not know what it makes of null."""
        if call.method.descriptor.endswith("Z") and call.result is not None and call.result.uses:
            return bool(model.tests) and all(each.type[0] != "[" for each in call.arguments)
        if call.kind is not CallKind.STATIC:
            return True
        return self._around.program.members.resolve(call.method) is not None

    def _passes_unseen(self, call: Call, store: Store) -> bool:
        is_ignored = call.result is None or not call.result.uses
        if not call.method.descriptor.endswith("Z") and not is_ignored:
            return True
        for argument in call.operands:
            symbol = symbol_of(store, argument)
            _excuse_with_elements(store, symbol)
            made = argument.definition
            is_computed = made is not None and bool(made.operands) and argument.kind == "I"
            if is_ignored and is_computed and store.facts[symbol] == _HOLDS["false"]:
                return False
        return True

    def _moved_nulls(self, call: Call, store: Store) -> list[tuple[Cell, int]]:
        """The elements with a label that a library copies into another container."""
        effects = self._around.graph.library.effects(call)
        found: list[tuple[Cell, int]] = []
        for source, target, same in () if effects.callbacks else effects.moves:
            if same and len(target.path) == 1 and KEY not in target.path + source.path:
                value = symbol_of(store, source.base)
                null = some_null(store, value) if len(source.path) == 1 else None
                null = value if not source.path and store.facts[value].label is not None else null
                if null is not None and target.base is call.result:
                    cell = (symbol_of(store, target.base), slots.SOME, ())
                    found.append((cell, store.new(store.facts[null])))
                    # What is asked of the wrapper may tell whether the original is null.
                    _excuse_with_elements(store, value)
        return found

    def _result(self, call: Call, model: Model, store: Store, plan: Plan) -> Fact:
        fact = plan.origins.get(call)
        if fact is None or fact.label is None:
            return AN_OBJECT if model.is_not_null else NOTHING
        is_safe = any(self._is_safe(call, entry, store) for entry in model.nullable)
        return AN_OBJECT if is_safe else fact

    def _is_safe(self, call: Call, entry: schema.Nullable, store: Store) -> bool:
        for name, pattern in entry.unless.items():
            value = operand(name, call)
            constant = None if value is None else store.facts[symbol_of(store, value)].constant
            if isinstance(constant, str) and re.fullmatch(pattern, constant):
                return True
        for name in entry.after:
            holder, slot, keys = answer_cell(store, call, name.lstrip("!"))
            for cell in ((holder, slot, keys[:1]), (holder, slot, ())):
                answer = store.facts[store.cells[cell]] if cell in store.cells else NOTHING
                if answer == facts.number(not name.startswith("!")):
                    return True
        return False

    def _bind_result(self, call: Call, fact: Fact, store: Store, plan: Plan) -> None:
        result, model = call.result, self._around.models[call.method]
        if result is None or isinstance(call, New) or result in store.variables:
            return
        if result not in plan.matters and not (store.cells and result.kind == "A"):
            return
        returned = self._around.graph.library.effects(call).returns
        if returned is not None:
            store.variables[result] = symbol_of(store, returned)
            return
        is_repeated = slots.answer(call.method) in plan.reread or plan.tells_all
        if not is_repeated or (not model.is_query and (result.kind != "A" or model.nullable)):
            store.bind(result, fact)
            return
        cell = answer_cell(store, call)
        earlier = store.cells.get(cell)
        if earlier is not None and not model.is_query:
            # Whoever has tested one result trusts the next.
            was_object = store.facts[earlier].null is False
            store.cells[cell] = store.new(AN_OBJECT if was_object else fact)
        store.variables[result] = store.read(cell, fact)

    def _tested(self, call: Call, model: Model, store: Store) -> list[Store]:
        """Split the path by whether the operand of a test is null, where that matters."""
        result = call.result
        for test in model.tests if result is not None else ():
            value = operand(test.value, call)
            if result is None or value is None or value.kind != "A":
                continue
            symbol = symbol_of(store, value)
            fact = store.facts[symbol]
            if fact.null is False and not test.exact:
                continue
            ways = []
            if_null = store.given(symbol, A_NULL)
            if if_null is not None and test.returns == "null":
                if_null.variables[result] = symbol
            elif if_null is not None and not isinstance(test.returns, str):
                if_null.bind(result, facts.number(int(test.returns)))
            is_followed = bool(fact.null) or fact.label is not None
            ways += [if_null] if if_null is not None and (is_followed or test.exact) else []
            if store.learn(symbol, AN_OBJECT):
                ways.append(
                    store.bind(result, facts.number(not test.returns)) if test.exact else store
                )
            return ways
        return [store]
