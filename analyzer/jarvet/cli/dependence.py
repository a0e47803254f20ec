"""What the commands on dependences share: their options, and the procedures that they work on."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from jarvet.cli import options
from jarvet.cli.exits import CommandError
from jarvet.cli.options import Command
from jarvet.report.wording import counted
from jarvet.scan.api import CONTEXTS

if TYPE_CHECKING:
    from jarvet.dependence.effects import Effects
    from jarvet.dependence.procedures import Procedures
    from jarvet.dependence.system import System
    from jarvet.scan.workspace import Workspace
    from jarvet_frontend.classfile.model import Method
    from jarvet_frontend.ir.body import Stmt


def graph_options(command: Command) -> Command:
    decorators: list[Callable[[Command], Command]] = [
        click.option(
            "--entry",
            "entries",
            multiple=True,
            metavar="NAME",
            help="Start at this method, such as Cart.add or 'com.acme.Cart.add(int)'. Repeatable.",
        ),
        click.option(
            "--context",
            type=click.Choice(CONTEXTS),
            help="How objects are told apart.  [default: 2-call, or insensitive if large]",
        ),
        click.option(
            "--all-crashes",
            is_flag=True,
            help="Also count the exceptions and nulls of libraries that no handler catches.",
        ),
        click.option(
            "--call-strings",
            type=click.IntRange(0, 8),
            metavar="K",
            help="Match returns only to the last K calls, in place of exact summaries.",
        ),
        options.source_roots,
        options.rule_files,
    ]
    return options.decorated(command, decorators)


def open_procedures(
    workspace: "Workspace",
    entries: Sequence[str],
    context: str | None,
    further: "Sequence[Method]" = (),
) -> "tuple[Procedures, Effects]":
    from jarvet.dependence.effects import Effects
    from jarvet.dependence.procedures import Procedures, TooLarge, points_to
    from jarvet_frontend.callgraph.entries import entry_points
    from jarvet_frontend.program.names import find_method

    program, models = workspace.program, workspace.models
    methods = [find_method(program, name) for name in entries] or entry_points(program, models)
    if bodiless := [each for each in methods if each.read_code is None]:
        raise CommandError(f"--entry {bodiless[0].full_name} has no code")
    starts = list(dict.fromkeys([*methods, *further]))
    try:
        builder = points_to(program, models, starts, not entries, context)
    except TooLarge as error:
        raise OutOfReach(str(error)) from None
    effects = Effects(workspace.rules, program)
    return Procedures(builder, effects), effects


def open_system(
    workspace: "Workspace", given: dict[str, Any], places: "dict[str, Sequence[Stmt]]"
) -> "tuple[System, list[str]]":
    """With notes on what is coarse or may be missing."""
    from jarvet.dependence.gaps import gaps
    from jarvet.dependence.queries import is_reached
    from jarvet.dependence.system import System

    entries, context, notes = given["entries"], given["context"], []
    system = System(*open_procedures(workspace, entries, context), given["all_crashes"])
    if unreached := [text for text in places if not is_reached(system, places[text])]:
        further = [places[text][0].body.method for text in unreached]
        system = System(
            *open_procedures(workspace, entries, context, further), given["all_crashes"]
        )
        notes += [f"No entry point reaches {text}, so its method is one too." for text in unreached]
    if merged := system.heap.merged.bit_count():
        count = counted(merged, "widely used location")
        notes.append(f"For {count}, every write is taken to reach every read.")
    if reasons := sorted({gap.reason for gap in gaps(system.procedures, lambda *_: False)}):
        count = counted(len(reasons), "method")
        notes.append(f"Dependences through {count} may be missing. For one, {reasons[0]}.")
    return system, notes


class OutOfReach(Exception):
    """A budget ran out, so there is no answer."""
