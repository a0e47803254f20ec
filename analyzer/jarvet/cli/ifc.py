"""`jarvet ifc`."""

from typing import TYPE_CHECKING, Any, Final

import click

from jarvet.cli import options
from jarvet.cli.dependence import graph_options, open_procedures
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import STDOUT, Output, plan, wrote
from jarvet.cli.progress import progress_bar
from jarvet.cli.scan import FORMATS, render

if TYPE_CHECKING:
    from jarvet.checks.ifc.check import Verdict
    from jarvet.checks.ifc.policy import Policy
    from jarvet.findings import ScanResult
    from jarvet.report.ifc import Conclusion

_EXITS: Final = {"secure": Exit.DONE, "insecure": Exit.FINDINGS, "unproven": Exit.INCOMPLETE}

_OPTIONS: Final = ("concurrency", "flows", "all_crashes", "call_strings", "by_call", "conditions")


@click.command(
    "ifc",
    short_help="Check whether secrets can influence public outputs.",
    epilog="Exit codes: 0 proven secure, 1 a violation, 2 wrong usage or a bad policy, "
    "3 no violation found but no proof.",
)
@options.inputs
@click.option(
    "--policy", required=True, metavar="FILE", help="Sources, sinks and levels, in TOML or RIFL."
)
@click.option(
    "--concurrency",
    type=click.Choice(["possibilistic", "lsod", "giffhorn", "rlsod"]),
    default="possibilistic",
    show_default=True,
    help="Whether the order of threads counts as an output.",
)
@click.option(
    "--flows",
    type=click.Choice(["all", "explicit", "data"]),
    default="all",
    show_default=True,
    help="Which dependences count. Only all can prove anything.",
)
@click.option("--by-call", is_flag=True, help="List each call of a source or sink in the table.")
@options.conditions
@graph_options
@options.outputs(FORMATS)
@options.verbosity
@click.pass_obj
def command(messages: Messages, /, **given: Any) -> Exit:
    """Check that no source of a policy can influence a sink which its level may not flow to.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.
    """
    from jarvet.report import ifc as report
    from jarvet.report import json, text
    from jarvet.report.document import encode
    from jarvet.report.sources import SourceRoots

    read = (*given["targets"], *given["classpath"], given["policy"])
    outputs = plan(given["files"], given["format_"], FORMATS, read)
    roots = SourceRoots(given["source_roots"])
    result, verdict = _check(messages, _read_policy(given["policy"]), given)
    conclusion, is_shown = _conclusion(verdict), Output(STDOUT, "text") in outputs
    messages.gaps(result.warnings, () if is_shown else result.skipped)
    for output in outputs:
        if output.format == "text":
            colour, width, verbose = output.colour, output.width, messages.verbose
            totals = list(report.lines(conclusion, width))
            output.write(
                text.render(
                    result,
                    roots,
                    colour=colour,
                    width=width,
                    verbose=verbose,
                    totals=totals,
                    show_refuted=messages.show_refuted,
                )
            )
        elif output.format == "json":
            output.write(encode(json.document(result, roots) | report.keys(conclusion)))
        else:
            output.write(render(result, output, roots, messages))
    if not is_shown:
        assumed = verdict.assumptions if verdict.word == "secure" else []
        messages.status(" ".join([conclusion.sentence, *assumed, wrote(outputs)]).rstrip())
    return _EXITS[verdict.word]


def _read_policy(file: str) -> "Policy":
    from jarvet.checks.ifc.rifl import read_rifl
    from jarvet.checks.ifc.toml_policy import read_toml
    from jarvet_rules.loader import read_text

    text = read_text(file, "a policy")
    is_xml = text.lstrip().startswith("<") or (file.lower().endswith(".xml") and not text.strip())
    return (read_rifl if is_xml else read_toml)(file, text)


def _check(
    messages: Messages, policy: "Policy", given: dict[str, Any]
) -> "tuple[ScanResult, Verdict]":
    from jarvet.checks.ifc.binding import Names
    from jarvet.checks.ifc.check import Check, Options
    from jarvet.checks.ifc.naming import Naming
    from jarvet.checks.ifc.rules import RULES
    from jarvet.findings import ScanResult
    from jarvet.scan.workspace import open_workspace
    from jarvet_frontend.classfile.descriptors import java_class
    from jarvet_rules.loader import read_files, with_bundled

    rules = with_bundled(read_files(given["rule_files"]))
    chosen = Options(*[given[name] for name in _OPTIONS])
    with (
        open_workspace(given["targets"], given["classpath"], rules) as workspace,
        progress_bar(messages) as progress,
    ):
        progress("Following the flows", 0, 0)
        names, index = Names.of(policy, Naming(workspace.program)), workspace.program.index
        procedures, effects = open_procedures(workspace, given["entries"], given["context"])
        verdict = Check(policy, names, procedures, effects, chosen).run()
        verdict = verdict._replace(gaps=[*workspace.skipped(), *verdict.gaps])
        result = ScanResult(
            findings=tuple(verdict.findings),
            rules=tuple(RULES.values()),
            classes=len(index.targets),
            missing_classes=tuple(map(java_class, index.missing_classes())),
            skipped=tuple(verdict.gaps),
            refuted=tuple(verdict.refuted),
            warnings=(*index.warnings, *verdict.warnings),
        )
    return result, verdict


def _conclusion(verdict: "Verdict") -> "Conclusion":
    from jarvet.report.ifc import Conclusion, Flow

    flows = [
        Flow(str(source), source.level, str(sink), sink.level, kind, is_allowed, places)
        for source, sink, kind, is_allowed, places in verdict.rows
    ]
    return Conclusion(verdict.word, len(verdict.findings), sorted(flows), verdict.assumptions)
