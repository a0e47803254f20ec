"""The taint check, in batches of classes whose sources are solved together and share summaries.

The batches do not depend on how many workers run them, so neither do the findings.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, partial
from itertools import pairwise
from operator import itemgetter
from time import perf_counter
from typing import Final, NamedTuple

from jarvet.aliases.local import MAX_PATH
from jarvet.checks.confirm import Confirmation
from jarvet.checks.faults import fault, method_at_work
from jarvet.checks.feasibility import Case, Feasibility, Wishes
from jarvet.checks.places import fingerprint, place_of
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import Datum
from jarvet.checks.taint.doubts import is_doubtful
from jarvet.checks.taint.flow import TaintFlow, is_unchanged
from jarvet.checks.taint.handlers import Handlers
from jarvet.checks.taint.mappers import Mappers
from jarvet.checks.taint.marks import Marks
from jarvet.checks.taint.reading import TaintReading
from jarvet.checks.taint.sinks import Sinks
from jarvet.checks.taint.sources import Origin, Sources
from jarvet.checks.taint.states import Arrives, Explores, Harms, Holds, State
from jarvet.checks.taint.story import tell
from jarvet.checks.work import Candidate, Job, Outcome, ranked, span
from jarvet.conditions.routes import Aim
from jarvet.conditions.solved import Solved
from jarvet.engine import Engine
from jarvet.findings import Fault, Finding, Skipped
from jarvet.solvers.ifds import Solver
from jarvet_frontend.callgraph.on_demand import Binding
from jarvet_frontend.classfile.constants import MethodRef, method_name
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.ir import body as ir
from jarvet_frontend.ir.statements import Call, Parameter
from jarvet_rules.schema import Rule

# Each batch gets its share of the first, and the second for each of its sources.
BUDGET: Final = 100_000
STEPS_PER_SOURCE: Final = 200
CLASSES_PER_BATCH: Final = 200


class _Batch(NamedTuple):
    classes: tuple[str, ...]
    budget: int


class _Input(NamedTuple):
    """The statement that gives a value from outside. `host` is the method, or holds its lambda."""

    host: MethodRef
    method: MethodRef
    position: int
    what: str


class TaintCheck:
    """`sources` is "remote", "local" or "api"."""

    def __init__(
        self, engine: Engine, selected: Sequence[Rule], sources: str, wishes: Wishes | None = None
    ) -> None:
        self._feasibility = Feasibility(engine.graph, engine.rules, wishes)
        self._engine = engine
        self._selected = {rule.id: rule for rule in selected}
        self._catalog = Catalog(engine, self._selected)
        self._handlers = Handlers(engine, sources)
        self._sinks = Sinks(engine, self._catalog, self._handlers, Mappers(engine))
        at_source = self._catalog.families.at_source
        self._origins = [
            Origin(entry, at_source(entry.rules))
            for entry in engine.rules.source
            if entry.origin in ("remote", sources)
        ]

    def plan(self) -> list[Job]:
        """Each has its budget, and then the inputs of its classes."""
        inputs: dict[str, list[_Input]] = {}
        for parameter, what in self._handlers.inputs():
            assert parameter.definition is not None
            method = parameter.definition.body.method
            host = method.owner.lambda_host or method
            found = _Input(host.ref, method.ref, parameter.definition.index, what)
            inputs.setdefault(host.owner.name, []).append(found)
        names = sorted(Sources(self._engine, self._catalog, self._origins).classes() | set(inputs))
        count = -(-len(names) // CLASSES_PER_BATCH)
        ends = [len(names) * number // max(count, 1) for number in range(count + 1)]
        jobs = []
        for start, end in pairwise(ends):
            classes = tuple(names[start:end])
            own = [tuple(inputs.get(name, ())) for name in classes]
            jobs.append(Job("taint", span(classes), classes, (BUDGET // count, *own)))
        return jobs

    def _arrival(self, given: _Input) -> State:
        program = self._engine.program
        # Lowering the host makes the class of a lambda known.
        for ref in (given.host, given.method):
            owner = program.index.find(ref.owner)
            body = None if owner is None else program.body(owner.methods[ref.name + ref.descriptor])
        assert body is not None
        at = body.statements[given.position]
        assert at.result is not None
        risks = self._catalog.families.at_source(())._replace(is_argument=isinstance(at, Parameter))
        return Arrives(at, at.result, Datum((), at.result.type, risks), given.what)

    @cached_property
    def _marks(self) -> Marks:
        return Marks(self._engine.fresh(), self._catalog, self._sinks)

    def run(self, job: Job) -> Outcome:
        start = perf_counter()
        batch = _Batch(job.classes, job.detail[0])
        engine, sources = self._afresh()
        seeds: list[State] = []
        faults: list[Fault] = []
        for name, inputs in zip(batch.classes, job.detail[1:], strict=True):
            try:
                seeds += sources.seeds(name)
            except Exception as error:
                faults.append(fault(method_at_work(error, java_class(name)), "taint", error))
                engine, sources = self._afresh()
            seeds += map(self._arrival, inputs)
        outcomes = self._salvage(batch, seeds, engine, sources)
        self._engine.costs.charge("taint", f"the data that enters in {job.subject}", start)
        return Outcome(
            [each for outcome in outcomes for each in outcome.candidates],
            [each for outcome in outcomes for each in outcome.skipped],
            sum([Counter(outcome.coarsened) for outcome in outcomes], Counter[str]()),
            (*faults, *[each for outcome in outcomes for each in outcome.faults]),
        )

    def _afresh(self) -> tuple[Engine, Sources]:
        engine = self._engine.fresh()
        return engine, Sources(engine, self._catalog, self._origins)

    def _salvage(
        self, batch: _Batch, seeds: list[State], engine: Engine, sources: Sources
    ) -> list[Outcome]:
        """Seeds that fail together are halved, until only those of one method are lost."""
        try:
            return [self._solve(batch, seeds, engine, sources)]
        except Exception as error:
            vars(self).pop("_marks", None)
            methods = list(dict.fromkeys(map(_method_of, seeds)))
            if len(methods) < 2:
                lost = fault(methods[0] if methods else span(batch.classes), "taint", error)
                return [Outcome([], [], Counter(), (lost,))]
        first = set(methods[: len(methods) // 2])
        halves = [[e for e in seeds if (_method_of(e) in first) == side] for side in (True, False)]
        return [each for half in halves for each in self._salvage(batch, half, *self._afresh())]

    def _solve(
        self, batch: _Batch, seeds: list[State], engine: Engine, sources: Sources
    ) -> Outcome:
        flow = TaintFlow(engine, self._catalog, sources, self._sinks, MAX_PATH)
        budget = batch.budget + STEPS_PER_SOURCE * len(seeds)
        solver = Solver[State, Binding](flow, budget)
        solver.solve(seeds)
        harms: list[State] = [state for state in solver.reached() if self._is_reported(state)]
        confirmation = Confirmation(flow, engine.dispatches, _use_of, is_unchanged)
        paths, is_confirmed = confirmation.confirm(solver, seeds, harms, budget // 3)
        subject = f"the data that enters in {span(batch.classes)}"
        skipped = [Skipped("query", f"for the mark {mark}", _CUT) for mark in self._marks.exhausted]
        if solver.exhausted:
            skipped.append(Skipped("query", f"for {subject}", f"{_CUT} after {budget:,}"))
        if not is_confirmed:
            skipped.append(Skipped("query", f"to confirm the findings for {subject}", _UNCONFIRMED))
        reading = TaintReading(engine.scopes, confirmation.refuted)
        retell = partial(self._candidate, engine)
        routes = cache(lambda: Solved(reading, solver.links(), set(seeds)))

        def case(path: list[State]) -> Case:
            first, last = path[0], path[-1]
            assert isinstance(first, (Arrives, Explores)) and isinstance(last, Harms)
            aim = Aim("data", [last.sink], [first.at])
            return Case(routes(), path, [last], not solver.exhausted, retell, aim)

        candidates = []
        for variants in self._gravest_first(paths.values()):
            for path in variants:
                candidates.append(self._feasibility.of_path(retell(path), partial(case, path)))
                if candidates[-1].verdict != "infeasible":
                    break
        return Outcome(candidates, skipped, engine.coarsened())

    def _gravest_first(self, paths: Iterable[list[State]]) -> list[list[list[State]]]:
        """For each source and sink, the paths of the variants of a rule. Only one is reported."""
        families = self._catalog.families
        found: dict[object, list[tuple[object, list[State]]]] = {}
        for path in paths:
            harm = path[-1]
            assert isinstance(harm, Harms)
            key = (path[0], harm.at, families.head[harm.rule])
            found.setdefault(key, []).append((families.rank(harm.rule), path))
        return [[path for _, path in sorted(each, key=itemgetter(0))] for each in found.values()]

    def _is_reported(self, state: State) -> bool:
        if not isinstance(state, Harms) or state.rule not in self._selected:
            return False
        is_settled = self._sinks.is_settled(state)
        return is_settled and (state.proviso is None or self._marks.allow(state.proviso))

    def _candidate(self, engine: Engine, path: list[State]) -> Candidate:
        harm, program = path[-1], self._engine.program
        assert isinstance(harm, Harms)
        rule, place = self._selected[harm.rule], place_of(program, harm.at)
        subject = method_name(harm.at.method) if isinstance(harm.at, Call) else "return"
        steps = tell(program, path)
        level = "note" if is_doubtful(engine, path) else rule.level
        print_ = fingerprint(rule.id, place, subject)
        # Without lines only the position tells calls apart, but a `finally` block has copies.
        is_apart = not place.line and harm.at.origin is not ir.Origin.FINALLY
        spot = f"{harm.at.body.method.full_name} {harm.at.index}" if is_apart else ""
        return Candidate(
            repr((rule.id, place, spot or ("" if place.line else subject))),
            ranked(level != rule.level, len(steps)),
            Finding(rule.id, level, place, rule.message, steps, print_),
            repr((rule.id, steps[0], place.method)),
            self._sinks.is_probe(harm),
        )


_CUT: Final = "long or deeply nested flows may be missing, since it ran out of steps"
_UNCONFIRMED: Final = "it ran out of steps, so some may rest on calls that cannot happen"


def _method_of(seed: State) -> str:
    assert isinstance(seed, (Arrives, Explores))
    return seed.at.body.method.full_name


def _use_of(state: State) -> tuple[ir.Var, ir.Stmt] | None:
    return (state.base, state.at) if isinstance(state, Holds) else None
