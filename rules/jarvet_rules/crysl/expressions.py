"""Read the lines of CONSTRAINTS, REQUIRES, ENSURES and NEGATES.

Operators bind as in CrySL's own grammar, which differs from Java's: `%` is weaker than `*`. An
expression is either a condition or a value, and each operator checks which it is given.
"""

import re
from typing import Final, NamedTuple

from jarvet_rules.crysl import model
from jarvet_rules.crysl.model import Expression, Literal, Not, Operation, Predicate, Variable
from jarvet_rules.crysl.names import Scope, unknown
from jarvet_rules.crysl.tokens import MAX_DEPTH, CryslError, Cursor, Kind, Token, string_value
from jarvet_rules.spelling import nearest

_IMPLIES, _OR, _AND, _COMPARISON, _SUM, _REMAINDER, _PRODUCT = range(7)
_STRENGTH: Final = {
    "=>": _IMPLIES,
    "||": _OR,
    "&&": _AND,
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">=", "in"), _COMPARISON),
    "+": _SUM,
    "-": _SUM,
    "%": _REMAINDER,
    "*": _PRODUCT,
    "/": _PRODUCT,
}
_STRING_FUNCTIONS: Final = ("alg", "mode", "pad")
_BUILT_INS: Final = {
    **dict.fromkeys((*_STRING_FUNCTIONS, "part", "elements"), "()"),
    **dict.fromkeys(("length", "notHardCoded", "instanceOf", "neverTypeOf"), "[]"),
    **dict.fromkeys(("callTo", "noCallTo"), "[]"),
}
_BOOLEANS: Final = {"false": 0, "true": 1}
_BOOLEAN_TYPES: Final = ("Z", "Ljava/lang/Boolean;")
_INTEGER: Final = re.compile(r"[0-9][0-9_]*")
# Enough for the bounds on a modulus, and few enough digits for Python to print.
_MAX_EXPONENT: Final = 8192
_MAX_DIGITS: Final = 2500


class _Node(NamedTuple):
    expression: Expression
    start: Token
    height: int = 0


class Expressions:
    def __init__(self, cursor: Cursor, scope: Scope) -> None:
        self._cursor = cursor
        self._scope = scope
        self._allows_predicates = True

    def constraint(self) -> model.Clause:
        self._allows_predicates = False
        position = self._cursor.position
        return self._clause(self._expression(_IMPLIES), position)

    def requirement(self) -> model.Clause:
        position = self._cursor.position
        return self._clause(self._alternatives(), position)

    def promise(self) -> model.Promise:
        node = self._expression(_IMPLIES)
        promised, condition = node.expression, None
        if isinstance(promised, Operation) and promised.operator == "=>":
            condition, promised = promised.left, promised.right
        if not isinstance(promised, Predicate):
            problem = "expected one predicate, as in `name[this]` or `condition => name[this]`"
            raise CryslError(node.start, problem)
        after = self._scope.read_labels(self._cursor) if self._cursor.accept("after") else None
        return model.Promise(promised, after, condition)

    def _clause(self, node: _Node, position: int) -> model.Clause:
        text = self._cursor.text_since(position)
        return model.Clause(self._condition(node), text, node.start.line)

    def _alternatives(self) -> _Node:
        """Each alternative has its own condition: `p[x] || q[x] => r[x]` holds if `p[x]` does."""
        left = self._expression(_AND)
        plain = left.expression.operand if isinstance(left.expression, Not) else left.expression
        if not isinstance(plain, Predicate):
            left = self._continued(left, _OR)
        while self._cursor.peek().text == "=>":
            left = self._joined(left, self._cursor.take(), self._consequence())
        if self._cursor.peek().text == "||":
            with self._cursor.nested():
                return self._joined(left, self._cursor.take(), self._alternatives())
        return left

    def _consequence(self) -> _Node:
        """It takes the alternatives that follow, unless one has a condition of its own."""
        cursor = self._cursor
        first = self._expression(_AND)
        position = cursor.position
        whole = self._continued(first, _OR)
        if cursor.peek().text != "=>":
            return whole
        cursor.position = position
        return first

    def _expression(self, weakest: int) -> _Node:
        with self._cursor.nested():
            return self._continued(self._operand(), weakest)

    def _continued(self, left: _Node, weakest: int) -> _Node:
        cursor = self._cursor
        while (strength := _STRENGTH.get(cursor.peek().text, -1)) >= weakest:
            operator = cursor.take()
            if operator.text == "in":
                term, values = _value(left), cursor.enclosed("{}", self._literal)
                if not values:
                    raise CryslError(operator, "no value is in an empty set")
                left = _above(model.Among(term, values), left)
            else:
                left = self._joined(left, operator, self._expression(strength + 1))
        return left

    def _joined(self, left: _Node, operator: Token, right: _Node) -> _Node:
        if _STRENGTH[operator.text] < _COMPARISON:
            operands = self._condition(left), self._condition(right)
        elif operator.text in ("==", "!="):
            operands = _value(left), _value(right)
        else:
            operands = self._number(left), self._number(right)
        if operator.text in ("/", "%") and right.expression == Literal(0):
            raise CryslError(right.start, "division by zero")
        return _above(Operation(operator.text, *operands), left, right)

    def _condition(self, node: _Node) -> Expression:
        match node.expression:
            case Variable(name) if self._scope.objects.get(name) in _BOOLEAN_TYPES:
                return Operation("!=", node.expression, Literal(0))
            case Literal() if node.start.text in _BOOLEANS:
                return Operation("!=", node.expression, Literal(0))
        if not _is_condition(node.expression):
            raise CryslError(node.start, "expected a condition, found a value")
        return node.expression

    def _number(self, node: _Node) -> Expression:
        match node.expression:
            case Literal(value):
                is_string = isinstance(value, str)
            case Variable(name):
                is_string = self._scope.objects.get(name) == "Ljava/lang/String;"
            case model.Function(name):
                is_string = name in _STRING_FUNCTIONS
            case _:
                is_string = False
        if is_string:
            raise CryslError(node.start, "expected a number, found a string")
        return _value(node)

    def _operand(self) -> _Node:
        cursor = self._cursor
        start = cursor.peek()
        if cursor.accept("("):
            inner = self._expression(_IMPLIES)
            cursor.expect(")")
            return inner
        if cursor.accept("!"):
            inner = self._expression(_COMPARISON)
            return _above(Not(self._condition(inner)), inner._replace(start=start))
        if start.kind is Kind.NAME and cursor.peek(1).text == "[" and start.text not in _BUILT_INS:
            return _Node(self._predicate(), start)
        return _Node(self._term(), start)

    def _term(self) -> Expression:
        token = self._cursor.peek()
        if token.kind is not Kind.NAME or token.text in _BOOLEANS:
            return Literal(self._literal())
        if self._cursor.peek(1).text in ("(", "["):
            return self._built_in()
        return self._variable()

    def _variable(self) -> Variable:
        if self._cursor.accept(model.THIS):
            return Variable(model.THIS)
        return Variable(self._scope.read_object(self._cursor))

    def _predicate(self) -> Predicate:
        name = self._cursor.take()
        if not self._allows_predicates:
            meant = nearest(name.text, _BUILT_INS, 0.75)
            problem = f"the predicate {name.text} belongs in REQUIRES, ENSURES or NEGATES"
            raise CryslError(name, problem + (f"; did you mean {meant}?" if meant else ""))
        arguments = self._cursor.enclosed("[]", self._argument)
        if not arguments:
            raise CryslError(name, f"the predicate {name.text} needs an object to be about")
        return Predicate(name.text, arguments)

    def _argument(self) -> Expression:
        start = self._cursor.peek()
        return model.Wildcard() if self._cursor.accept("_") else _value(_Node(self._term(), start))

    def _built_in(self) -> Expression:
        cursor = self._cursor
        name = cursor.take()
        if name.text not in _BUILT_INS:
            raise unknown(name, "function", _BUILT_INS)
        opening, closing = _BUILT_INS[name.text][0], _BUILT_INS[name.text][1]
        cursor.expect(opening)
        call = self._call(name.text)
        cursor.expect(closing)
        return call

    def _call(self, name: str) -> Expression:
        cursor = self._cursor
        match name:
            case "callTo" | "noCallTo":
                call = model.CallTo(self._scope.read_labels(cursor))
                return call if name == "callTo" else Not(call)
            case "instanceOf" | "neverTypeOf":
                variable = self._variable()
                cursor.expect(",")
                return model.TypeTest(name, variable, self._scope.read_type(cursor))
            case "part":
                index = Literal(self._integer())
                cursor.expect(",")
                if cursor.peek().kind is not Kind.STRING or not string_value(cursor.peek()):
                    raise cursor.unexpected('a separator, such as "/"')
                separator = Literal(self._literal())
                cursor.expect(",")
                return model.Function(name, (index, separator, self._variable()))
        return model.Function(name, (self._variable(),))

    def _literal(self) -> int | str:
        cursor = self._cursor
        token = cursor.peek()
        if token.kind is Kind.STRING:
            return string_value(cursor.take())
        if token.text in _BOOLEANS:
            return _BOOLEANS[cursor.take().text]
        if token.kind is not Kind.NUMBER and token.text != "-":
            raise cursor.unexpected("a value")
        sign = -1 if cursor.accept("-") else 1
        base = self._integer()
        exponent = self._integer() if cursor.accept("^") else 1
        # The first test keeps the power that the second computes small.
        is_huge = (base.bit_length() - 1) * exponent > _MAX_EXPONENT
        if is_huge or base**exponent > 1 << _MAX_EXPONENT:
            raise CryslError(token, f"this number is above 2^{_MAX_EXPONENT}")
        return sign * int(base**exponent)

    def _integer(self) -> int:
        token = self._cursor.peek()
        if not _INTEGER.fullmatch(token.text):
            raise self._cursor.unexpected("a decimal integer")
        if len(token.text) > _MAX_DIGITS:
            raise CryslError(token, f"this number has more than {_MAX_DIGITS} digits")
        return int(self._cursor.take().text.replace("_", ""))


def _above(expression: Expression, *operands: _Node) -> _Node:
    """A long chain is read in a loop, but whoever walks its tree will recurse."""
    height = 1 + max(each.height for each in operands)
    if height > MAX_DEPTH:
        problem = f"this expression has more than {MAX_DEPTH} operators in a chain; split it"
        raise CryslError(operands[0].start, problem)
    return _Node(expression, operands[0].start, height)


def _is_condition(expression: Expression) -> bool:
    match expression:
        case Operation(operator):
            return _STRENGTH[operator] <= _COMPARISON
        case model.Function(name):
            return name == "notHardCoded"
    return not isinstance(expression, Variable | Literal)


def _value(node: _Node) -> Expression:
    if _is_condition(node.expression):
        raise CryslError(node.start, "expected a value, found a condition")
    return node.expression
