"""What a statement computes from operands whose traces are known."""

import re
from collections.abc import Sequence
from itertools import islice, product
from typing import Final

from jarvet.provenance.traces import Trace, agree
from jarvet.values import arithmetic, language, strings
from jarvet.values.lattice import STRING_CLASS, UNKNOWN, Boxed, Constant, Instance, Unknown, Value
from jarvet_frontend.classfile.constants import EnumConstant
from jarvet_frontend.classfile.descriptors import STRING
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt

_MAX_COMBINATIONS: Final = 64
_SPECIFIER: Final = re.compile("%[sd]")


def folded(at: Stmt, operands: Sequence[list[Trace]], joins: bool = False) -> list[Trace]:
    """One trace for each constant that it can give, and one for all else.

    If it `joins`, it only puts the operands one after the other.
    """
    known = [[each for each in traces if each.is_fixed] for traces in operands]
    found = []
    is_whole = all(
        len(some) == len(traces) > 0 for some, traces in zip(known, operands, strict=True)
    )
    combinations = list(islice(product(*known), _MAX_COMBINATIONS + 1))
    is_whole &= len(combinations) <= _MAX_COMBINATIONS
    for chosen in combinations:
        if not agree(*chosen):
            continue
        constant = _joined(chosen) if joins else _constant(at, chosen)
        if constant is UNKNOWN:
            return mixed(at, operands)
        choices = frozenset().union(*[each.choices for each in chosen])
        found.append(Trace(at, constant, True, chosen, choices=choices))
    return found if is_whole else found + mixed(at, operands)[bool(found) :]


def mixed(at: Stmt, operands: Sequence[list[Trace]]) -> list[Trace]:
    """The fixed cases, if there are any, and then the other.

    An operand in a cycle has no traces. Going round once more makes nothing fixed, nor unfixed.
    """
    fixed = [[e for e in traces if e.is_fixed and e.constant is not None] for traces in operands]
    found = []
    if all(fixed):
        firsts = fixed[0] if fixed and len(fixed[0]) > 1 else []
        rest = [each for some in fixed[bool(firsts) :] for each in some]
        # Several constants that one conversion meets are several defects.
        found += [Trace(at, UNKNOWN, True, (e, *rest), choices=e.choices) for e in firsts]
        found += [] if firsts else [Trace(at, UNKNOWN, True, tuple(rest))]
    everything = tuple([each for traces in operands for each in traces])
    if not all(each.is_fixed for each in everything) or (all(operands) and not found):
        found.append(Trace(at, parts=everything))
    return found


def _joined(pieces: Sequence[Trace]) -> Constant | Unknown:
    """Only texts, as a literal does not say whether it is a number or a character."""
    texts = [each.constant if isinstance(each.constant, str) else None for each in pieces]
    value = _interleaved([""] * (len(texts) + 1), texts)
    return UNKNOWN if isinstance(value, Instance) else value


def _constant(at: Stmt, operands: Sequence[Trace]) -> Constant | Unknown:
    values: list[Value] = [each.constant for each in operands]
    value: Value = UNKNOWN
    if isinstance(at, ir.Concat):
        texts = [strings.text_of(*each) for each in zip(values, at.types, strict=True)]
        value = _interleaved(at.texts, texts)
    elif isinstance(at, ir.Binary) and at.operands[0].kind in "IJ":
        left, right = values
        if isinstance(left, int) and isinstance(right, int):
            value = arithmetic.binary(at.operator, left, right, at.operands[0].kind)
    elif isinstance(at, ir.Call) and values:
        value = _of_call(at, operands, values)
    return UNKNOWN if isinstance(value, Instance) else value


def _of_call(call: ir.Call, operands: Sequence[Trace], values: list[Value]) -> Value:
    method, first = call.method, values[0]
    if isinstance(first, EnumConstant) and method.name == "name":
        return first.name
    if method.owner == "java/math/BigInteger" and method.name == "valueOf":
        return first
    if method.owner == STRING_CLASS and method.name in ("format", "formatted"):
        return _formatted(operands[-2].constant, operands[-1])
    if method.owner == STRING_CLASS and method.name == "join" and isinstance(first, str):
        texts = [each.constant for each in operands[1].parts]
        is_known = isinstance(operands[1].start, ir.NewArray) and operands[1].length == len(texts)
        words = [each for each in texts if isinstance(each, str)]
        return strings.string(first.join(words)) if is_known and words == texts else UNKNOWN
    if method.owner == STRING_CLASS and method.name in ("toLowerCase", "toUpperCase"):
        # With a locale too: algorithms have ASCII names.
        values = values[:1]
    if isinstance(call, ir.Invoke) and language.may_evaluate(method) and UNKNOWN not in values:
        return language.evaluate(method, call.receiver is None, values)
    return UNKNOWN


def _formatted(pattern: Value, arguments: Trace) -> Value:
    pieces = _SPECIFIER.split(pattern) if isinstance(pattern, str) else []
    if len(pieces) != len(arguments.parts) + 1 or any("%" in each for each in pieces):
        return UNKNOWN
    values = [each.constant for each in arguments.parts]
    texts = [strings.text_of(e, STRING) if isinstance(e, (str, Boxed)) else None for e in values]
    return _interleaved(pieces, texts)


def _interleaved(pieces: list[str], texts: list[str | None]) -> Value:
    if None in texts:
        return UNKNOWN
    pairs = zip(pieces, [*texts, ""], strict=True)
    return strings.string("".join([f"{piece}{text}" for piece, text in pairs]))
