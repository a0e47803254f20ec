"""Run the selected checks, and put their results in a fixed order."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from jarvet.checks.crypto.check import CryptoCheck
from jarvet.checks.nullness.check import NullCheck
from jarvet.checks.taint.check import TaintCheck
from jarvet.checks.typestate.check import TypestateCheck
from jarvet.checks.work import Candidate, Task
from jarvet.engine import Engine
from jarvet.findings import Finding, ScanResult, Skipped
from jarvet.scan.api import Progress
from jarvet.scan.workers import run_tasks
from jarvet.scan.workspace import Workspace
from jarvet_frontend.callgraph.build import build_graph
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.descriptors import java_class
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
    if options.callgraph != "cha":
        progress("Building the call graph", 0, 0)
        whole = build_graph(program, models, options.callgraph, context=options.context)
        if whole.shortfall:
            skipped.add(Skipped("query", "the points-to call graph", whole.shortfall))
    progress("Looking for sources", 0, 0)
    engine = Engine(OnDemandGraph(program, models, whole), workspace.rules)
    tasks = _tasks(engine, rules, options)
    candidates: list[Candidate] = []
    coarsened = Counter[str]()
    progress("Checking", 0, len(tasks))
    for done, outcome in enumerate(run_tasks(program, tasks, options.jobs), 1):
        candidates += outcome.candidates
        skipped.update(outcome.skipped)
        coarsened += outcome.coarsened
        progress("Checking", done, len(tasks))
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
    )


def _tasks(engine: Engine, rules: Sequence[Rule], options: Options) -> list[Task]:
    """Those of taint are the longest, so they start first."""
    tasks: list[Task] = []
    if taint := [rule for rule in rules if rule.family == "taint"]:
        tasks += TaintCheck(engine, taint, options.sources).tasks()
    if null := [rule for rule in rules if rule.family == "null"]:
        tasks += NullCheck(engine, null, options.notes).tasks()
    if crypto := [rule for rule in rules if rule.family == "crypto"]:
        tasks += CryptoCheck(engine, crypto).tasks()
    # A protocol may also be broken in the name of a crypto rule.
    if typestate := [rule for rule in rules if rule.family in ("typestate", "crypto")]:
        tasks += TypestateCheck(engine, typestate, options.notes).tasks()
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
