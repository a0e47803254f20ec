"""`jarvet usage`."""

from typing import Final

import click

from jarvet.cli import options
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import plan, wrote
from jarvet.cli.progress import progress_bar

FORMATS: Final = ("text", "json", "dot", "graphml", "html")


@click.command("usage", short_help="Show the call sequences in which a type is used.")
@options.inputs
@click.option(
    "--type",
    "name",
    required=True,
    metavar="CLASS",
    help="A class or interface, such as java.util.Iterator. Its subtypes count too.",
)
@click.option(
    "--budget",
    type=click.IntRange(min=1),
    metavar="STEPS",
    help="Give up an object after this many steps. Default: 10000.",
)
@options.outputs(FORMATS)
@options.verbosity
@click.pass_obj
def command(
    messages: Messages,
    *,
    targets: tuple[str, ...],
    classpath: tuple[str, ...],
    name: str,
    budget: int | None,
    format_: str | None,
    files: tuple[str, ...],
) -> Exit:
    """Show the call sequences in which the objects of a type are used, the most common first.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.

    The formats dot, graphml and html give them as one automaton. Graphviz draws the first.
    """
    from jarvet.checks.usage.mining import BUDGET, Miner
    from jarvet.checks.usage.names import find_class
    from jarvet.engine import Engine
    from jarvet.report import usage as report
    from jarvet.scan.workspace import open_workspace
    from jarvet_frontend.callgraph.on_demand import OnDemandGraph

    outputs = plan(files, format_, FORMATS, targets + classpath)
    with open_workspace(targets, classpath) as workspace:
        program = workspace.program
        engine = Engine(OnDemandGraph(program, workspace.models), workspace.rules)
        shortfalls = []
        try:
            with progress_bar(messages) as progress:
                miner = Miner(engine, find_class(program.index, name), budget or BUDGET)
                usage = miner.mine(progress)
            shortfalls = report.shortfalls(usage)
        finally:
            # Also on failure: a name may be unknown because its class was skipped.
            messages.gaps(program.index.warnings, [*workspace.skipped(), *shortfalls])
    for output in outputs:
        output.write(report.render(output.format, usage))
    if written := wrote(outputs):
        messages.status(f"{report.summary(usage)} {written}")
    elif not usage.objects and outputs[0].format != "text":
        messages.status(report.summary(usage))
    return Exit.DONE
