"""Terms as Java, in the program's own names."""

import json
import re
from collections import Counter
from typing import Final, NamedTuple

from jarvet.conditions.simplify import Simplifier, conjuncts, without_needless
from jarvet.conditions.terms import TRUTH, Symbol, Term, Terms
from jarvet.values.conditions import OPPOSITES
from jarvet.values.expressions import ELIDED, SIGNS, expression, truth
from jarvet_frontend.classfile.constants import ClassConstant, EnumConstant
from jarvet_frontend.classfile.descriptors import PRIMITIVE_NAMES, class_of_type, simple_name
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var

_MADE_UP: Final = re.compile(r"<local|\$\w")
_LONGEST_TEST: Final = 160
_MAX_DEPTH: Final = 40
_LEVELS: Final = [
    *(["?"], ["||"], ["&&"], ["|"], ["^"], ["&"], ["==", "!="]),
    *(["<", ">", "<=", ">=", "instanceof"], ["<<", ">>", ">>>"], ["+", "-"], ["*", "/", "%"]),
    *(["!"], ["."]),
]
_BINDING: Final = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs}
# For a test and for its negation: the sign, and the one for swapped operands.
_TESTS: Final = {"eq": (("==", "=="), ("!=", "!=")), "lt": (("<", ">"), (">=", "<="))}


class _Text(NamedTuple):
    """`sign` is its outermost operator."""

    text: str
    sign: str = "."

    def within(self, sign: str, is_right: bool = False) -> str:
        is_bare = _BINDING[self.sign] >= _BINDING[sign] + is_right
        # The order of these two is well known, but easily misread.
        return self.text if is_bare and (self.sign, sign) != ("&&", "||") else f"({self.text})"


class _Unwritable(Exception):
    pass


class Java:
    """A second unknown of one name gets a number if it `tells_apart`, and is otherwise left out."""

    def __init__(self, terms: Terms, tells_apart: bool) -> None:
        self._terms = terms
        self._tells_apart = tells_apart
        self._texts: dict[Term, _Text | None] = {}
        self._names = Counter[str]()

    def condition(self, term: Term, room: int, is_pruned: bool = False) -> tuple[str, bool]:
        """Empty if there is nothing to say. Also says whether all that can be written had room."""
        # The last are the nearest to the harm, and get the names first.
        for part in conjuncts(term)[::-1]:
            self.text(part)
        simplifier = Simplifier(self._terms, lambda test: bool(self.text(test)))
        term = simplifier.flatten(simplifier.flatten(term))
        term = simplifier.prune(term) if is_pruned else term
        parts = [self._joined(each) for each in without_needless(conjuncts(term))]
        texts = [each.within("&&") if len(parts) > 1 else each.text for each in parts]
        kept: list[str] = []
        for text in dict.fromkeys(texts[::-1]):
            kept += [text] if len(" && ".join([*kept, text])) <= room else []
        return " && ".join(kept[::-1]), len(kept) == len(set(texts))

    def text(self, term: Term) -> str:
        """Empty if it has no name, or is too long."""
        try:
            return self._of(term).text
        except _Unwritable:
            return ""

    def _joined(self, term: Term) -> _Text:
        if term.operator == "not":
            return self._negated(term.operands[0])
        if term.sort != TRUTH or term.operator not in ("and", "or"):
            return self._of(term)
        sign = "&&" if term.operator == "and" else "||"
        return _Text(f" {sign} ".join([self._joined(e).within(sign) for e in term.operands]), sign)

    def _of(self, term: Term) -> _Text:
        if term not in self._texts:
            self._texts[term] = None
            if term.depth <= _MAX_DEPTH and len((text := self._write(term)).text) <= _LONGEST_TEST:
                self._texts[term] = text
        if (known := self._texts[term]) is None:
            raise _Unwritable
        return known

    def _negated(self, term: Term) -> _Text:
        if term.operator in _TESTS:
            return self._test(term, is_negated=True)
        if term.symbol is not None and term.symbol.kind == "pure":
            return _computed(str(term.symbol.origin), list(map(self._of, term.operands)), True)
        return _Text(f"!{self._joined(term).within('!')}", "!")

    def _write(self, term: Term) -> _Text:
        operator, operands = term.operator, term.operands
        if term.constant is not None or term.made is not None:
            return _Text(_literal(term))
        if term.symbol is not None:
            return self._applied(term, term.symbol)
        if operator in _TESTS:
            return self._test(term, is_negated=False)
        if term.sort == TRUTH and operator != "equals":
            return self._joined(term)
        first, *rest = map(self._of, operands)
        if operator == "equals":
            return _Text(f"{first.within('.')}.equals({rest[0].text})")
        if operator == "if":
            return _Text(f"{first.within('?', True)} ? {rest[0].text} : {rest[1].text}", "?")
        if operator == "convert":
            is_own = operands[0].symbol is not None and operands[0].symbol.type == term.detail
            cast = f"({PRIMITIVE_NAMES[str(term.detail)]}) {first.within('!')}"
            return first if is_own else _Text(cast, "!")
        if operator == "sub" and operands[0].constant == 0:
            return _Text(f"-{rest[0].within('.')}", "!")
        sign = SIGNS[operator]
        if sign == "+" and -(1 << 31) < (step := operands[1].constant or 0) < 0:
            return _Text(f"{first.within('-')} - {-step}", "-")
        return _Text(f"{first.within(sign)} {sign} {rest[0].within(sign, True)}", sign)

    def _test(self, term: Term, is_negated: bool) -> _Text:
        left, right = term.operands
        is_swapped = left.constant is not None or (left.made is not None and right.constant is None)
        left, right = (right, left) if is_swapped else (left, right)
        sign = _TESTS[term.operator][is_negated][is_swapped]
        other = self._of(right).within(sign, True)
        if left.detail == "C" and 32 <= (code := right.constant or 0) < 127:
            other = f"'{chr(code)}'" if chr(code) not in "'\\" else other
        return _Text(f"{self._of(left).within(sign, True)} {sign} {other}", sign)

    def _applied(self, term: Term, symbol: Symbol) -> _Text:
        parts, origin = [self._of(each) for each in term.operands], symbol.origin
        if symbol.kind == "isa":
            tested = f"{parts[0].within('instanceof')} instanceof {_class_name(str(origin))}"
            return _Text(tested, "instanceof")
        if symbol.kind == "length":
            return _Text(f"{parts[0].within('.')}.length")
        if symbol.kind == "pure":
            return _computed(str(origin), parts, False)
        if symbol.kind == "free" and not isinstance(origin, Var):
            raise _Unwritable
        if isinstance(origin, ir.FieldAccess):
            base = parts[0].within(".") if parts else _class_name(origin.field.owner)
            # An inner class holds what it captures in such fields.
            own = origin.field.name
            name = own[4:] if own.startswith("val$") else f"{base}.{own}"
        elif isinstance(origin, ir.ArrayLoad):
            name = f"{parts[0].within('.')}[{parts[1].text}]"
        elif isinstance(origin, Var):
            name = _variable(origin)
        else:
            raise _Unwritable
        if ELIDED in name.replace(f'{ELIDED}"', "").replace(f"({ELIDED})", "") or _MADE_UP.search(
            name
        ):
            raise _Unwritable
        self._names[name] += 1
        if self._names[name] > 1 and not self._tells_apart:
            raise _Unwritable
        name += f"/*{self._names[name]}*/" if self._names[name] > 1 else ""
        is_test = isinstance(origin, Var) and not origin.name and " instanceof " in name
        return _Text(name, "instanceof" if is_test and not name.endswith(")") else ".")


def _variable(variable: Var) -> str:
    made = variable.definition
    if isinstance(made, ir.Parameter) and not variable.name:
        position = made.position - (not made.body.method.is_static)
        return "this" if position < 0 else f"arg{position}"
    return expression(variable, is_exact=True)


def _computed(name: str, parts: list[_Text], is_negated: bool) -> _Text:
    """A float, a test of two with its outcome for NaN, or a method with its parameters."""
    if not parts:
        return _Text(name)
    if "(" not in name:
        operator, on_nan = name.split()
        operator = OPPOSITES[operator] if is_negated else operator
        # Of Java's tests only `!=` holds for NaN.
        is_inverted = ((on_nan == "True") != is_negated) != (operator == "ne")
        sign = SIGNS[OPPOSITES[operator] if is_inverted else operator]
        test = f"{parts[0].within(sign)} {sign} {parts[1].within(sign, True)}"
        return _Text(f"!({test})", "!") if is_inverted else _Text(test, sign)
    head, _, listed = name.removesuffix(")").partition("(")
    *_, owner, method = head.split(".")
    types = [each for each in listed.split(",") if each]
    receiver = parts.pop(0).within(".") if len(parts) > len(types) else owner
    given = [truth(e.text) if t == "boolean" else e.text for e, t in zip(parts, types, strict=True)]
    call = f"{receiver}.{method}({', '.join(given)})"
    return _Text(f"!{call}", "!") if is_negated else _Text(call)


def _class_name(name: str) -> str:
    return simple_name(name).replace("$", ".")


def _literal(term: Term) -> str:
    if term.made is None:
        if term.sort in (TRUTH, "A"):
            return "null" if term.sort == "A" else str(bool(term.constant)).lower()
        return f"{term.constant}{'L' if term.sort == 'J' else ''}"
    origin = term.made.origin
    if isinstance(origin, str):
        return json.dumps(origin)
    if isinstance(origin, EnumConstant):
        return f"{_class_name(origin.owner)}.{origin.name}"
    if isinstance(origin, ClassConstant):
        return f"{_class_name(class_of_type(origin.type))}.class"
    if isinstance(origin, (ir.New, ir.NewArray)) and origin.result and origin.result.name:
        return origin.result.name
    raise _Unwritable
