"""Run the selected checks, and put their results in a fixed order."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from traceback import walk_stack, walk_tb

from jarvet.checks.crypto.check import CryptoCheck
from jarvet.checks.faults import fault, method_at_work
from jarvet.checks.nullness.check import NullCheck
from jarvet.checks.taint.check import TaintCheck
from jarvet.checks.typestate.check import TypestateCheck
from jarvet.checks.work import Candidate, Task
from jarvet.engine import Engine
from jarvet.findings import Fault, Finding, ScanResult, Skipped
from jarvet.scan.api import Progress
from jarvet.scan.workers import Agenda, run_tasks
from jarvet.scan.workspace import Workspace
from jarvet_frontend.callgraph.build import build_graph
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.program.program import Program
from jarvet_rules.schema import Rule


@dataclass(frozen=True)
class Options:
    callgraph: str
    context: str | None
    sources: str
    jobs: int
    notes: bool


def run_checks(
    workspace: Workspace, rules: Sequence[Rule], options: Options, progress: Progress
) -> ScanResult:
    program, models = workspace.program, workspace.models
    whole = None
    skipped: set[Skipped] = set()
    unlowered = _guard_lowering(program)
    faults: set[Fault] = set()
    if options.callgraph != "cha":
        progress("Building the call graph", 0, 0)
        try:
            whole = build_graph(program, models, options.callgraph, context=options.context)
        except Exception as error:
            # The checks go on with the class hierarchy.
            faults.add(fault(method_at_work(error, "the targets"), "call graph", error))
        if whole is not None and whole.shortfall:
            skipped.add(Skipped("query", "the points-to call graph", whole.shortfall))

    def plan() -> list[Task]:
        engine = Engine(OnDemandGraph(program, models, whole), workspace.rules)
        return _tasks(engine, rules, options, faults)

    progress("Looking for sources", 0, 0)
    agenda = Agenda(plan(), plan, unlowered)
    candidates: list[Candidate] = []
    coarsened = Counter[str]()
    progress("Checking", 0, len(agenda.tasks))
    with closing(run_tasks(program, agenda, options.jobs)) as outcomes:
        for done, outcome in enumerate(outcomes, 1):
            candidates += outcome.candidates
            skipped.update(outcome.skipped)
            coarsened += outcome.coarsened
            faults.update(outcome.faults)
            progress("Checking", done, len(agenda.tasks))
    for subject, count in coarsened.items():
        reason = f"{count:,} ran out of steps and got a coarser answer"
        skipped.add(Skipped("query", f"for {subject}", reason))
    return ScanResult(
        findings=tuple(
            each for each in _best(candidates, rules) if options.notes or each.level != "note"
        ),
        rules=tuple(rules),
        classes=len(program.index.targets),
        missing_classes=tuple(java_class(name) for name in program.index.missing_classes()),
        skipped=(*workspace.skipped(), *sorted(skipped)),
        warnings=tuple(program.index.warnings),
        faults=tuple(sorted(faults | unlowered)),
    )


def _guard_lowering(program: Program) -> set[Fault]:
    """From now on a method that cannot be lowered has no body, and is added to the result."""
    faults: set[Fault] = set()

    def note(method: Method, error: Exception) -> None:
        # Unless lowering used up the stack itself, the analysis that asked is to blame.
        if isinstance(error, RecursionError) and not _is_deep(error):
            raise error
        faults.add(fault(method.full_name, "lowering", error))

    program.on_crash = note
    return faults


def _is_deep(error: RecursionError) -> bool:
    """Whether more of the stack lies below the handler than above it."""
    return len(list(walk_tb(error.__traceback__))) > len(list(walk_stack(None)))


def _tasks(
    engine: Engine, rules: Sequence[Rule], options: Options, faults: set[Fault]
) -> list[Task]:
    """Those of taint are the longest, so they start first."""
    checks: dict[str, Callable[[Engine, list[Rule]], list[Task]]] = {
        "taint": lambda engine, own: TaintCheck(engine, own, options.sources).tasks(),
        "null": lambda engine, own: NullCheck(engine, own, options.notes).tasks(),
        "crypto": lambda engine, own: CryptoCheck(engine, own).tasks(),
        "typestate": lambda engine, own: TypestateCheck(engine, own, options.notes).tasks(),
    }
    tasks: list[Task] = []
    for family, plan in checks.items():
        # A protocol may also be broken in the name of a crypto rule.
        families = (family, "crypto") if family == "typestate" else (family,)
        if own := [rule for rule in rules if rule.family in families]:
            try:
                tasks += plan(engine, own)
            except Exception as error:
                what = f"{method_at_work(error, 'the targets')}, which stopped the whole check"
                faults.add(fault(what, family, error))
                engine = engine.fresh()
    return tasks


def _lowered(minor: Candidate) -> Finding:
    finding = minor.finding
    if finding.level == "note":
        return finding
    return replace(finding, level="note", message=finding.message + minor.as_note)


def _best(candidates: list[Candidate], rules: Sequence[Rule]) -> list[Finding]:
    best: dict[Hashable, Candidate] = {}
    for candidate in sorted(candidates, key=lambda each: (each.rank, each.finding.steps)):
        best.setdefault(candidate.defect, candidate)
    ordered = sorted(best.values(), key=lambda each: (each.is_minor, each.finding.place))
    told: set[Hashable] = set()
    families = {rule.id: rule.family for rule in rules}
    taken = {
        (families[each.finding.rule], each.finding.place)
        for each in ordered
        if each.finding.level != "note" and each.finding.place.line and not each.gives_way_to
    }
    findings = []
    for each in ordered:
        is_repeat = each.is_minor and each.cause in told
        is_repeat |= any((family, each.finding.place) in taken for family in each.gives_way_to)
        findings.append(_lowered(each) if is_repeat else each.finding)
        if each.finding.level != "note" and (each.stands_for_cause or not each.is_minor):
            told.add(each.cause)
    return sorted(findings, key=lambda each: (each.place, each.rule, each.steps))
