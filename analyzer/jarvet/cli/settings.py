"""Join the flags of `jarvet scan` with its configuration, and with the project that it is given."""

import os
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from jarvet.cli.exits import CommandError
from jarvet.cli.messages import Messages


def configure(context: click.Context, messages: Messages, given: dict[str, Any]) -> None:
    """Fill in what no flag has set. A value in the file is checked as its flag's would be."""
    from jarvet.cli import config

    path: Path | None = given.pop("config") or config.find()
    if path is None:
        return
    values = config.read(path)
    given["levels"], given["suppress"] = values.pop("levels", {}), values.pop("suppress", [])
    options = {flag: each for each in context.command.params for flag in each.opts}
    for key, value in values.items():
        option = options[f"--{key}"]
        if _is_flagged(context, option) or (key in ("format", "output") and _writes(context)):
            continue
        try:
            listed = [value] if option.multiple and isinstance(value, str) else value
            given[str(option.name)] = option.type_cast_value(context, listed)
        except click.BadParameter as error:
            raise CommandError(f"{path}: {key}: {error.message}") from None
    if messages.verbose:
        messages.status(f"Read {path}.")


def _is_flagged(context: click.Context, option: click.Parameter) -> bool:
    return context.get_parameter_source(str(option.name)) is ParameterSource.COMMANDLINE


def _writes(context: click.Context) -> bool:
    """The format and the files go together, so a flag for either sets both aside."""
    options = [each for each in context.command.params if each.name in ("format_", "files")]
    return any(_is_flagged(context, each) for each in options)


def open_projects(messages: Messages, given: dict[str, Any]) -> None:
    """Put the classes of each Maven or Gradle project in the place of its folder."""
    from jarvet.scan.project import find_project

    targets: list[str] = []
    for target in given["targets"]:
        project = find_project(target) if os.path.isdir(target) else None
        targets += [target] if project is None else project.targets
        if project is not None:
            messages.status(project.summary)
            messages.gaps(project.warnings)
            given["classpath"] += tuple(project.classpath)
            given["source_roots"] += tuple(project.source_roots)
    given["targets"] = tuple(targets)
