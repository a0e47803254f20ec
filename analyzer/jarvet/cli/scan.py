"""`jarvet scan`."""

import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Final

import click

from jarvet.cli import options
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import STDOUT, Output, plan, wrote
from jarvet.cli.progress import progress_bar
from jarvet.cli.streams import is_terminal
from jarvet.report import wording
from jarvet.scan.api import CALL_GRAPHS, SOURCES, scan

if TYPE_CHECKING:
    from jarvet.findings import ScanResult
    from jarvet.report.sources import SourceRoots

FORMATS: Final = ("text", "json", "sarif")
_LEVELS: Final = ("error", "warning", "note")


@click.command(
    "scan",
    short_help="Find injection flaws, null pointers, leaks and weak cryptography.",
    epilog="Exit codes: 0 nothing at or above --fail-on, 1 findings, 2 wrong usage or an unusable "
    "target, 3 an internal error or, with --strict, skipped work.",
)
@options.inputs
@options.outputs(FORMATS)
@click.option(
    "--source-root",
    "source_roots",
    multiple=True,
    metavar="FOLDER",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Where the sources are, to quote lines and give real paths. Repeatable.",
)
@click.option(
    "--fail-on",
    type=click.Choice([*_LEVELS, "never"]),
    default="warning",
    show_default=True,
    help="The lowest level of finding that makes the exit code 1.",
)
@click.option("--notes", is_flag=True, help="Report weaker leads too.")
@click.option(
    "--select",
    multiple=True,
    metavar="RULES",
    help="Run only these rules: ids, families or CWE-NN, with commas between.",
)
@click.option("--ignore", multiple=True, metavar="RULES", help="Do not run these rules.")
@options.rule_files
@click.option(
    "--sources",
    type=click.Choice(SOURCES),
    default="remote",
    show_default=True,
    help="What is untrusted: remote is what arrives over a network; local adds arguments, "
    "environment, files and the console; api adds the parameters of public methods.",
)
@click.option(
    "--callgraph",
    type=click.Choice(CALL_GRAPHS),
    default="cha",
    show_default=True,
    help="How virtual calls are resolved.",
)
@options.context
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Use at most N processes.  [default: one for each core]",
)
@click.option("--strict", is_flag=True, help="Exit 3 if any work was skipped.")
@options.verbosity
@click.pass_obj
def command(
    messages: Messages,
    *,
    targets: tuple[str, ...],
    classpath: tuple[str, ...],
    format_: str | None,
    files: tuple[str, ...],
    source_roots: tuple[Path, ...],
    fail_on: str,
    notes: bool,
    select: tuple[str, ...],
    ignore: tuple[str, ...],
    rule_files: tuple[str, ...],
    sources: str,
    callgraph: str,
    context: str | None,
    jobs: int | None,
    strict: bool,
) -> Exit:
    """Find injection flaws, null pointers, leaks and weak cryptography.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.
    """
    from jarvet.report.sources import SourceRoots

    options.check_context(context, callgraph, "--callgraph")
    outputs = plan(files, format_, FORMATS, targets + classpath + rule_files)
    with progress_bar(messages) as progress:
        result = scan(
            targets,
            classpath=classpath,
            select=select,
            ignore=ignore,
            notes=notes or fail_on == "note",
            rules=rule_files,
            sources=sources,
            callgraph=callgraph,
            context=context,
            jobs=jobs,
            progress=progress,
        )
    # The text report names what was skipped, and once on a screen is enough.
    on_screen = Output(STDOUT, "text") in outputs and all(
        map(is_terminal, (sys.stdout, sys.stderr))
    )
    messages.gaps(result.warnings, () if on_screen else result.skipped)
    roots = SourceRoots(source_roots)
    for output in outputs:
        output.write(_render(result, output, roots, messages.verbose))
    if written := wrote(outputs):
        messages.status(written if on_screen else f"{_summary(result)} {written}")
    if strict and result.skipped:
        messages.error("the scan is incomplete, which --strict does not allow")
        return Exit.INCOMPLETE
    failing = () if fail_on == "never" else _LEVELS[: _LEVELS.index(fail_on) + 1]
    return Exit.FINDINGS if any(each.level in failing for each in result.findings) else Exit.DONE


def _render(result: "ScanResult", output: Output, sources: "SourceRoots", verbose: bool) -> str:
    if output.format == "text":
        from jarvet.report import text

        return text.render(
            result, sources, colour=output.colour, width=output.width, verbose=verbose
        )
    from jarvet.report import json, sarif

    return {"json": json.render, "sarif": sarif.render}[output.format](result, sources)


def _summary(result: "ScanResult") -> str:
    levels = Counter[str](finding.level for finding in result.findings)
    found = ", ".join(wording.counted(levels[level], level) for level in _LEVELS if levels[level])
    line = (
        f"Scanned {wording.counted(result.classes, 'class', 'classes')}: {found or 'no findings'}"
    )
    if result.missing_classes:
        line += f"; {wording.missing_classes(len(result.missing_classes))} (see --classpath)"
    return f"{line}."
