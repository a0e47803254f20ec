"""The normal form, with case 1 of Klohs's guide."""

from hypothesis import given, settings
from hypothesis import strategies as st

from jarvet.summaries.algebra import OPEN, Algebra, Expr


class Flat(Algebra):
    def __init__(self):
        super().__init__("top", "bottom")

    def meet_values(self, one, other):
        return other if one == "top" else one if other in ("top", one) else "bottom"

    def compute(self, symbol, values):
        return values[0] + 1 if isinstance(values[0], int) else values[0]


FLAT = Flat()
X, Y = FLAT.variable(0), FLAT.variable(1)


def meet(*parts):
    return FLAT.meet_all([Expr(each) if isinstance(each, int) else each for each in parts])


def inc(*parts):
    return FLAT.apply("inc", [meet(*parts)])


def test_the_rules_of_reduction():
    assert meet(X, 5, X, 5) == Expr(5, 1)
    assert meet(X, 1, 2) == FLAT.bottom
    assert meet(inc(4), inc(X)) == Expr(5, 0, (("inc", (meet(4, X),)),))
    assert meet(inc(4), 9) == FLAT.bottom


def test_the_comparison_goes_by_shape():
    assert FLAT.covers(meet(X, 5), X)
    assert not FLAT.covers(X, meet(X, 5))
    assert not FLAT.covers(Expr(5), inc(4))


def test_all_variables_are_replaced_at_once():
    assert FLAT.compose(meet(X, inc(Y)), [Y, X]) == meet(Y, inc(X))


def test_nesting_ends():
    assert inc(inc(inc(X))) == inc(FLAT.bottom) == FLAT.bottom


EXPRESSIONS = st.recursive(
    st.sampled_from([X, Y, Expr(1), Expr(2), FLAT.top]),
    lambda inner: st.one_of(
        st.builds(FLAT.meet, inner, inner),
        st.builds(inc, inner),
        st.builds(lambda each: FLAT.apply(f"{OPEN}f", [each]), inner),
    ),
    max_leaves=5,
)


def value(expression, inputs):
    given = [Expr(each) for each in inputs]
    return FLAT.compose(expression, given, lambda _, arguments: arguments[0]).constant


@settings(derandomize=True, max_examples=300, database=None, deadline=None)
@given(EXPRESSIONS, EXPRESSIONS, st.lists(st.integers(0, 2), min_size=2, max_size=2))
def test_meet_and_comparison_agree_with_the_values(one, other, inputs):
    both = FLAT.meet(one, other)
    assert both == FLAT.meet(other, one)
    assert FLAT.covers(both, one) and FLAT.covers(both, other)
    if FLAT.covers(one, other):
        assert FLAT.meet_values(value(one, inputs), value(other, inputs)) == value(one, inputs)
