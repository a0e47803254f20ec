"""`jarvet ir`."""

from typing import Final

import click

from jarvet.cli import options
from jarvet.cli.exits import CommandError, Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import plan, wrote
from jarvet.cli.progress import progress_bar

FORMATS: Final = ("text", "json")


@click.command("ir", short_help="Print the three-address code of methods.")
@options.inputs
@click.option(
    "--method",
    "name",
    metavar="NAME",
    help="Only this method and its lambdas, such as Cart.add or 'com.acme.Cart.add(int)'.",
)
@options.outputs(FORMATS)
@options.verbosity
@click.pass_obj
def command(
    messages: Messages,
    *,
    targets: tuple[str, ...],
    classpath: tuple[str, ...],
    name: str | None,
    format_: str | None,
    files: tuple[str, ...],
) -> Exit:
    """Print the three-address code, in SSA form, that the analyses see.

    A TARGET is a jar, war, ear or zip, a class file, or a folder of any of these.
    """
    from jarvet.report import ir as listing
    from jarvet.report.bodies import all_bodies, bodies_written_in
    from jarvet.scan.workspace import open_workspace
    from jarvet_frontend.program.names import find_method

    outputs = plan(files, format_, FORMATS, targets + classpath)
    renderers = {"text": listing.render_text, "json": listing.render_json}
    with open_workspace(targets, classpath) as workspace:
        program = workspace.program
        try:
            chosen = None
            if name is not None:
                method = find_method(program, name)
                chosen = bodies_written_in(program, method)
                if not chosen:
                    cause = "cannot be read" if method.read_code else "is abstract or native"
                    raise CommandError(f"{method.full_name}: {cause}, so there is no code to show")
            for output in outputs:
                # The listing appears as it is made, and a bar would cut into it.
                with progress_bar(messages, wanted=not output.is_stdout) as progress:
                    output.write(renderers[output.format](chosen or all_bodies(program, progress)))
        finally:
            # Also on failure: a name may be unknown because its class was skipped.
            messages.gaps(program.index.warnings, workspace.skipped())
    if written := wrote(outputs):
        messages.status(written)
    return Exit.DONE
