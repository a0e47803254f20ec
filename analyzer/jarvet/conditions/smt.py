"""Ask z3. Numbers are bit vectors, and so are references, of which 0 is null."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from typing import Final, Literal, NamedTuple

from jarvet.conditions.terms import FALSE, TRUE, TRUTH, Term, Terms, parts_of
from jarvet.values.arithmetic import wrap
from jarvet.values.lattice import STRING_CLASS
from jarvet_frontend.classfile.descriptors import type_of_class

Verdict = Literal["feasible", "infeasible", "unknown"]

# z3's own count of its work, which is the same on every machine.
LIMIT: Final = 2_000_000
_MAX_TYPE_FACTS: Final = 2_000
_SORTS: Final = {TRUTH: "Bool", "J": "(_ BitVec 64)"}
_BITS: Final = {"B": 8, "C": 16, "S": 16}
_NAMES: Final = {
    "add": "bvadd",
    "sub": "bvsub",
    "mul": "bvmul",
    "div": "bvsdiv",
    "rem": "bvsrem",
    "and": "bvand",
    "or": "bvor",
    "xor": "bvxor",
    "eq": "=",
    "lt": "bvslt",
    "if": "ite",
}
_SHIFTS: Final = {"shl": "bvshl", "shr": "bvashr", "ushr": "bvlshr"}


class Answer(NamedTuple):
    verdict: Verdict
    values: dict[Term, int]


def solve(terms: Terms, condition: Term, watched: Iterable[Term] = ()) -> Answer:
    """With values for the `watched`. z3 is loaded only if it is needed."""
    watched = list(dict.fromkeys(watched))
    if condition is FALSE:
        return Answer("infeasible", {})
    if all(each.constant is not None for each in watched) and _is_plainly_true(condition):
        return Answer("feasible", {each: each.constant or 0 for each in watched})
    import z3

    # A context of its own, so that no earlier question changes the answer or its cost.
    context = z3.Context()
    solver = z3.SimpleSolver(ctx=context)
    solver.set("rlimit", LIMIT)
    solver.from_string("\n".join(_script(terms, condition, watched)))
    outcome = solver.check()
    if outcome != z3.sat:
        return Answer("infeasible" if outcome == z3.unsat else "unknown", {})
    model, values = solver.model(), {}
    for term in watched:
        name = f"w{term.number}"
        if term.sort == TRUTH:
            values[term] = int(z3.is_true(model.eval(z3.Bool(name, context), True)))
        else:
            number = model.eval(z3.BitVec(name, _width(term), context), True).as_long()
            values[term] = wrap(number, "J" if term.sort == "J" else "I")
    return Answer("feasible", values)


def _is_plainly_true(condition: Term) -> bool:
    """Whether it only tests different unknowns, once each, for a truth or for equality."""
    tested = []
    for part in condition.operands if condition.operator == "and" else [condition]:
        atom = part.operands[0] if part.operator == "not" else part
        sides = atom.operands if atom.operator == "eq" else [atom]
        tested += [each for each in sides if each.constant is None]
    return len(set(tested)) == len(tested) and all(e.symbol and not e.operands for e in tested)


def _width(term: Term) -> int:
    return 64 if term.sort == "J" else 32


def _sort(term: Term) -> str:
    return _SORTS.get(term.sort, "(_ BitVec 32)")


def _number(value: int, width: int) -> str:
    return f"(_ bv{value % (1 << width)} {width})"


def _script(terms: Terms, condition: Term, watched: list[Term]) -> Iterator[str]:
    facts = list(_facts(terms, parts_of([condition, *watched])))
    functions: dict[object, str] = {}
    yield "(declare-fun text ((_ BitVec 32)) (_ BitVec 32))"
    for term in parts_of([condition, *watched, *facts]):
        names = [f"t{each.number}" for each in term.operands]
        if term.symbol is None:
            text = _expression(term, names)
        else:
            key = term.symbol, tuple([each.sort for each in term.operands])
            if key not in functions:
                functions[key] = f"f{len(functions)}"
                sorts = " ".join(map(_sort, term.operands))
                yield f"(declare-fun {functions[key]} ({sorts}) {_sort(term)})"
            text = f"({functions[key]} {' '.join(names)})" if names else functions[key]
        yield f"(define-fun t{term.number} () {_sort(term)} {text})"
        if term.made and term.made.name == STRING_CLASS and not term.made.tree:
            yield f"(assert (= (text t{term.number}) t{term.number}))"
        if term.made is None and term.symbol is not None and term.symbol.is_object:
            yield f"(assert (distinct t{term.number} {_number(0, 32)}))"
    for term in watched:
        yield f"(declare-const w{term.number} {_sort(term)})"
        yield f"(assert (= w{term.number} t{term.number}))"
    for term in (condition, *facts):
        yield f"(assert t{term.number})"


def _expression(term: Term, names: list[str]) -> str:
    operator, width = term.operator, _width(term)
    if term.constant is not None:
        is_truth = term.sort == TRUTH
        return str(term is TRUE).lower() if is_truth else _number(term.constant, width)
    if term.made is not None:
        return _number(term.number, 32)
    if operator == "convert":
        return _converted(term, names[0])
    if operator == "equals":
        objects = " ".join([f"(distinct {each} {_number(0, 32)})" for each in names])
        return f"(and {objects} (= (text {names[0]}) (text {names[1]})))"
    if operator in _SHIFTS:
        distance = f"(bvand {names[1]} {_number(width - 1, 32)})"
        return f"({_SHIFTS[operator]} {names[0]} ((_ zero_extend {width - 32}) {distance}))"
    is_logic = term.sort == TRUTH and operator in ("and", "or", "not")
    return f"({operator if is_logic else _NAMES[operator]} {' '.join(names)})"


def _converted(term: Term, name: str) -> str:
    kept = min(_BITS.get(str(term.detail), 32), _width(term.operands[0]))
    extend = "zero_extend" if term.detail == "C" else "sign_extend"
    return f"((_ {extend} {_width(term) - kept}) ((_ extract {kept - 1} 0) {name}))"


def _facts(terms: Terms, parts: list[Term]) -> Iterator[Term]:
    """What holds of lengths, and of the types that are tested."""
    tests: dict[Term, None] = {}
    types = {}
    for term in parts:
        yield from [terms.facts[term]] if term in terms.facts else []
        if term.symbol is not None and term.symbol.kind == "length":
            yield terms.compare("ge", term, terms.number(0))
        elif term.symbol is not None and term.symbol.kind == "isa":
            tests[term.operands[0]], types[str(term.symbol.origin)] = None, term.symbol
            yield terms.any([terms.not_(term), terms.not_(terms.is_null(term.operands[0]))])
    if len(tests) * len(types) ** 2 > _MAX_TYPE_FACTS:
        return
    hierarchy = terms.hierarchy
    for value, (one, other) in product(tests, combinations(types, 2)):
        first, second = (terms.make("apply", TRUTH, (value,), types[e]) for e in (one, other))
        if hierarchy.is_subtype(one, other):
            yield terms.any([terms.not_(first), second])
        elif hierarchy.is_subtype(other, one):
            yield terms.any([terms.not_(second), first])
        elif not hierarchy.may_overlap(type_of_class(one), other):
            yield terms.not_(terms.all([first, second]))
