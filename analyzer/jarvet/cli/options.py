"""Arguments and options that several commands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import click

from jarvet.scan.api import CALL_GRAPHS, CONTEXTS, SOURCES

WORLDS = ("open", "closed")
LEVELS = ("error", "warning", "note")

Command = TypeVar("Command", bound=Callable[..., object])


def decorated(command: Command, decorators: list[Callable[[Command], Command]]) -> Command:
    for decorate in reversed(decorators):
        command = decorate(command)
    return command


def inputs(command: Command) -> Command:
    """Passes `targets` and `classpath`. The loader checks them, and says more than click could."""
    command = click.option(
        "--classpath",
        multiple=True,
        metavar="PATHS",
        help="Libraries that the targets call: jars, folders, 'lib/*' or @file. Repeatable.",
    )(command)
    return click.argument("targets", nargs=-1, required=True, metavar="TARGET...")(command)


def outputs(formats: Sequence[str]) -> Callable[[Command], Command]:
    """Passes `format_` and `files`, for `output.plan`."""

    def decorate(command: Command) -> Command:
        command = click.option(
            "-o",
            "--output",
            "files",
            multiple=True,
            metavar="FILE",
            help="Write to FILE; - is standard output. Repeatable.",
        )(command)
        return click.option(
            "--format",
            "format_",
            type=click.Choice(formats),
            help="Default: what the extension of FILE implies, else text.",
        )(command)

    return decorate


def source_roots(command: Command) -> Command:
    return click.option(
        "--source-root",
        "source_roots",
        multiple=True,
        metavar="FOLDER",
        type=click.Path(exists=True, path_type=Path),
        help="A folder or jar of sources, to quote lines and give real paths. Repeatable.",
    )(command)


def rule_files(command: Command) -> Command:
    """Passes `rule_files`."""
    return click.option(
        "--rules",
        "rule_files",
        multiple=True,
        metavar="FILE_OR_FOLDER",
        help="Your own rules and models, in TOML or CrySL, beside the bundled ones. Repeatable.",
    )(command)


def context(command: Command) -> Command:
    """Passes `context`, for `check_context`."""
    return click.option(
        "--context",
        type=click.Choice(CONTEXTS),
        help="How pta tells the calls of a method apart.  [default: insensitive]",
    )(command)


def caching(command: Command) -> Command:
    """Passes `cache` and `cache_dir`."""
    decorators: list[Callable[[Command], Command]] = [
        click.option(
            "--cache/--no-cache",
            default=True,
            help="Use and keep what earlier runs found.  [default: on]",
        ),
        click.option(
            "--cache-dir",
            metavar="FOLDER",
            envvar="JARVET_CACHE_DIR",
            help="Where the cache is.  "
            "[default: $JARVET_CACHE_DIR, or else in the user's cache folder]",
        ),
    ]
    return decorated(command, decorators)


def summarizing(command: Command) -> Command:
    """Passes `world` and `certificate`."""
    decorators: list[Callable[[Command], Command]] = [
        click.option(
            "--world",
            type=click.Choice(WORLDS),
            default="open",
            show_default=True,
            help="Whether others may extend the library's classes.",
        ),
        click.option(
            "--certificate",
            type=click.Choice(["difference", "full"]),
            default="difference",
            show_default=True,
            help="Only what a validator cannot work out in one pass, or every value.",
        ),
    ]
    return decorated(command, decorators)


def conditions(command: Command) -> Command:
    """Passes `conditions`. The other flag sets the run's `Messages`."""
    decorators: list[Callable[[Command], Command]] = [
        click.option(
            "--conditions/--no-conditions",
            default=True,
            help="Drop what has no path that can run, and say when the rest can.  [default: on]",
        ),
        click.option(
            "--show-refuted",
            is_flag=True,
            expose_value=False,
            callback=_set,
            help="List what was dropped for that.",
        ),
    ]
    return decorated(command, decorators)


def checking(command: Command) -> Command:
    """What is looked for, and what fails."""
    decorators: list[Callable[[Command], Command]] = [
        click.option(
            "--fail-on",
            type=click.Choice([*LEVELS, "never"]),
            default="warning",
            show_default=True,
            help="The lowest level of finding that makes the exit code 1.",
        ),
        click.option("--notes/--no-notes", help="Report weaker leads too."),
        click.option(
            "--select",
            multiple=True,
            metavar="RULES",
            help="Run only these rules: ids, families or CWE-NN, with commas between.",
        ),
        click.option("--ignore", multiple=True, metavar="RULES", help="Do not run these rules."),
        rule_files,
        click.option(
            "--sources",
            type=click.Choice(SOURCES),
            default="remote",
            show_default=True,
            help="What is untrusted: remote is what arrives over a network; local adds arguments, "
            "environment, files and the console; api adds the parameters of public methods.",
        ),
        click.option(
            "--callgraph",
            type=click.Choice(CALL_GRAPHS),
            default="cha",
            show_default=True,
            help="How virtual calls are resolved.",
        ),
        context,
    ]
    return decorated(command, decorators)


def check_context(given: str | None, algorithm: str, flag: str) -> None:
    if given is not None and algorithm != "pta":
        raise click.UsageError(f"--context needs {flag} pta")


def verbosity(command: Command) -> Command:
    """Sets the run's `Messages`, which a command gets from `click.pass_obj`."""
    for flags, text in (
        (("-v", "--verbose"), "Show more detail, and the traceback of an internal error."),
        (("-q", "--quiet"), "Show no progress and no status line. Warnings remain."),
    ):
        option = click.option(*flags, is_flag=True, expose_value=False, callback=_set, help=text)
        command = option(command)
    return command


def _set(context: click.Context, parameter: click.Parameter, value: bool) -> None:
    setattr(context.obj, str(parameter.name), value)
