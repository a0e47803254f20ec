"""`jarvet scan`."""

import sys
from collections import Counter
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

import click

from jarvet.cli import options, settings
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import STDOUT, Output, plan, wrote
from jarvet.cli.progress import progress_bar
from jarvet.cli.streams import is_terminal
from jarvet.report import wording
from jarvet.scan.api import scan

if TYPE_CHECKING:
    from jarvet.findings import ScanResult
    from jarvet.report.sources import SourceRoots

FORMATS: Final = ("text", "json", "sarif", "html", "github", "gitlab")


@click.command(
    "scan",
    short_help="Find injection flaws, null pointers, leaks and weak cryptography.",
    epilog="Exit codes: 0 nothing at or above --fail-on, 1 findings, 2 wrong usage or an unusable "
    "target, 3 an internal error or, with --strict, skipped work.",
)
@options.inputs
@click.option(
    "--include",
    multiple=True,
    metavar="PACKAGES",
    help="Check only these packages, with commas between, also in nested libraries.",
)
@click.option("--exclude", multiple=True, metavar="PACKAGES", help="Do not check these packages.")
@options.outputs(FORMATS)
@click.option(
    "--baseline",
    metavar="EARLIER.sarif",
    help="A report of an earlier scan. Only findings that are not in it fail.",
)
@click.option(
    "--config",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Read lasting options from FILE.  [default: the nearest jarvet.toml]",
)
@options.source_roots
@options.checking
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Use at most N processes.  [default: one for each core]",
)
@options.conditions
@click.option("--strict/--no-strict", help="Exit 3 if any work was skipped.")
@click.option(
    "--summaries",
    multiple=True,
    metavar="FILE_OR_FOLDER",
    help="Summaries of libraries, which are validated before use. Repeatable.",
)
@options.caching
@click.option(
    "--stats", is_flag=True, help="Show the time of each phase, and the costliest methods."
)
@options.verbosity
@click.pass_context
def command(click_context: click.Context, /, **given: Any) -> Exit:
    """Find injection flaws, null pointers, leaks and weak cryptography.

    A TARGET is a Maven or Gradle project, a jar, war, ear or zip, a class file, or a folder of
    such files.
    """
    from jarvet.stats import Stats

    stats = Stats()
    from jarvet.report.sources import SourceRoots

    messages: Messages = click_context.obj
    settings.configure(click_context, messages, given)
    options.check_context(given["context"], given["callgraph"], "--callgraph")
    settings.check_baseline(given)
    read = given["targets"] + given["classpath"] + given["rule_files"] + given["summaries"]
    outputs = plan(given.pop("files"), given.pop("format_"), FORMATS, read)
    unbuilt = settings.open_projects(messages, given)
    folders = given.pop("source_roots")
    roots = SourceRoots(folders)
    given["find_source"] = roots.find if folders else None
    fail_on, strict = given.pop("fail_on"), given.pop("strict")
    given["notes"] |= fail_on == "note"
    given["rules"] = given.pop("rule_files")
    given["cache_dir"] = settings.cache_folder(given["cache_dir"]) if given.pop("cache") else None
    shows_stats = given.pop("stats")
    with progress_bar(messages) as progress:
        result = scan(given.pop("targets"), **given, progress=progress, _stats=stats)
    if stats.cache_problem:
        messages.status(f"The cache could not be written: {stats.cache_problem}.")
    if unbuilt:
        result = _without_modules(result, unbuilt)
    if result.findings and not folders and {"github", "gitlab"} & {e.format for e in outputs}:
        messages.warning("without --source-root, the paths are not those of your repository")
    if result.faults:
        # What they suppress may only have been lost.
        result = replace(result, unused_suppressions=())
    _report(result, outputs, roots, messages)
    if shows_stats:
        from jarvet.report import stats as report

        stats.ended("reporting")
        messages.say(report.render(stats))
    if result.faults:
        hint = "" if messages.verbose else " (--verbose shows where)"
        messages.error(wording.incomplete(result.faults) + hint)
        return Exit.INCOMPLETE
    if strict and result.skipped:
        messages.error("the scan is incomplete, which --strict does not allow")
        return Exit.INCOMPLETE
    failing = () if fail_on == "never" else options.LEVELS[: options.LEVELS.index(fail_on) + 1]
    new = [each for each in result.findings if each.baseline != "unchanged"]
    return Exit.FINDINGS if any(each.level in failing for each in new) else Exit.DONE


def _without_modules(result: "ScanResult", unbuilt: list[str]) -> "ScanResult":
    """Their findings are out of sight, and not fixed."""
    from jarvet.findings import Skipped

    skipped = [Skipped("file", each, "this module is not compiled") for each in unbuilt]
    fixed = None if result.fixed is None else 0
    return replace(result, skipped=(*skipped, *result.skipped), fixed=fixed)


def _report(
    result: "ScanResult", outputs: list[Output], roots: "SourceRoots", messages: Messages
) -> None:
    # The text report names what was skipped, and once on a screen is enough.
    on_screen = Output(STDOUT, "text") in outputs and all(
        map(is_terminal, (sys.stdout, sys.stderr))
    )
    messages.gaps(result.warnings, () if on_screen else result.skipped)
    if Output(STDOUT, "text") not in outputs:
        messages.gaps([f"unused: {wording.suppression(e)}" for e in result.unused_suppressions])
    for fault in result.faults if messages.verbose or not on_screen else ():
        messages.error(wording.printable(f"internal error in {wording.fault(fault)}"))
        if messages.verbose and fault.traceback:
            messages.say(fault.traceback)
    for output in outputs:
        output.write(render(result, output, roots, messages))
    if written := wrote(outputs):
        messages.status(written if on_screen else f"{_summary(result)} {written}")


def render(result: "ScanResult", output: Output, sources: "SourceRoots", messages: Messages) -> str:
    if output.format == "text":
        from jarvet.report import text

        return text.render(
            result,
            sources,
            colour=output.colour,
            width=output.width,
            verbose=messages.verbose,
            show_refuted=messages.show_refuted,
        )
    if output.format == "sarif":
        from jarvet.report.sarif import render_with_notice

        content, notice = render_with_notice(result, sources)
        messages.gaps([notice] if notice else [])
        return content
    return str(import_module(f"jarvet.report.{output.format}").render(result, sources))


def _summary(result: "ScanResult") -> str:
    levels = Counter[str](finding.level for finding in result.findings)
    found = ", ".join(
        wording.counted(levels[level], level) for level in options.LEVELS if levels[level]
    )
    line = (
        f"Scanned {wording.counted(result.classes, 'class', 'classes')}: {found or 'no findings'}"
    )
    if result.missing_classes:
        line += f"; {wording.missing_classes(len(result.missing_classes))} (see --classpath)"
    return f"{line}. {wording.comparison(result)}".rstrip()
