"""Arguments and options that several commands share."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import click

from jarvet.scan.api import CONTEXTS

Command = TypeVar("Command", bound=Callable[..., object])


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
