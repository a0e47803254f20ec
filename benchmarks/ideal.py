"""Score the typestate engine on the IDEal tests: `python -m benchmarks.ideal CLASSES`.

CLASSES is `idealPDS/src/test/java/typestate` of Boomerang, compiled with `-g`. Its labels, by that
project's authors, are calls inside those classes. The corrections below are model-labelled.
"""

import argparse
from collections.abc import Iterator, Set
from pathlib import Path
from typing import Final, NamedTuple

from jarvet.checks.typestate.automaton import members
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.lives import Lives
from jarvet.checks.typestate.passing import Precision
from jarvet.checks.typestate.states import Question
from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.engine import Engine
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.constants import ClassConstant
from jarvet_frontend.classfile.model import Declaration
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.program import Program
from jarvet_rules.loader import read_files, with_bundled


class Machine(NamedTuple):
    """A protocol of ideal.toml. A state may be neither accepting nor an error."""

    protocol: str
    accepting: Set[str]
    errors: Set[str] = frozenset({"broken"})


class Case(NamedTuple):
    name: str
    machine: Machine
    body: Body


# The states at each marker, by the method in which the engine's run began.
Answers = dict[tuple[Body, Call], set[str]]

MACHINES: Final = {
    "FileMustBeClosedStateMachine": Machine("ideal-file", {"closed"}, {"open"}),
    "HasNextStateMachine": Machine("ideal-iterator", {"unchecked", "checked"}),
    "InputStreamStateMachine": Machine("ideal-input-stream", {"closed"}),
    "KeyStoreStateMachine": Machine("ideal-key-store", {"loaded"}),
    "PrintStreamStateMachine": Machine("ideal-print-stream", {"closed"}),
    "PrintWriterStateMachine": Machine("ideal-print-writer", {"closed"}),
    "SocketStateMachine": Machine("ideal-socket", {"connected"}),
    "URLConnStateMachine": Machine("ideal-connection", {"connected"}),
    "VectorStateMachine": Machine("ideal-vector", {"empty", "filled"}),
}
RULES: Final = Path(__file__).with_suffix(".toml")

# One pops only from a stack that is not empty; a constant flag always closes the other's file.
_NEVER_IN_ERROR: Final = ("StackTest.test6", "FileMustBeClosedTest.interprocedural")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ideal")
    parser.add_argument("classes")
    parser.add_argument("--no-strong-updates", action="store_true")
    parser.add_argument("--no-aliases", action="store_true")
    options = parser.parse_args()
    precision = Precision(not options.no_strong_updates, not options.no_aliases)
    rules = with_bundled(read_files([str(RULES)]))
    with open_workspace([options.classes], rules=rules) as workspace:
        engine = Engine(OnDemandGraph(workspace.program, workspace.models), workspace.rules)
        cases = list(_cases(workspace.program))
        protocols = sorted({case.machine.protocol for case in cases})
        answers = {each: _answers(engine, each, precision) for each in protocols}
        passed = 0
        for case in cases:
            faults = list(_faults(engine, case, answers[case.machine.protocol]))
            for fault in faults:
                print(f"{case.name}: {fault}")
            passed += not faults
    print(f"{passed} of {len(cases)} tests pass")


def corrected(test: str, label: str) -> str:
    is_wrong = test in _NEVER_IN_ERROR and label == "mayBeInErrorState"
    return "mustBeInAcceptingState" if is_wrong else label


def holds(label: str, states: Set[str], machine: Machine) -> bool:
    quantifier, wanted = {
        "mustBeInAcceptingState": (all, machine.accepting),
        "mustBeInErrorState": (all, machine.errors),
        "mayBeInAcceptingState": (any, machine.accepting),
        "mayBeInErrorState": (any, machine.errors),
    }[label]
    return bool(states) and quantifier(state in wanted for state in states)


def _cases(program: Program) -> Iterator[Case]:
    for java_class in program.target_classes():
        name, annotations = java_class.name.rpartition("/")[2], annotations_of(java_class)
        if "TestConfig" not in annotations or "Disabled" in annotations or name == "AssertionsTest":
            continue
        named = annotations["TestConfig"]["stateMachine"]
        assert isinstance(named, ClassConstant)
        for method in java_class.methods.values():
            if annotations_of(method).keys() & {"Test", "Disabled"} == {"Test"}:
                body = program.body(method)
                assert body is not None
                yield Case(f"{name}.{method.name}", MACHINES[_simple_name(named.type)], body)


def annotations_of(declaration: Declaration) -> dict[str, dict[str, object]]:
    return {_simple_name(each.type): each.values for each in declaration.annotations}


def _simple_name(type_: str) -> str:
    return type_.rpartition("/")[2].removesuffix(";")


def _answers(engine: Engine, protocol_id: str, precision: Precision) -> Answers:
    protocol = next(each for each in engine.rules.protocol if each.id == protocol_id)
    vocabulary = Vocabulary(engine.paths, engine.rules, protocol)
    lives = Lives(Flow(vocabulary, engine.rules, precision))
    answers: Answers = {}
    for seed in [seed for each in lives.seeds.classes() for seed in lives.seeds.within(each)]:
        for life in lives.from_seed(seed, lambda life: True):
            for end, mask in life.ends.items():
                if isinstance(end.detail, Question) and end.detail.event == "marker":
                    states = answers.setdefault((life.seed.call.body, end.detail.at), set())
                    states.update(map(vocabulary.automaton.name, members(mask)))
        # Or a later seed's callers would be skipped as repeats.
        lives.release()
    return answers


def _faults(engine: Engine, case: Case, answers: Answers) -> Iterator[str]:
    bodies = reached(engine, case.body)
    markers = [call for body in bodies for call in calls_in(body) if _is_marker(call)]
    if not markers:
        yield "no marker was found"
    for marker in markers:
        label = corrected(case.name, marker.method.name)
        states = {state for root in bodies for state in answers.get((root, marker), ())}
        if not holds(label, states, case.machine):
            yield f"line {marker.line}: {label}: computed {', '.join(sorted(states)) or 'nothing'}"


def reached(engine: Engine, test: Body) -> list[Body]:
    """By the call graph, so that a marker also counts where no object's path goes in."""
    program, bodies = engine.program, [test]
    for body in bodies:
        for call in calls_in(body):
            methods = engine.graph.selected(call) if call.dispatches else []
            for method in [program.members.resolve(call.method), *methods]:
                callee = program.body(method) if method and program.is_target(method) else None
                if callee is not None and callee not in bodies:
                    bodies.append(callee)
    return bodies


def calls_in(body: Body) -> list[Call]:
    return [each for each in body.statements if isinstance(each, Call)]


def _is_marker(call: Call) -> bool:
    return call.method.owner == "assertions/Assertions"


if __name__ == "__main__":
    main()
