"""The ways in which an object's events can give values to the variables of one expression."""

from collections.abc import Iterator
from itertools import islice, product
from typing import Final, NamedTuple

from jarvet.checks.crypto.crysl.population import Made
from jarvet.checks.crypto.usages import elements
from jarvet.provenance.queries import Provenance
from jarvet.provenance.traces import Trace, agree
from jarvet_frontend.ir.body import Stmt, Var
from jarvet_rules.crysl import model

MAX_CASES: Final = 2_000


class Given(NamedTuple):
    """The `value` is bound `at` an event, or is the object itself at its origin."""

    at: Stmt
    value: Var | None
    trace: Trace


Case = dict[str, Given]


def parts_of(expression: model.Expression) -> Iterator[model.Expression]:
    """Itself, and all within it, from left to right."""
    yield expression
    match expression:
        case model.Function(arguments=inner) | model.Predicate(arguments=inner):
            pass
        case model.TypeTest(variable=one) | model.Among(term=one) | model.Not(operand=one):
            inner = (one,)
        case model.Operation():
            inner = (expression.left, expression.right)
        case _:
            inner = ()
    for each in inner:
        yield from parts_of(each)


def variables_in(expression: model.Expression) -> list[str]:
    return [each.name for each in parts_of(expression) if isinstance(each, model.Variable)]


def cases(provenance: Provenance, made: Made, expression: model.Expression) -> list[Case] | None:
    """None if there are too many. A variable that no event binds is left out."""
    spread = {
        name
        for each in parts_of(expression)
        if isinstance(each, model.Function) and each.name == "elements"
        for name in variables_in(each)
    }
    choices = {
        name: given
        for name in variables_in(expression)
        if (given := _values(provenance, made, name, name in spread))
    }
    chosen = list(islice(product(*choices.values()), MAX_CASES + 1))
    found = [dict(zip(choices, each, strict=True)) for each in chosen]
    return None if len(chosen) > MAX_CASES else [e for e in found if _can_happen(made, e)]


def _values(provenance: Provenance, made: Made, name: str, is_spread: bool) -> list[Given]:
    if name == model.THIS:
        return [Given(made.origin, made.origin.result, Trace(made.origin))]
    found = []
    for call in made.calls:
        value = made.events.bound(call).get(name)
        for trace in [] if value is None else provenance.of(value, call):
            inner = elements(trace) + ([] if trace.is_fixed else [trace]) if is_spread else [trace]
            found += [Given(call, value, each) for each in inner]
    return found


def _can_happen(made: Made, case: Case) -> bool:
    """An offset goes with the array of its own call."""
    for call in made.calls:
        sources = {case[name].at for name in made.events.bound(call) if name in case}
        if call in sources and len(sources) > 1:
            return False
    return agree(*[each.trace for each in case.values()])
