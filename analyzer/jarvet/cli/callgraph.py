"""`jarvet callgraph`."""

from typing import Final

import click

from jarvet.cli import options
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import plan, wrote
from jarvet.cli.progress import progress_bar
from jarvet.report.wording import counted
from jarvet.scan.api import CALL_GRAPHS

FORMATS: Final = ("text", "json", "dot", "graphml", "html")


@click.command("callgraph", short_help="Show who calls whom.")
@options.inputs
@click.option(
    "--algorithm",
    type=click.Choice(CALL_GRAPHS),
    default="cha",
    show_default=True,
    help="How virtual calls are resolved.",
)
@options.context
@click.option(
    "--entry",
    "names",
    multiple=True,
    metavar="NAME",
    help="Start at this method, such as Cart.add or 'com.acme.Cart.add(int)'. Repeatable.",
)
@options.outputs(FORMATS)
@options.verbosity
@click.pass_obj
def command(
    messages: Messages,
    *,
    targets: tuple[str, ...],
    classpath: tuple[str, ...],
    algorithm: str,
    context: str | None,
    names: tuple[str, ...],
    format_: str | None,
    files: tuple[str, ...],
) -> Exit:
    """Show who calls whom, in the code that the entry points reach.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.

    Without --entry, the entry points are the main methods and framework handlers or, where there
    are neither, the public API.
    """
    from jarvet.report import callgraph as report
    from jarvet.scan.workspace import open_workspace
    from jarvet_frontend.callgraph.build import build_graph
    from jarvet_frontend.program.names import find_method

    options.check_context(context, algorithm, "--algorithm")
    outputs = plan(files, format_, FORMATS, targets + classpath)
    with open_workspace(targets, classpath) as workspace:
        program, models = workspace.program, workspace.models
        try:
            with progress_bar(messages) as progress:
                progress("Building the call graph", 0, 0)
                named = dict.fromkeys(find_method(program, name) for name in names)
                graph = build_graph(program, models, algorithm, list(named), context)
                edges = graph.named_edges()
        finally:
            # Also on failure: a name may be unknown because its class was skipped.
            messages.gaps(program.index.warnings, workspace.skipped())
    if graph.shortfall:
        messages.warning(f"the points-to call graph {graph.shortfall}")
    if not graph.entries:
        messages.warning("no main method, handler or public method to start at; pass --entry")
    starts = sorted({entry.full_name for entry in graph.entries})
    for output in outputs:
        output.write(report.render(output.format, graph.algorithm, graph.context, starts, edges))
    if written := wrote(outputs):
        found = f"{counted(len(edges), 'call')} from {counted(len(starts), 'entry point')}"
        messages.status(f"Found {found}. {written}")
    return Exit.DONE
