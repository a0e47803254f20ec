"""Whether each object keeps its rule, and so which values have which predicates."""

from collections.abc import Iterator
from typing import NamedTuple

from jarvet.checks.crypto.crysl.cases import Case, Given, cases, parts_of, variables_in
from jarvet.checks.crypto.crysl.evaluation import Evaluation, Term, same
from jarvet.checks.crypto.crysl.population import Made, Population
from jarvet.checks.crypto.crysl.truth import Truth, either, worst
from jarvet.engine import Engine
from jarvet.provenance.traces import Trace
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, New, NewArray
from jarvet_rules.crysl import model


class Ruling(NamedTuple):
    clause: model.Clause
    case: Case
    truth: Truth
    is_requirement: bool


class _Offer(NamedTuple):
    """A promise of an object, about itself, or about what its `call` binds."""

    made: Made
    promise: model.Promise
    call: Call | None


class Judge:
    def __init__(self, engine: Engine, population: Population) -> None:
        self._engine = engine
        self._population = population
        self._rulings: dict[Made, list[Ruling]] = {}
        self._offers: dict[Stmt, list[_Offer]] = {}
        for made in population.objects:
            for promise in made.spec.ensures:
                for start, call in self._subjects(made, promise):
                    self._offers.setdefault(start, []).append(_Offer(made, promise, call))

    def _subjects(self, made: Made, promise: model.Promise) -> Iterator[tuple[Stmt, Call | None]]:
        subject = promise.predicate.arguments[0]
        name = subject.name if isinstance(subject, model.Variable) else ""
        if name == model.THIS and (promise.after is None or made.having(promise.after)):
            yield made.origin, None
        for call in made.calls:
            value = made.events.bound(call).get(name)
            if value is not None and value is call.result:
                yield call, call
            elif value is not None:
                yield from [(each.start, call) for each in self._engine.provenance.of(value, call)]

    def rulings(self, made: Made) -> list[Ruling]:
        """Those that are not in its favour. In a cycle of requirements, it has none so far."""
        if made not in self._rulings:
            self._rulings[made] = []
            clauses = [(each, False) for each in made.spec.constraints]
            clauses += [(each, True) for each in made.spec.requires]
            self._rulings[made] = [
                Ruling(clause, case, truth, is_requirement)
                for clause, is_requirement in clauses
                for case, truth in self._answers(made, clause.expression)
                if truth < Truth.UNBOUND
            ]
        return self._rulings[made]

    def _answers(self, made: Made, expression: model.Expression) -> list[tuple[Case, Truth]]:
        found = cases(self._engine.provenance, made, expression)
        if found is None:
            return [({}, Truth.UNKNOWN)]
        return [(each, self._evaluation(made, each).truth(expression)) for each in found]

    def _evaluation(self, made: Made, case: Case) -> Evaluation:
        return Evaluation(self._engine.program.hierarchy, made, case, self.has)

    def _soundness(self, made: Made) -> Truth:
        if made.forbidden:
            return Truth.EXCUSED
        # A password that was once a String is reported, but the key that it gives is no weaker.
        grave = [each for each in self.rulings(made) if not _is_hygiene(each.clause)]
        return max(worst([each.truth for each in grave]), Truth.EXCUSED)

    def has(self, given: Given, name: str, arguments: list[Term]) -> Truth:
        trace, at = given.trace, given.at
        if self._is_negated(trace.start, name, at):
            return Truth.FAILS
        offers = [e for e in self._offers.get(trace.start, []) if self._comes_before(e.call, at)]
        answers = [self._kept(e, at, arguments) for e in offers if e.promise.predicate.name == name]
        if answers:
            return either(answers)
        makers = self._population.at.get(trace.start, [])
        if any(each.forbidden for each in makers):
            return Truth.EXCUSED
        # What is read from somewhere may well have been made soundly.
        is_known = trace.is_fixed or bool(offers) or isinstance(trace.start, New)
        return Truth.FAILS if is_known or self._is_predictable(trace) else Truth.UNKNOWN

    def predicates(self, start: Stmt) -> set[str]:
        """The names of those that what it makes can have."""
        return {each.promise.predicate.name for each in self._offers.get(start, [])}

    def _is_predictable(self, trace: Trace) -> bool:
        """Whether it is made by a generator that the bundled rules know to be weak."""
        fills = trace.parts if isinstance(trace.start, NewArray) else ()
        calls = [e.start for e in (trace, *fills) if isinstance(e.start, Call)]
        return any(self._engine.provenance.is_predictable(each) for each in calls)

    def _comes_before(self, call: Call | None, at: Stmt) -> bool:
        if call is None or call.body is not at.body or call is at:
            return True
        ahead = self._engine.paths.forks[at.body].ahead
        is_earlier = call.block is at.block and call.index < at.index
        return is_earlier or any(ahead[e.number] >> at.block.number & 1 for e in call.block.exits())

    def _is_negated(self, start: Stmt, name: str, at: Stmt) -> bool:
        return any(
            promise.predicate.name == name
            and made.states.get(at, set()) & _only_after(made.spec.order, promise.after)
            for made in self._population.at.get(start, [])
            for promise in made.spec.negates
        )

    def _kept(self, offer: _Offer, at: Stmt, arguments: list[Term]) -> Truth:
        made, promise, call = offer
        order = made.spec.order
        states = made.states.get(at, set()) if call is None else made.states_after(call)
        if -1 in states:
            return Truth.EXCUSED
        if promise.after is None:
            is_due = states <= order.accepting
        elif call is None:
            is_due = states <= _reached(order, promise.after)
        else:
            is_due = call in made.having(promise.after) or bool(
                states and states <= _only_after(order, promise.after)
            )
        if not is_due:
            return Truth.FAILS
        answers = [self._soundness(made), self._agreement(made, promise, arguments)]
        if promise.condition is not None:
            answers += [truth for _, truth in self._answers(made, promise.condition)]
        return Truth.EXCUSED if answers[0] is Truth.EXCUSED else _applied(worst(answers))

    def _agreement(self, made: Made, promise: model.Promise, wanted: list[Term]) -> Truth:
        for given, term in zip(promise.predicate.arguments[1:], wanted, strict=False):
            found = None if isinstance(term, Truth) else cases(self._engine.provenance, made, given)
            values = [self._evaluation(made, each).term(given) for each in found or []]
            if values and not any(isinstance(e, Truth) or same(e, term) for e in values):
                return Truth.FAILS
        return Truth.HOLDS


def _applied(truth: Truth) -> Truth:
    return Truth.HOLDS if truth is Truth.UNBOUND else truth


def _is_hygiene(clause: model.Clause) -> bool:
    tests = [each for each in parts_of(clause.expression) if isinstance(each, model.TypeTest)]
    is_only = len(variables_in(clause.expression)) == len(tests)
    return is_only and bool(tests) and all(each.name == "neverTypeOf" for each in tests)


def _closure(order: model.Order, states: list[int], without: frozenset[str]) -> set[int]:
    for state in states:
        moves = order.moves[state]
        states += {moves[each] for each in moves if each not in without} - set(states)
    return set(states)


def _reached(order: model.Order, labels: frozenset[str]) -> set[int]:
    """The states that can follow one of the events."""
    targets = {moves[each] for moves in order.moves for each in labels if each in moves}
    return _closure(order, list(targets), frozenset())


def _only_after(order: model.Order, labels: frozenset[str] | None) -> set[int]:
    if labels is None:
        return set(order.accepting)
    return set(range(len(order.moves))) - _closure(order, [0], labels)
