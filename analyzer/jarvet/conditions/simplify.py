"""Make a condition short enough to read. Each result is implied by what it was made from."""

from collections.abc import Callable
from typing import Final

from jarvet.conditions.smt import solve
from jarvet.conditions.terms import FALSE, TRUE, Term, Terms

_MAX_DEPTH: Final = 60
_MAX_VISITS: Final = 4_000
_MAX_QUESTIONS: Final = 60


class Simplifier:
    """A test that is not `is_shown` is taken to hold, whichever way it is asked."""

    def __init__(self, terms: Terms, is_shown: Callable[[Term], bool]) -> None:
        self._terms = terms
        self._is_shown = is_shown
        self._visits = self._questions = 0

    def flatten(self, term: Term, known: frozenset[Term] = frozenset(), depth: int = 0) -> Term:
        """With negations only on tests, and without the tests that those around them settle."""
        terms = self._terms
        self._visits += 1
        if self._visits > _MAX_VISITS or depth > _MAX_DEPTH:
            return TRUE
        inner = term.operands[0] if term.operator == "not" else term
        if inner.operator not in ("and", "or"):
            if term is FALSE or terms.not_(term) in known:
                return FALSE
            return term if term not in known and self._is_shown(inner) else TRUE
        parts = [each if inner is term else terms.not_(each) for each in inner.operands]
        tests = [each for each in parts if not _is_compound(each) and self._is_shown(_bare(each))]
        is_all = (inner.operator == "and") == (inner is term)
        beside = known.union(tests if is_all else map(terms.not_, tests))
        parts = [self.flatten(e, beside if _is_compound(e) else known, depth + 1) for e in parts]
        return terms.all(parts) if is_all else self._factored(terms.any(parts))

    def _factored(self, term: Term) -> Term:
        if term.operator != "or":
            return term
        terms, rows = self._terms, [conjuncts(each) for each in term.operands]
        common = [each for each in rows[0] if all(each in row for row in rows)]
        rest = [terms.all([each for each in row if each not in common]) for row in rows]
        return terms.all([*common, terms.any(rest)])

    def prune(self, term: Term, given: Term = TRUE) -> Term:
        """Without the parts that the solver finds to add nothing."""
        terms, is_all = self._terms, term.operator == "and"
        if term.operator not in ("and", "or"):
            return term
        parts = list(term.operands)
        for position, part in enumerate(parts):
            others = parts[:position] + parts[position + 1 :]
            around = terms.all([given, *(others if is_all else map(terms.not_, others))])
            if self._excludes(around, terms.not_(part) if is_all else part):
                parts[position] = TRUE if is_all else FALSE
            else:
                parts[position] = self.prune(part, around if is_all else given)
        found = terms.all(parts) if is_all else self._factored(terms.any(parts))
        return TRUE if self._excludes(given, terms.not_(found)) else found

    def _excludes(self, one: Term, other: Term) -> bool:
        self._questions += 1
        both = self._terms.all([one, other])
        is_asked = self._questions <= _MAX_QUESTIONS
        return is_asked and solve(self._terms, both).verdict == "infeasible"


def conjuncts(term: Term) -> tuple[Term, ...]:
    return term.operands if term.operator == "and" else () if term is TRUE else (term,)


def without_needless(parts: tuple[Term, ...]) -> list[Term]:
    """Where a value is known, what it is not goes without saying."""
    known = {_tested(each) for each in parts} - {None}
    return [each for each in parts if each.operator != "not" or _tested(_bare(each)) not in known]


def _tested(test: Term) -> Term | None:
    sides = test.operands if test.operator in ("eq", "equals") else ()
    unknown = [each for each in sides if each.constant is None and each.made is None]
    return unknown[0] if len(unknown) == 1 else None


def _bare(term: Term) -> Term:
    return term.operands[0] if term.operator == "not" else term


def _is_compound(term: Term) -> bool:
    return _bare(term).operator in ("and", "or")
