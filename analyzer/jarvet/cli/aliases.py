"""`jarvet aliases`."""

from typing import Final

import click

from jarvet.cli import options
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import plan, wrote

FORMATS: Final = ("text", "json")


@click.command("aliases", short_help="Show where an object comes from, and its other names.")
@options.inputs
@click.option("--at", "place", required=True, metavar="PLACE", help="A line, as in Shop.java:42.")
@click.option(
    "--variable", required=True, metavar="NAME", help="A variable, with any fields: cart.owner."
)
@click.option(
    "--budget",
    type=click.IntRange(min=1),
    metavar="STEPS",
    help="Give up a query after this many steps. Default: 200000.",
)
@options.outputs(FORMATS)
@options.verbosity
@click.pass_obj
def command(
    messages: Messages,
    *,
    targets: tuple[str, ...],
    classpath: tuple[str, ...],
    place: str,
    variable: str,
    budget: int | None,
    format_: str | None,
    files: tuple[str, ...],
) -> Exit:
    """Show where an object comes from, and its other names, just before a line runs.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.
    """
    from jarvet.aliases.queries import ORIGINS_BUDGET
    from jarvet.checks.aliases import answer_at
    from jarvet.engine import Engine
    from jarvet.report import aliases as report
    from jarvet.scan.workspace import open_workspace
    from jarvet_frontend.callgraph.on_demand import OnDemandGraph

    outputs = plan(files, format_, FORMATS, targets + classpath)
    with open_workspace(targets, classpath) as workspace:
        engine = Engine(OnDemandGraph(workspace.program, workspace.models), workspace.rules)
        try:
            answer = answer_at(engine, place, variable, budget or ORIGINS_BUDGET)
        finally:
            messages.gaps(workspace.program.index.warnings, workspace.skipped())
    if not answer.finished:
        messages.warning(
            "a query ran out of steps, so origins may be missing and names are coarser; "
            "--budget allows more"
        )
    for output in outputs:
        is_json = output.format == "json"
        text = (
            report.render_json(answer) if is_json else report.render_text(answer, variable, place)
        )
        output.write(text)
    if written := wrote(outputs):
        messages.status(written)
    return Exit.DONE
