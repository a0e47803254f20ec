"""`jarvet explain`."""

import os
import re
from typing import TYPE_CHECKING, Any, Final

import click

from jarvet.cli import options, settings
from jarvet.cli.dependence import OutOfReach, open_system
from jarvet.cli.exits import CommandError, Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import plan, wrote
from jarvet.cli.progress import progress_bar
from jarvet.scan.api import CALL_GRAPHS, CONTEXTS, SOURCES, scan

if TYPE_CHECKING:
    from jarvet.conditions.explanation import Explanation
    from jarvet.findings import Finding

FORMATS: Final = ("text", "json")
_SHORTEST_ID: Final = 6
_FOR_FINDINGS: Final = ("include", "exclude", "sources", "callgraph", "notes")


@click.command("explain", short_help="Say under what condition a flow or a finding happens.")
@options.inputs
@click.option(
    "--from", "source", metavar="PLACE", help="The line that affects, as in Shop.java:42."
)
@click.option("--to", "target", metavar="PLACE", help="The line that is affected.")
@click.option(
    "--finding",
    metavar="ID",
    help="A finding of scan: its fingerprint, or the start of that, or its PLACE.",
)
@click.option(
    "--entry", "entries", multiple=True, metavar="NAME", help="With --from: as for slice."
)
@click.option("--all-crashes", is_flag=True, help="With --from: as for slice.")
@click.option("--context", type=click.Choice(CONTEXTS), help="As for slice, or for scan.")
@click.option("--notes", is_flag=True, help="With --finding: as for scan, like the next four.")
@click.option("--sources", type=click.Choice(SOURCES))
@click.option("--callgraph", type=click.Choice(CALL_GRAPHS))
@click.option("--include", multiple=True, metavar="PACKAGES")
@click.option("--exclude", multiple=True, metavar="PACKAGES")
@options.rule_files
@options.outputs(FORMATS)
@options.verbosity
@click.pass_obj
def command(messages: Messages, /, **given: Any) -> Exit:
    """Say whether one line can really affect another, or a finding can happen, and for what input.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.
    """
    from jarvet.report import explanation as report

    places = [given["source"], given["target"]]
    if any(places) if given["finding"] else not all(places):
        raise click.UsageError("give either --from and --to, or --finding.")
    for name in ("entries", "all_crashes") if given["finding"] else _FOR_FINDINGS:
        if given[name]:
            flag = {"entries": "entry", "all_crashes": "all-crashes"}.get(name, name)
            raise click.UsageError(
                f"--{flag} needs {'--from' if given['finding'] else '--finding'}."
            )
    read = given["targets"] + given["classpath"] + given["rule_files"]
    outputs = plan(given["files"], given["format_"], FORMATS, read)
    title, found = (_of_finding if given["finding"] else _of_flow)(messages, given)
    answer = report.Explained(
        title, found.verdict, found.condition, found.branches, found.notes, *found.witness or ()
    )
    for output in outputs:
        if output.format == "json":
            output.write(report.render_json(answer))
        else:
            output.write(report.render_text(answer, colour=output.colour, width=output.width))
    if written := wrote(outputs):
        messages.status(f"It is {answer.verdict}. {written}")
    return Exit.DONE


def _of_flow(messages: Messages, given: dict[str, Any]) -> "tuple[str, Explanation]":
    from jarvet.conditions.places import explain_flow
    from jarvet.scan.workspace import open_workspace
    from jarvet_frontend.program.places import find_place
    from jarvet_rules.loader import read_files, with_bundled

    rules, texts = with_bundled(read_files(given["rule_files"])), [given["source"], given["target"]]
    with (
        open_workspace(given["targets"], given["classpath"], rules) as workspace,
        progress_bar(messages) as progress,
    ):
        try:
            places = [find_place(workspace.program, text) for text in texts]
            progress("Finding dependences", 0, 0)
            system, notes = open_system(workspace, given, dict(zip(texts, places, strict=True)))
            found = explain_flow(system, *places)
        finally:
            messages.gaps(workspace.program.index.warnings, workspace.skipped())
    return f"From {texts[0]} to {texts[1]}", found._replace(notes=(*found.notes, *notes))


def _of_finding(messages: Messages, given: dict[str, Any]) -> "tuple[str, Explanation]":
    from jarvet.report.wording import position
    from jarvet.scan.collector import collector_paused
    from jarvet.scan.explaining import explain_finding
    from jarvet.scan.request import Request, Settings
    from jarvet_rules.loader import read_texts

    given["source_roots"] = ()
    settings.open_projects(messages, given)
    chosen: dict[str, Any] = {name: list(given[name]) for name in ("include", "exclude")} | {
        "notes": given["notes"],
        "sources": given["sources"] or "remote",
        "callgraph": given["callgraph"] or "cha",
        "context": given["context"],
    }
    options.check_context(chosen["context"], chosen["callgraph"], "--callgraph")
    targets, classpath, files = (list(given[e]) for e in ("targets", "classpath", "rule_files"))
    cache = settings.cache_folder(os.environ.get("JARVET_CACHE_DIR"))
    with progress_bar(messages) as progress, collector_paused():
        result = scan(
            targets, classpath=classpath, rules=files, progress=progress, cache_dir=cache, **chosen
        )
        known = [*result.findings, *[each.finding for each in result.suppressed], *result.refuted]
        finding = _named(known, given["finding"])
        progress("Explaining", 0, 0)
        asked = Settings(select=[], ignore=[], rule_texts=read_texts(files), levels={}, **chosen)
        found = explain_finding(Request(targets, classpath, asked), finding)
    if found is None:
        raise OutOfReach(f"the finding {given['finding']} did not come again")
    place = position(finding.place.file, finding.place.line)
    return f"{place}: {finding.rule}: {finding.message}", found


def _named(known: "list[Finding]", text: str) -> "Finding":
    def label(finding: "Finding") -> str:
        return f"{finding.place.file}:{finding.place.line}"

    start, _, place = text.rpartition("@") if "@" in text else ("", "", text)
    start, place = (place, "") if ":" not in place else (start, place)
    if start and not re.fullmatch(f"[0-9a-fA-F]{{{_SHORTEST_ID},}}", start):
        raise CommandError(
            f"{text} is neither a place nor {_SHORTEST_ID} or more digits of a fingerprint"
        )
    found = [
        each
        for each in known
        if each.fingerprint.startswith(start.lower())
        if not place or f"/{label(each)}".endswith(f"/{place}") or place.endswith(f"/{label(each)}")
    ]
    if not found:
        advice = "pass the flags of the scan that found it; `jarvet scan -v` shows fingerprints"
        raise CommandError(f"there is no finding {text}; {advice}")
    if len({(each.fingerprint, each.place) for each in found}) > 1:
        rows = [f"\n  {each.fingerprint[:12]}@{label(each)} ({each.rule})" for each in found[:8]]
        raise CommandError(f"{text} is ambiguous. It can mean:{''.join(rows)}")
    return found[0]
