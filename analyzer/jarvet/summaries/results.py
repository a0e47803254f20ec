"""The instances that tell what a method returns: constants, linear constants and types."""

from collections.abc import Hashable, Sequence
from typing import ClassVar, Final

from jarvet.summaries.algebra import Expr
from jarvet.summaries.library import Library
from jarvet.summaries.passes import RESULT, Analysis, Pass
from jarvet.values.arithmetic import wrap
from jarvet.values.shape import returns_of, written_int
from jarvet_frontend.classfile.descriptors import NULL, OBJECT_CLASS, class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt

_TOP: Final = "top"
_BOTTOM: Final = "bottom"
_EXACTLY, _BELOW = "=", "<="
_MAX_TYPES: Final = 8


class OfResults(Analysis):
    """Only the values of its `kinds` that lead to a `return` are followed."""

    kinds = ""

    def statements(self, body: Body) -> Sequence[Stmt]:
        found = {e for e in returns_of(body) if e.operands and e.operands[0].kind in self.kinds}
        for at in (waiting := list(found)):
            for operand in at.operands if self.passes_on(at) else ():
                made = operand.definition
                if made is not None and operand.kind in self.kinds and made not in found:
                    found.add(made)
                    waiting.append(made)
        return sorted(found, key=lambda each: each.index)

    def passes_on(self, at: Stmt) -> bool:
        if isinstance(at, ir.Invoke):
            target = self.library.target(at)
            return not target.is_jdk and not target.is_opaque
        return isinstance(at, (ir.Return, ir.Phi, ir.Copy, ir.Cast))

    def transfer(self, at: Stmt, run: Pass) -> Expr:
        if isinstance(at, ir.Return):
            run.emit(RESULT, run.value(at.operands[0]))
            return self.top
        if isinstance(at, ir.Copy):
            return run.value(at.operands[0])
        if not isinstance(at, ir.Invoke) or not self.passes_on(at):
            return self.made(at, run)
        target, arguments = self.library.target(at), [run.value(each) for each in at.operands]
        if target.symbol:
            return self.apply(target.symbol, arguments)
        return self.meet_all([run.result_of(each, arguments) for each in target.methods])

    def made(self, at: Stmt, run: Pass) -> Expr:
        raise NotImplementedError


class Constants(OfResults):
    """Copy constants: ints, longs and null."""

    name: ClassVar[str] = "constants"
    kinds = "IJA"

    def __init__(self, library: Library) -> None:
        super().__init__(library, _TOP, _BOTTOM)

    def meet_values(self, one: Hashable, other: Hashable) -> Hashable:
        return other if one == _TOP else one if other in (_TOP, one) else _BOTTOM

    def made(self, at: Stmt, run: Pass) -> Expr:
        if isinstance(at, ir.Const) and (at.value is None or isinstance(at.value, int)):
            return Expr(at.value)
        return run.value(at.operands[0]) if isinstance(at, ir.Cast) else self.bottom

    def read(self, data: object) -> object:
        if data is not None and data not in (_TOP, _BOTTOM) and type(data) is not int:
            raise ValueError
        return data


class Linear(Constants):
    """Ints of the form `a * x + b`. Such a function is pushed through meets, so it never nests."""

    name: ClassVar[str] = "linear"
    kinds = "I"

    def passes_on(self, at: Stmt) -> bool:
        return _line_of(at) is not None or super().passes_on(at)

    def made(self, at: Stmt, run: Pass) -> Expr:
        line = _line_of(at)
        if line is None:
            return super().made(at, run)
        return self.apply(f"lin {line[0]} {line[1]}", [run.value(at.operands[line[2]])])

    def compute(self, symbol: str, values: list[Hashable]) -> Hashable:
        line = _parsed(symbol)
        if line is None or len(values) != 1 or values[0] is None:
            return _BOTTOM
        return wrap(line[0] * values[0] + line[1], "I") if isinstance(values[0], int) else values[0]

    def apply(self, symbol: str, arguments: Sequence[Expr]) -> Expr:
        line = _parsed(symbol)
        if line is None or len(arguments) != 1:
            return super().apply(symbol, arguments)
        (given,), (factor, offset) = arguments, line
        if line == (1, 0):
            return given
        parts = [Expr(self.compute(symbol, [given.constant]))]
        if given.variables:
            parts.append(super().apply(symbol, [Expr(_TOP, given.variables)]))
        for inner, operands in given.applications:
            if (first := _parsed(inner)) is None:
                parts.append(super().apply(symbol, [Expr(_TOP, 0, ((inner, operands),))]))
            else:
                a, b = wrap(factor * first[0], "I"), wrap(factor * first[1] + offset, "I")
                parts.append(self.apply(f"lin {a} {b}", operands))
        return self.meet_all(parts)


def _parsed(symbol: str) -> tuple[int, int] | None:
    name, *numbers = symbol.split(" ")
    digits = [each.removeprefix("-") for each in numbers]
    if name != "lin" or len(numbers) != 2:
        return None
    is_plain = all(each.isascii() and each.isdigit() and len(each) <= 10 for each in digits)
    return (int(numbers[0]), int(numbers[1])) if is_plain else None


def _line_of(at: Stmt) -> tuple[int, int, int] | None:
    """The factor, the offset, and the position of the operand that varies."""
    if isinstance(at, ir.Negate):
        return -1, 0, 0
    if not isinstance(at, ir.Binary) or at.operator not in ("add", "sub", "mul"):
        return None
    left, right = map(written_int, at.operands)
    fixed, position = (left, 1) if right is None else (right, 0)
    if fixed is None:
        return None
    if at.operator == "sub":
        return (-1, fixed, 1) if position else (1, wrap(-fixed, "I"), 0)
    return (fixed, 0, position) if at.operator == "mul" else (1, fixed, position)


class Types(OfResults):
    """Sets of points, which are exact classes, and cones, which are classes with their heirs."""

    name: ClassVar[str] = "types"
    kinds = "A"

    def __init__(self, library: Library) -> None:
        super().__init__(library, frozenset(), frozenset([_BELOW + OBJECT_CLASS]))

    def meet_values(self, one: Hashable, other: Hashable) -> Hashable:
        assert isinstance(one, frozenset) and isinstance(other, frozenset)
        both = one | other
        kept = [e for e in both if not (e[0] == _EXACTLY and _BELOW + e[1:] in both)]
        is_any = len(kept) > _MAX_TYPES or _BELOW + OBJECT_CLASS in both
        return self.bottom.constant if is_any else frozenset(kept)

    def made(self, at: Stmt, run: Pass) -> Expr:
        assert at.result is not None
        name = class_of_type(at.result.type)
        if at.result.type == NULL:
            return self.top
        if isinstance(at, ir.Cast):
            return self.apply(f"cast {name}", [run.value(at.operands[0])])
        if isinstance(at, ir.New) and at.lambda_class is not None:
            name = at.lambda_class.interfaces[0]
        elif isinstance(at, (ir.New, ir.NewArray, ir.Concat)):
            return Expr(frozenset([_EXACTLY + name]))
        return Expr(frozenset([_BELOW + name]))

    def compute(self, symbol: str, values: list[Hashable]) -> Hashable:
        name, _, wanted = symbol.partition(" ")
        if name != "cast" or len(values) != 1 or not isinstance(values[0], frozenset):
            return self.bottom.constant
        hierarchy, kept = self.library.program.hierarchy, set[str]()
        for each in values[0]:
            if each[0] == _EXACTLY:
                kept.update([each] if hierarchy.may_be_subtype(each[1:], wanted) else [])
            else:
                kept.add(each if hierarchy.is_subtype(each[2:], wanted) else _BELOW + wanted)
        return self.meet_values(frozenset(kept), frozenset())

    def apply(self, symbol: str, arguments: Sequence[Expr]) -> Expr:
        if symbol.startswith("cast ") and not any(e.variables or e.applications for e in arguments):
            return Expr(self.compute(symbol, [each.constant for each in arguments]))
        return super().apply(symbol, arguments)

    def write(self, constant: object) -> object:
        assert isinstance(constant, frozenset)
        return sorted(constant)

    def read(self, data: object) -> object:
        if not isinstance(data, list) or not all(isinstance(each, str) for each in data):
            raise ValueError
        if not all(each.startswith((_EXACTLY, _BELOW)) and each.strip("<=") for each in data):
            raise ValueError
        return self.meet_values(frozenset(data), frozenset())
