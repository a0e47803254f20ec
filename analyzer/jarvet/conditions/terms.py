"""Formulas over a program's values. Equal ones are one object, and the obvious is folded."""

from collections.abc import Iterable
from typing import Final, Literal, NamedTuple

from jarvet.values import arithmetic
from jarvet_frontend.classfile.descriptors import NULL, class_of_type, stack_kind
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_frontend.program.hierarchy import Hierarchy

# The sort of a truth value. The others are the JVM's kinds, of which floats are only names.
TRUTH: Final = "Z"
# A comparison is not moved into the arms of more choices than this.
_MAX_CHOICES: Final = 12

Kind = Literal["input", "field", "static", "element", "length", "isa", "pure", "free"]


class Symbol(NamedTuple):
    """An unknown, or an unknown function. `type` is the descriptor of its values.

    `origin` is its variable or statement, or for a type test the class. If it has an `age`, it
    was there before the tree of frames with that number began.
    """

    kind: Kind
    type: str
    origin: Var | Stmt | str | None
    number: int = 0
    age: int = 0
    is_object: bool = False


class Made(NamedTuple):
    """An object that differs from all others: a literal, or one that a tree of frames makes.

    `name` is its exact class, or "".
    """

    name: str
    origin: object
    tree: int = 0
    number: int = 0


class Term:
    """`detail` is the number of a "const", the `Made` of an "object", the `Symbol` of an "apply",
    or the type of a "convert". The other operators are the JVM's, and those of logic.
    """

    __slots__ = ("choices", "depth", "detail", "number", "operands", "operator", "sort")

    def __init__(
        self, operator: str, sort: str, operands: tuple["Term", ...], detail: object, number: int
    ) -> None:
        self.operator = operator
        self.sort = sort
        self.operands = operands
        self.detail = detail
        self.number = number
        self.depth: int = 1 + max([each.depth for each in operands], default=0)
        self.choices: int = operands[1].choices + operands[2].choices if operator == "if" else 1

    @property
    def constant(self) -> int | None:
        return self.detail if isinstance(self.detail, int) else None

    @property
    def symbol(self) -> Symbol | None:
        return self.detail if isinstance(self.detail, Symbol) else None

    @property
    def made(self) -> Made | None:
        return self.detail if isinstance(self.detail, Made) else None


TRUE: Final = Term("const", TRUTH, (), 1, 0)
FALSE: Final = Term("const", TRUTH, (), 0, 1)
NULL_TERM: Final = Term("const", "A", (), 0, 2)


def parts_of(roots: Iterable[Term]) -> list[Term]:
    """They and all that they are made of, operands first."""
    found = dict.fromkeys(roots)
    waiting = list(found)
    for term in waiting:
        for operand in term.operands:
            if operand not in found:
                found[operand] = None
                waiting.append(operand)
    return sorted(waiting, key=lambda each: each.number)


class TooLarge(Exception):
    """There are too many paths, or their condition is too long."""


class Terms:
    def __init__(self, hierarchy: Hierarchy) -> None:
        self.hierarchy = hierarchy
        # How many more parts may be joined, if there is a limit.
        self.room: int | None = None
        self._known: dict[tuple[object, ...], Term] = {("const", "A", (), 0): NULL_TERM}
        self._serial = 0
        # What is known of an unknown, in every run.
        self.facts: dict[Term, Term] = {}

    def serial(self) -> int:
        self._serial += 1
        return self._serial

    def make(
        self, operator: str, sort: str, operands: tuple[Term, ...], detail: object = None
    ) -> Term:
        key = (operator, sort, operands, detail)
        term = self._known.get(key)
        if term is None:
            term = self._known[key] = Term(operator, sort, operands, detail, len(self._known) + 2)
        return term

    def number(self, value: int, sort: str = "I") -> Term:
        return self.make("const", sort, (), value)

    def object(self, made: Made) -> Term:
        return self.make("object", "A", (), made)

    def apply(self, symbol: Symbol, *operands: Term) -> Term:
        """As the JVM holds it: a boolean is 0 or 1, and a small number lies in its range."""
        if symbol.type == TRUTH:
            return self.as_number(self.make("apply", TRUTH, operands, symbol))
        term = self.make("apply", stack_kind(symbol.type), operands, symbol)
        return self.convert(term, symbol.type) if symbol.type in ("B", "C", "S") else term

    def free(self, type_: str, origin: Var | Stmt | None, is_object: bool = False) -> Term:
        return self.apply(Symbol("free", type_, origin, self.serial(), 0, is_object))

    def maybe(self, origin: Stmt | None = None) -> Term:
        return self.make("apply", TRUTH, (), Symbol("free", TRUTH, origin, self.serial()))

    def as_number(self, truth: Term) -> Term:
        return self.choose(truth, self.number(1), self.number(0))

    def not_(self, term: Term) -> Term:
        if term.operator == "const":
            return FALSE if term is TRUE else TRUE
        return term.operands[0] if term.operator == "not" else self.make("not", TRUTH, (term,))

    def all(self, terms: Iterable[Term]) -> Term:
        return self._joined("and", terms, TRUE, FALSE)

    def any(self, terms: Iterable[Term]) -> Term:
        return self._joined("or", terms, FALSE, TRUE)

    def _joined(self, operator: str, terms: Iterable[Term], unit: Term, zero: Term) -> Term:
        parts: dict[Term, None] = {}
        for term in terms:
            if term is zero:
                return zero
            if term is not unit:
                parts.update(dict.fromkeys(term.operands if term.operator == operator else [term]))
        if self.room is not None:
            self.room -= len(parts) + 1
            if self.room < 0:
                raise TooLarge
        if any(each.operator == "not" and each.operands[0] in parts for each in parts):
            return zero
        if len(parts) < 2:
            return next(iter(parts), unit)
        return self.make(operator, TRUTH, tuple(parts))

    def choose(self, test: Term, first: Term, second: Term) -> Term:
        if test is FALSE:
            return second
        if test is TRUE or first is second:
            return first
        if first.sort != TRUTH:
            return self.make("if", first.sort, (test, first, second))
        if first is TRUE or second is TRUE:
            return self.any([test, second] if first is TRUE else [self.not_(test), first])
        return self.any([self.all([test, first]), self.all([self.not_(test), second])])

    def first_of(self, options: list[tuple[Term, Term]]) -> Term:
        """The value whose test is the first to hold. That of the last is taken to."""
        found = options[-1][1]
        for test, value in options[-2::-1]:
            found = self.choose(test, value, found)
        return found

    def binary(self, operator: str, left: Term, right: Term) -> Term:
        sort = "I" if operator == "cmp" else left.sort
        if left.constant is not None and right.constant is not None:
            value = arithmetic.binary(operator, left.constant, right.constant, left.sort)
            if isinstance(value, int):
                return self.number(value, sort)
        if operator == "cmp":
            above = self.as_number(self.compare("gt", left, right))
            return self.choose(self.compare("lt", left, right), self.number(-1), above)
        one, other = self._truth_of(left), self._truth_of(right)
        if one is not None and other is not None and operator in ("and", "or", "xor"):
            if operator == "xor":
                return self.as_number(self.choose(one, self.not_(other), other))
            return self.as_number((self.all if operator == "and" else self.any)([one, other]))
        return self.make(operator, sort, (left, right))

    def _truth_of(self, term: Term) -> Term | None:
        arms = term.operands[1:] if term.operator == "if" else [term]
        is_flag = term.sort == "I" and all(each.constant in (0, 1) for each in arms)
        return self.compare("ne", term, self.number(0)) if is_flag else None

    def convert(self, term: Term, type_: str) -> Term:
        if term.constant is not None:
            return self.number(arithmetic.wrap(term.constant, type_), stack_kind(type_))
        is_done = term.sort == type_ or (term.operator == "convert" and term.detail == type_)
        return term if is_done else self.make("convert", stack_kind(type_), (term,), type_)

    def compare(self, operator: str, left: Term, right: Term) -> Term:
        if operator in ("gt", "le"):
            left, right = right, left
        holds = self._tested("eq" if operator in ("eq", "ne") else "lt", left, right)
        return holds if operator in ("eq", "lt", "gt") else self.not_(holds)

    def _tested(self, operator: str, left: Term, right: Term) -> Term:
        if left is right:
            return TRUE if operator == "eq" else FALSE
        if left.constant is not None and right.constant is not None:
            return TRUE if operator == "lt" and left.constant < right.constant else FALSE
        if left.choices * right.choices <= _MAX_CHOICES:
            if _is_worth_splitting(left, right):
                arms = [self._tested(operator, each, right) for each in left.operands[1:]]
                return self.choose(left.operands[0], *arms)
            if _is_worth_splitting(right, left):
                arms = [self._tested(operator, left, each) for each in right.operands[1:]]
                return self.choose(right.operands[0], *arms)
        if left.sort == "A" and (_differs(left, right) or _differs(right, left)):
            return FALSE
        if operator == "eq" and left.number > right.number:
            left, right = right, left
        return self.make(operator, TRUTH, (left, right))

    def is_null(self, term: Term) -> Term:
        return self.compare("eq", term, NULL_TERM)

    def is_instance(self, term: Term, name: str) -> Term:
        if term is NULL_TERM:
            return FALSE
        if term.operator == "if" and term.choices <= _MAX_CHOICES:
            arms = [self.is_instance(each, name) for each in term.operands[1:]]
            return self.choose(term.operands[0], *arms)
        hierarchy, made, symbol = self.hierarchy, term.made, term.symbol
        if made is not None and made.name:
            if hierarchy.is_subtype(made.name, name):
                return TRUE
            if not hierarchy.may_be_subtype(made.name, name):
                return FALSE
        elif symbol is not None and symbol.type != NULL:
            if hierarchy.is_subtype(class_of_type(symbol.type), name):
                return self.not_(self.is_null(term))
            if not hierarchy.may_overlap(symbol.type, name):
                return FALSE
        return self.make("apply", TRUTH, (term,), Symbol("isa", TRUTH, name))

    def same_text(self, text: Term, other: Term) -> Term:
        """`String.equals`. It does not hold if either is null."""
        if text.choices * other.choices <= _MAX_CHOICES:
            for position, side in enumerate((text, other)):
                if side.operator == "if":
                    pairs = [(text, e) if position else (e, other) for e in side.operands[1:]]
                    return self.choose(side.operands[0], *[self.same_text(*e) for e in pairs])
        if NULL_TERM in (text, other):
            return FALSE
        if text.made and other.made and not text.made.tree and not other.made.tree:
            return TRUE if text is other else FALSE
        return self.make("equals", TRUTH, (text, other))


def _is_worth_splitting(term: Term, other: Term) -> bool:
    if term.operator != "if":
        return False
    is_plain = other.constant is not None or other.operator == "if"
    arms = term.operands[1:]
    return term.sort == "A" or (is_plain and any(e.operator in ("const", "if") for e in arms))


def _differs(one: Term, other: Term) -> bool:
    made, symbol = one.made, other.symbol
    if made is None:
        return one is NULL_TERM and symbol is not None and symbol.is_object
    if symbol is not None:
        return made.tree != 0 and symbol.age == made.tree
    # Two trees may stand for one activation, and so for the same objects.
    trees = {made.tree, other.made.tree} - {0} if other.made else ()
    return other is NULL_TERM or (other.made is not None and len(trees) < 2)
