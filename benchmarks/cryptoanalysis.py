"""Score the CrySL checker: `python -m benchmarks.cryptoanalysis CLASSES RULES`.

CLASSES is `CryptoAnalysis/src/test/java/tests/jca` of CryptoAnalysis, compiled with `-g`, and RULES
a folder of CrySL rules. The labels, by that project's authors, are calls inside those classes.
"""

import argparse
from collections import Counter
from collections.abc import Iterator

from benchmarks.ideal import annotations_of, calls_in, reached
from jarvet.checks.crypto.crysl.cases import Given
from jarvet.checks.crypto.crysl.check import CONSTRAINT, Reports
from jarvet.checks.crypto.crysl.judge import Judge
from jarvet.checks.crypto.crysl.population import Population
from jarvet.checks.crypto.crysl.truth import Truth
from jarvet.checks.crypto.story import Stories
from jarvet.checks.feasibility import Feasibility
from jarvet.checks.work import Outcome
from jarvet.engine import Engine
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.program import Program
from jarvet_rules.loader import read_files, with_bundled


def is_marker(method: MethodRef) -> bool:
    """`extValue` describes the insides of that analyzer, and is not scored."""
    return method.owner.endswith("/Assertions") and method.name != "extValue"


class Markers:
    def __init__(self, engine: Engine) -> None:
        selected = {rule.id: rule for rule in engine.rules.rule}
        self._engine = engine
        self._population = Population(engine, selected, Outcome([], [], Counter()), is_marker)
        self._judge = Judge(engine, self._population)
        untried = Feasibility(engine.graph, engine.rules, None)
        self._reports = Reports(self._judge, Stories(engine.program, selected, untried))

    def holds(self, marker: Call, bodies: list[Body]) -> bool:
        """`bodies` are those that the test reaches. A marker that is not understood fails."""
        objects = [e for e in self._population.objects if e.origin.body in bodies]
        accepting = [
            state in made.spec.order.accepting
            for made in objects
            for state in made.states.get(marker, ())
        ]
        number = self._engine.values.constant(marker.arguments[-1]) if marker.arguments else None
        match marker.method.name:
            case "mustBeInAcceptingState":
                return bool(accepting) and all(accepting)
            case "mustNotBeInAcceptingState":
                return bool(accepting) and not any(accepting)
            case "mayBeInAcceptingState":
                return any(accepting)
            case "hasEnsuredPredicate":
                return self._has_predicate(marker)
            case "notHasEnsuredPredicate":
                return not self._has_predicate(marker)
            case "callToForbiddenMethod":
                earlier = [each for each in calls_in(marker.body) if each.index < marker.index]
                return any(earlier[-1] in each.forbidden for each in objects)
            case "typestateErrors":
                broken = [e for e in objects for call in e.calls if -1 in e.states_after(call)]
                return len(broken) == number
            case "impreciseValueExtractionErrors":
                found = [each for made in objects for each in self._reports.of(made)]
                notes = {e.defect for e in found if e.finding.rule == CONSTRAINT and e.rank[0]}
                return len(notes) == number
        return False

    def _has_predicate(self, marker: Call) -> bool:
        value, *named = marker.arguments
        wanted = {self._engine.values.constant(each) for each in named}
        return any(
            self._judge.has(Given(marker, value, trace), name, []) is Truth.HOLDS
            for trace in self._engine.provenance.of(value, marker)
            for name in self._judge.predicates(trace.start)
            if not wanted or name in wanted
        )


def _tests(program: Program) -> Iterator[Body]:
    for java_class in program.target_classes():
        for method in java_class.methods.values():
            if annotations_of(method).keys() & {"Test", "Disabled"} == {"Test"}:
                yield from filter(None, [program.body(method)])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cryptoanalysis")
    parser.add_argument("classes")
    parser.add_argument("rules")
    options = parser.parse_args()
    rules = with_bundled(read_files([options.rules]))
    with open_workspace([options.classes], rules=rules) as workspace:
        engine = Engine(OnDemandGraph(workspace.program, workspace.models), workspace.rules)
        markers, tests, passed = Markers(engine), list(_tests(workspace.program)), 0
        for test in tests:
            bodies = reached(engine, test)
            labels = [each for body in bodies for each in calls_in(body) if is_marker(each.method)]
            failed = [each for each in labels if not markers.holds(each, bodies)]
            for each in failed:
                print(f"{test.method.full_name}: line {each.line}: {each.method.name}")
            passed += not failed
    print(f"{len(rules.specs)} rules load, and {passed} of {len(tests)} tests pass")


if __name__ == "__main__":
    main()
