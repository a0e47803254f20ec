"""Join the flags of `jarvet scan` with its configuration, and with the project that it is given."""

import os
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from jarvet.cli.exits import CommandError
from jarvet.cli.messages import Messages

_ABOVE_FILE = (ParameterSource.COMMANDLINE, ParameterSource.ENVIRONMENT)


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
    # A rule that a flag asks for by name runs, and a baseline that a flag writes is made anew.
    if _is_flagged(context, options["--select"]):
        asked = _items(given["select"])
        if not _is_flagged(context, options["--ignore"]):
            given["ignore"] = tuple([each for each in _items(given["ignore"]) if each not in asked])
        levels = given["levels"].items()
        given["levels"] = {key: to for key, to in levels if to != "off" or key not in asked}
    if _writes(context) and not _is_flagged(context, options["--baseline"]):
        given["baseline"] = None if _writes_baseline(given) else given["baseline"]
    if messages.verbose:
        messages.status(f"Read {path}.")


def _items(texts: tuple[str, ...]) -> list[str]:
    return [each.strip() for text in texts for each in text.split(",")]


def _writes_baseline(given: dict[str, Any]) -> bool:
    paths = map(os.path.realpath, given["files"])
    return bool(given["baseline"]) and os.path.realpath(given["baseline"]) in paths


def check_baseline(given: dict[str, Any]) -> None:
    """An empty name means none."""
    given["baseline"] = given["baseline"] or None
    if _writes_baseline(given):
        raise CommandError(
            f"{given['baseline']}: writing over the baseline would accept each new finding; "
            "to make it anew, scan without --baseline"
        )


def cache_folder(given: str | None) -> str:
    if given:
        return os.path.expanduser(given)
    from platformdirs import user_cache_dir

    return user_cache_dir("jarvet", appauthor=False)


def _is_flagged(context: click.Context, option: click.Parameter) -> bool:
    return context.get_parameter_source(str(option.name)) in _ABOVE_FILE


def _writes(context: click.Context) -> bool:
    """The format and the files go together, so a flag for either sets both aside."""
    options = [each for each in context.command.params if each.name in ("format_", "files")]
    return any(_is_flagged(context, each) for each in options)


def open_projects(messages: Messages, given: dict[str, Any]) -> list[str]:
    """Put the classes of each project in the place of its folder. It gives the unbuilt modules."""
    from jarvet.scan.project import find_project

    targets: list[str] = []
    unbuilt: list[str] = []
    for target in given["targets"]:
        project = find_project(target) if os.path.isdir(target) else None
        targets += [target] if project is None else project.targets
        if project is not None:
            messages.status(project.summary)
            messages.gaps(project.warnings)
            unbuilt += project.unbuilt
            given["classpath"] += tuple(project.classpath)
            given["source_roots"] += tuple(project.source_roots)
    given["targets"] = tuple(targets)
    return unbuilt
