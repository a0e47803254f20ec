"""Work out an expression of CrySL for one case."""

import operator
from collections.abc import Callable
from typing import Any, Final

from jarvet.checks.crypto.crysl.cases import Case, Given, parts_of
from jarvet.checks.crypto.crysl.population import Made
from jarvet.checks.crypto.crysl.truth import Truth, both, either, implies, negated, truth
from jarvet.values.lattice import UNKNOWN, Boxed
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.classfile.descriptors import class_of_type, is_reference
from jarvet_frontend.ir.statements import Call, New
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_rules.crysl import model

# None is Java's null. In place of a value there may be Truth.UNKNOWN or Truth.UNBOUND.
Term = int | str | None | Truth

_TRANSFORMATION: Final = ("alg", "mode", "pad")
_COMPARISONS: Final[dict[str, Callable[[Any, Any], bool]]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def same(one: Term, other: Term) -> bool:
    """The JCA's names ignore case."""
    return str(one).lower() == str(other).lower()


class Evaluation:
    """`has` says whether what is given has a predicate, with these further arguments."""

    def __init__(
        self,
        hierarchy: Hierarchy,
        made: Made,
        case: Case,
        has: Callable[[Given, str, list[Term]], Truth],
    ) -> None:
        self._hierarchy = hierarchy
        self._made = made
        self._case = case
        self._has = has

    def truth(self, expression: model.Expression) -> Truth:
        match expression:
            case model.Operation("=>", left, right):
                premise = self.truth(left)
                return (
                    Truth.HOLDS if premise is Truth.FAILS else implies(premise, self.truth(right))
                )
            case model.Operation("&&", left, right):
                return both(self.truth(left), self.truth(right))
            case model.Operation("||", left, right):
                return either([self.truth(left), self.truth(right)])
            case model.Operation():
                return self._compared(expression)
            case model.Not(model.Predicate() as predicate):
                # Only what is shown to have a predicate can break its negation.
                answer = negated(self.truth(predicate))
                return Truth.HOLDS if answer is Truth.UNKNOWN else answer
            case model.Not(operand):
                return negated(self.truth(operand))
            case model.Among(inner, values):
                value = self.term(inner)
                return (
                    value
                    if isinstance(value, Truth)
                    else truth(any(same(value, e) for e in values))
                )
            case model.CallTo(labels):
                return truth(bool(self._made.having(labels)))
            case model.TypeTest(name, variable, type_) if variable.name in self._case:
                test = self._is_instance if name == "instanceOf" else self._was_never
                return test(self._case[variable.name], type_)
            case model.Function("notHardCoded", (model.Variable(name),)) if name in self._case:
                trace = self._case[name].trace
                return truth(not trace.is_fixed or trace.constant is None)
            case model.Predicate(name, (model.Variable(subject), *rest)) if subject in self._case:
                return self._has(self._case[subject], name, list(map(self.term, rest)))
        return Truth.UNBOUND

    def _compared(self, test: model.Operation) -> Truth:
        left, right = self.term(test.left), self.term(test.right)
        if (missing := _missing(left, right)) is not None:
            # The JCA checks bounds itself, and they are seldom constant.
            is_bound = any(
                isinstance(e, model.Function) and e.name == "length" for e in parts_of(test)
            )
            return Truth.UNBOUND if is_bound else missing
        if test.operator in ("==", "!="):
            return truth(same(left, right) == (test.operator == "=="))
        are_numbers = isinstance(left, int) and isinstance(right, int)
        return truth(_COMPARISONS[test.operator](left, right)) if are_numbers else Truth.UNKNOWN

    def term(self, expression: model.Expression) -> Term:
        match expression:
            case model.Literal(value):
                return value
            case model.Variable(name) if name in self._case:
                return _constant(self._case[name])
            case model.Function("elements", (inner,)):
                return self.term(inner)
            case model.Function("length", (model.Variable(name),)) if name in self._case:
                trace = self._case[name].trace
                length = len(trace.constant) if isinstance(trace.constant, str) else trace.length
                return Truth.UNKNOWN if length is None else length
            case model.Function(name, (inner,)) if name in _TRANSFORMATION:
                return _part(_TRANSFORMATION.index(name), "/", self.term(inner))
            case model.Function("part", (index, separator, inner)):
                return _part(self.term(index), self.term(separator), self.term(inner))
            case model.Operation(name, left, right):
                return _computed(name, self.term(left), self.term(right))
        return Truth.UNBOUND

    def _is_instance(self, given: Given, type_: str) -> Truth:
        start, is_subtype = given.trace.start, self._hierarchy.is_subtype
        values = [each for each in (given.value, start.result) if each and is_reference(each.type)]
        names, wanted = [class_of_type(each.type) for each in values], class_of_type(type_)
        if given.trace.constant is not None and any(is_subtype(each, wanted) for each in names):
            return Truth.HOLDS
        may_be = not isinstance(start, New) and all(is_subtype(wanted, each) for each in names)
        return Truth.UNKNOWN if may_be and given.trace.constant is not None else Truth.FAILS

    def _was_never(self, given: Given, type_: str) -> Truth:
        """Neither itself nor what it was converted from."""
        start = given.trace.start
        is_converted = isinstance(start, Call) and bool(given.trace.parts)
        values = [start.result, *(start.operands[:1] if is_converted else [])]
        return truth(not any(each and each.type == type_ for each in values))


def _constant(given: Given) -> Term:
    value = given.trace.constant
    if isinstance(value, Boxed):
        return value.value
    if isinstance(value, EnumConstant):
        return value.name
    is_plain = value is not UNKNOWN and (value is None or isinstance(value, (int, str)))
    return value if is_plain else Truth.UNKNOWN  # type: ignore[return-value]


def _missing(*terms: Term) -> Truth | None:
    return max([each for each in terms if isinstance(each, Truth)], default=None)


def _part(index: Term, separator: Term, text: Term) -> Term:
    if (missing := _missing(index, separator, text)) is not None:
        return missing
    if not (isinstance(index, int) and isinstance(text, str) and separator):
        return None
    pieces = text.split(str(separator))
    return pieces[index].strip() if 0 <= index < len(pieces) else ""


def _computed(name: str, left: Term, right: Term) -> Term:
    if (missing := _missing(left, right)) is not None:
        return missing
    if not (isinstance(left, int) and isinstance(right, int)):
        return Truth.UNKNOWN
    if name in "/%" and right:
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return quotient if name == "/" else left - quotient * right
    return {"+": left + right, "-": left - right, "*": left * right}.get(name, Truth.UNKNOWN)
