"""`jarvet slice` and `jarvet chop`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Final

import click

from jarvet.cli import options
from jarvet.cli.dependence import OutOfReach, graph_options, open_system
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.options import Command
from jarvet.cli.output import plan, wrote
from jarvet.cli.progress import progress_bar
from jarvet.report.wording import counted

if TYPE_CHECKING:
    from jarvet.dependence.queries import Answer, Queries
    from jarvet_frontend.ir.body import Stmt

FORMATS: Final = ("text", "json", "dot", "graphml", "html")
FLOWS: Final = ("all", "explicit", "data", "thin", "control-flow")


def _shared(command: Command) -> Command:
    decorators: list[Callable[[Command], Command]] = [
        click.option(
            "--flows",
            type=click.Choice(FLOWS),
            help="Which dependences count; control-flow follows the order of execution instead."
            "  [default: all]",
        ),
        click.option("--thin", is_flag=True, help="Follow only values: the same as --flows thin."),
        click.option(
            "--barrier",
            "barriers",
            multiple=True,
            metavar="PLACE",
            help="Follow no path through this line. Repeatable.",
        ),
        click.option("--distances", is_flag=True, help="Show the fewest steps to each line."),
        graph_options,
        options.outputs(FORMATS),
        options.verbosity,
    ]
    return options.decorated(command, decorators)


@click.command("slice", short_help="Show what can affect a line, or what it can affect.")
@options.inputs
@click.option("--at", "place", required=True, metavar="PLACE", help="A line, as in Shop.java:42.")
@click.option("--forward", is_flag=True, help="Show what the line can affect.")
@_shared
@click.pass_obj
def slice_command(messages: Messages, /, place: str, forward: bool, **given: Any) -> Exit:
    """Show the lines that can affect a line, or those that it can affect.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.
    """
    title = f"What {place} can affect" if forward else f"What can affect {place}"
    return _run(messages, given, title, [place], lambda ask, at: ask.slice(at[0], forward))


@click.command("chop", short_help="Show the lines through which one line affects another.")
@options.inputs
@click.option("--from", "source", required=True, metavar="PLACE", help="The line that affects.")
@click.option("--to", "target", required=True, metavar="PLACE", help="The line that is affected.")
@click.option("--bridges", is_flag=True, help="Mark the lines that every path must pass.")
@_shared
@click.pass_obj
def chop_command(messages: Messages, /, source: str, target: str, **given: Any) -> Exit:
    """Show the lines through which one line, such as Shop.java:42, can affect another.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.
    """
    title = f"From {source} to {target}"
    return _run(messages, given, title, [source, target], lambda ask, at: ask.chop(*at))


def _run(
    messages: Messages,
    given: dict[str, Any],
    title: str,
    texts: list[str],
    ask: "Callable[[Queries, list[list[Stmt]]], Answer]",
) -> Exit:
    from jarvet.dependence.line_edges import line_edges
    from jarvet.dependence.queries import Flows, Queries, Question, line_of
    from jarvet.report.slices import Lines, render
    from jarvet.report.sources import SourceRoots
    from jarvet.scan.workspace import open_workspace
    from jarvet.solvers.generic import OutOfSteps
    from jarvet_frontend.program.places import find_place
    from jarvet_rules.loader import read_files, with_bundled

    if given["thin"] and given["flows"] not in (None, "thin"):
        raise click.UsageError(f"--thin does not go with --flows {given['flows']}")
    targets, classpath = given["targets"], given["classpath"]
    outputs = plan(given["files"], given["format_"], FORMATS, targets + classpath)
    roots, rules = SourceRoots(given["source_roots"]), with_bundled(read_files(given["rule_files"]))
    with open_workspace(targets, classpath, rules) as workspace, progress_bar(messages) as progress:
        try:
            places = [find_place(workspace.program, text) for text in texts]
            barrier = [s for text in given["barriers"] for s in find_place(workspace.program, text)]
            progress("Finding dependences", 0, 0)
            system, notes = open_system(workspace, given, dict(zip(texts, places, strict=True)))
            flows: Flows = "thin" if given["thin"] else given["flows"] or "all"
            question = Question(
                flows,
                barrier,
                given["call_strings"],
                given["distances"],
                "bridges" in given and given["bridges"],
            )
            answer = ask(Queries(system, question), places)
        except OutOfSteps:
            advice = "leave out --distances, --bridges and --call-strings, or narrow it with --thin"
            raise OutOfReach(f"the query ran out of steps; {advice}") from None
        finally:
            messages.gaps(workspace.program.index.warnings, workspace.skipped())
    has_edges = any(output.format not in ("text", "json") for output in outputs)
    edges, is_whole = line_edges(answer) if has_edges else ([], True)
    notes += [] if is_whole else ["Lines with very many dependences show only some of them."]
    asked = [line for place in places if (line := line_of(place[0]))]
    shown = Lines(title, answer.lines(), asked, answer.distances, answer.bridges, notes, edges)
    messages.gaps(notes)
    for output in outputs:
        output.write(render(output.format, shown, roots, colour=output.colour, width=output.width))
    if written := wrote(outputs):
        messages.status(f"Found {counted(len(shown.lines), 'line')}. {written}")
    return Exit.DONE
