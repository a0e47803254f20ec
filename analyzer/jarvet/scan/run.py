"""Run the selected checks, and put their results in a fixed order."""

from collections.abc import Sequence

from jarvet.checks.taint.check import check_taint
from jarvet.engine import Engine
from jarvet.findings import ScanResult, Skipped
from jarvet.scan.api import Progress
from jarvet.scan.workspace import Workspace
from jarvet_frontend.callgraph.build import build_graph
from jarvet_frontend.callgraph.on_demand import OnDemandGraph
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_rules.schema import Rule


def run_checks(
    workspace: Workspace,
    rules: Sequence[Rule],
    callgraph: str,
    context: str | None,
    progress: Progress,
) -> ScanResult:
    program, models = workspace.program, workspace.models
    whole = None
    if callgraph != "cha":
        progress("Building the call graph", 0, 1)
        whole = build_graph(program, models, callgraph, context=context)
    engine = Engine(OnDemandGraph(program, models, whole), workspace.rules)
    findings, unfinished = check_taint(engine, rules, progress)
    unfinished += engine.unfinished()
    if whole is not None and whole.shortfall:
        unfinished.append(Skipped("query", "the points-to call graph", whole.shortfall))
    return ScanResult(
        findings=tuple(sorted(findings, key=lambda each: (each.place, each.rule, each.steps))),
        rules=tuple(rules),
        classes=len(program.index.targets),
        missing_classes=tuple(java_class(name) for name in program.index.missing_classes()),
        skipped=(*workspace.skipped(), *sorted(unfinished)),
        warnings=tuple(program.index.warnings),
    )
