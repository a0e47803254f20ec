"""Summary functions in normal form, with their meet, composition and comparison (Klohs, 5.3).

An expression is the meet of a constant, some parameters, and applications of symbols. A symbol is
either an elementary function of the analysis, or a call that is still *open*.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Final, NamedTuple

OPEN: Final = "call "
# How deep applications nest, and how many stand side by side.
MAX_DEPTH: Final = 2
MAX_WIDTH: Final = 4


class Expr(NamedTuple):
    """`variables` are positions of parameters, as bits. `applications` are sorted by symbol."""

    constant: Hashable
    variables: int = 0
    applications: tuple[tuple[str, tuple["Expr", ...]], ...] = ()


class Algebra:
    """An analysis gives the lattice. `top` is that no value arrives, and `bottom` any value."""

    def __init__(self, top: Hashable, bottom: Hashable) -> None:
        self.top, self.bottom = Expr(top), Expr(bottom)

    def meet_values(self, one: Hashable, other: Hashable) -> Hashable:
        raise NotImplementedError

    def compute(self, symbol: str, values: list[Hashable]) -> Hashable:
        """An elementary function. One that the analysis does not know can give anything."""
        return self.bottom.constant

    def cut(self, arguments: Sequence[Expr]) -> Expr:
        """A safe lower bound of any application to them."""
        return self.bottom

    def variable(self, position: int) -> Expr:
        return Expr(self.top.constant, 1 << position)

    def meet(self, one: Expr, other: Expr) -> Expr:
        top = self.top
        if one is other or other is top:
            return one
        if one is top:
            return other
        constant = self.meet_values(one.constant, other.constant)
        if constant == self.bottom.constant:
            return self.bottom
        plain = Expr(constant, one.variables | other.variables)
        if not one.applications and not other.applications:
            return plain
        merged = dict(one.applications)
        for symbol, arguments in other.applications:
            known = merged.setdefault(symbol, arguments)
            if len(known) != len(arguments):
                return self.bottom
            merged[symbol] = tuple(map(self.meet, known, arguments))
        if len(merged) > MAX_WIDTH:
            return self.meet_all([plain, *map(self.cut, merged.values())])
        return self._bounded(plain, tuple(sorted(merged.items(), key=lambda each: each[0])))

    def meet_all(self, expressions: Sequence[Expr]) -> Expr:
        found = self.top
        for each in expressions:
            found = self.meet(found, each)
        return found

    def apply(self, symbol: str, arguments: Sequence[Expr]) -> Expr:
        trimmed = tuple([self._trimmed(each, MAX_DEPTH - 1) for each in arguments])
        return self._bounded(self.top, ((symbol, trimmed),))

    def _trimmed(self, expression: Expr, depth: int) -> Expr:
        if not expression.applications:
            return expression
        parts = [Expr(expression.constant, expression.variables)]
        for symbol, arguments in expression.applications:
            trimmed = tuple([self._trimmed(each, max(depth - 1, 0)) for each in arguments])
            parts.append(
                self._bounded(self.top, ((symbol, trimmed),)) if depth else self.cut(trimmed)
            )
        return self.meet_all(parts)

    def _bounded(self, plain: Expr, applications: tuple[tuple[str, tuple[Expr, ...]], ...]) -> Expr:
        """The best that an elementary function can give is met into the constant."""
        constant = plain.constant
        for symbol, arguments in applications:
            if not symbol.startswith(OPEN):
                best = self.compute(symbol, [each.constant for each in arguments])
                constant = self.meet_values(constant, best)
        is_bottom = constant == self.bottom.constant
        return self.bottom if is_bottom else Expr(constant, plain.variables, applications)

    def compose(
        self,
        expression: Expr,
        inputs: Sequence[Expr],
        link: Callable[[str, list[Expr]], Expr | None] = lambda *_: None,
    ) -> Expr:
        """Put the `inputs` in for the parameters, and what `link` knows in for the open calls."""
        if not expression.variables and not expression.applications:
            return expression
        if expression.variables.bit_length() > len(inputs):
            return self.bottom
        bits = expression.variables
        parts = [inputs[at] for at in range(bits.bit_length()) if bits >> at & 1]
        for symbol, arguments in expression.applications:
            given = [self.compose(each, inputs, link) for each in arguments]
            linked = link(symbol, given) if symbol.startswith(OPEN) else None
            parts.append(self.apply(symbol, given) if linked is None else linked)
        is_plain = expression.constant == self.top.constant
        return self.meet_all(parts if is_plain else [Expr(expression.constant), *parts])

    def lower_bound(self, expression: Expr, inputs: Sequence[Expr]) -> Expr:
        """What holds whatever the open calls do."""
        return self.compose(expression, inputs, lambda _, arguments: self.cut(arguments))

    def covers(self, claim: Expr, actual: Expr) -> bool:
        """Whether the claim is as weak or weaker. It may refuse a true one of another shape."""
        if claim is actual or actual is self.top or claim.constant == self.bottom.constant:
            return True
        if actual.variables & ~claim.variables:
            return False
        if self.meet_values(claim.constant, actual.constant) != claim.constant:
            return False
        claimed = dict(claim.applications)
        for symbol, arguments in actual.applications:
            own = claimed.get(symbol)
            fits = own is not None and len(own) == len(arguments)
            is_kept = fits and all(map(self.covers, own or (), arguments))
            if not is_kept and not self.covers(claim, self.cut(arguments)):
                return False
        return True

    def weakened(self, known: Expr, due: Expr) -> Expr:
        """One that covers both, so that repeating this comes to an end."""
        if self.covers(known, due):
            return known
        met = self.meet(known, due)
        return met if self.covers(met, due) and self.covers(met, known) else self.bottom

    def excess(self, claim: Expr, candidate: Expr) -> Expr:
        """What must be met into the candidate to make it as weak as the claim."""
        if claim.constant == self.bottom.constant:
            return self.top if candidate.constant == claim.constant else claim
        is_same = self.meet_values(candidate.constant, claim.constant) == candidate.constant
        return Expr(
            self.top.constant if is_same else claim.constant,
            claim.variables & ~candidate.variables,
            tuple([each for each in claim.applications if each not in candidate.applications]),
        )
