"""The `jarvet` program: its commands, and the guard that turns any failure into an exit code."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import Final, NoReturn

import click

from jarvet import __version__
from jarvet.cli import (
    aliases,
    batch,
    callgraph,
    explain,
    ifc,
    ir,
    rules,
    scan,
    slices,
    summaries,
    usage,
)
from jarvet.cli.dependence import OutOfReach
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.streams import abandon
from jarvet.report.wording import printable

_COMPLETE: Final = "_JARVET_COMPLETE"
# By name, because the failure at hand may be that one of these modules cannot be imported.
_USERS_ERRORS: Final = {
    "jarvet.batch.cluster.ClusterError",
    "jarvet.cli.exits.CommandError",
    "jarvet_frontend.inputs.errors.InputError",
    "jarvet_frontend.program.names.UnknownNameError",
    "jarvet_rules.loader.RuleError",
}


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    from importlib.machinery import EXTENSION_SUFFIXES

    from jarvet_frontend.classfile import access

    compiled = access.__file__.endswith(tuple(EXTENSION_SUFFIXES))
    python = ".".join(map(str, sys.version_info[:3]))
    click.echo(
        f"jarvet {__version__} ({'compiled' if compiled else 'interpreted'}, Python {python})"
    )
    context.exit()


@click.group(
    commands=[
        aliases.command,
        batch.command,
        callgraph.command,
        slices.chop_command,
        explain.command,
        ifc.command,
        ir.command,
        rules.command,
        scan.command,
        slices.slice_command,
        summaries.summarize_command,
        usage.command,
        summaries.validate_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="To begin, run: jarvet scan app.jar",
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version, and whether it is compiled.",
)
def jarvet() -> None:
    """Find flaws in Java bytecode, without a JVM, a build or sources."""


def main() -> NoReturn:
    if instruction := os.environ.get(_COMPLETE):
        from click.shell_completion import shell_complete

        sys.exit(shell_complete(jarvet, {"obj": Messages()}, "jarvet", _COMPLETE, instruction))
    # Ending by an exception removes a half-written file and gives the terminal its cursor back.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # The heap is one web of cycles that lives to the end. Tracing it there would take seconds.
    gc.disable()
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    messages = Messages()
    try:
        # click's own main() would exit 1, which means findings, on Ctrl-C and on a closed pipe.
        with jarvet.make_context("jarvet", list(arguments), obj=messages) as context:
            return int(jarvet.invoke(context))
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        messages.say(error.format_message())
        return Exit.BAD_INPUT
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "jarvet"
        messages.error(printable(f"{error.format_message()} See '{command} --help'."))
        return Exit.BAD_INPUT
    except BrokenPipeError:
        abandon(sys.stdout)
        return Exit.DONE
    except KeyboardInterrupt:
        messages.say("jarvet: interrupted")
        return Exit.INTERRUPTED
    except Exception as error:
        return _explain(error, messages)


def _explain(error: Exception, messages: Messages) -> Exit:
    if any(f"{kind.__module__}.{kind.__name__}" in _USERS_ERRORS for kind in type(error).mro()):
        messages.error(str(error))
        return Exit.BAD_INPUT
    if isinstance(error, MemoryError | OutOfReach):
        messages.error("out of memory" if isinstance(error, MemoryError) else str(error))
        return Exit.INCOMPLETE
    if messages.verbose:
        import traceback

        messages.say("".join(traceback.format_exception(error)).rstrip())
    hint = "" if messages.verbose else " (--verbose shows where)"
    messages.error(printable(f"internal error: {type(error).__name__}: {error}{hint}"))
    return Exit.INCOMPLETE
