"""`jarvet batch`."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Final

import click

from jarvet.cli import options
from jarvet.cli.exits import CommandError, Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import STDOUT, Output, plan
from jarvet.cli.progress import progress_bar
from jarvet.cli.streams import is_terminal, takes_escapes
from jarvet.report.wording import counted
from jarvet.scan.api import Progress

if TYPE_CHECKING:
    from jarvet.batch.artifacts import Inventory
    from jarvet.batch.overview import Outcomes
    from jarvet.batch.run import Plan

FORMATS: Final = ("text", "json")
LOG_SECONDS: Final = 30.0
_EXTRA: Final = ("dask", "distributed", "psutil", "cryptography")
_MOST_NAMED: Final = 20


@click.command(
    "batch",
    short_help="Scan many artifacts, each alone, on this machine or a cluster.",
    epilog="Exit codes: 0 nothing at or above --fail-on, 1 findings, 2 wrong usage, an unusable "
    "cluster or nothing scanned, 3 an internal error or, with --strict, skipped work.",
)
@click.argument("source", metavar="LIST_OR_FOLDER")
@click.option(
    "--out",
    required=True,
    metavar="FOLDER",
    help="Write NAME.sarif for each artifact here, and the overview. A run resumes from it.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="A running dask scheduler, such as tcp://HOST:8786.  [default: a cluster on loopback]",
)
@click.option(
    "--wait",
    type=click.IntRange(min=0),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="Give up when the scheduler has had no worker for this long.",
)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Scan at most N artifacts at once.  [default: one for each core, or worker thread]",
)
@click.option(
    "--time-limit",
    type=click.IntRange(min=1),
    default=1800,
    show_default=True,
    metavar="SECONDS",
    help="Give up an artifact after this long.",
)
@click.option(
    "--memory-limit",
    type=click.IntRange(min=1),
    default=4096,
    show_default=True,
    metavar="MB",
    help="Give up an artifact whose scan needs more.",
)
@options.outputs(FORMATS)
@options.checking
@click.option("--summarize", is_flag=True, help="Write NAME.summaries in place of scanning.")
@options.summarizing
@click.option("--strict", is_flag=True, help="Exit 3 if an artifact failed, or work was skipped.")
@options.verbosity
@click.pass_obj
def command(messages: Messages, /, **given: Any) -> Exit:
    """Scan many artifacts, each alone, on this machine or on a dask cluster.

    LIST_OR_FOLDER is a folder of jars, wars and ears at any depth, such as a Maven repository, or
    a file with one path on each line; - is standard input.

    To resume an interrupted run, give the same command again.
    """
    _check_usage(given)
    from jarvet.batch import overview
    from jarvet.batch.artifacts import find_artifacts
    from jarvet.batch.dispatch import Terms
    from jarvet.batch.job import Allowance, Settings
    from jarvet.batch.run import carry_out, make_plan, with_rules
    from jarvet.batch.store import open_store

    # Unlike the other commands, this one runs for hours and makes garbage all along.
    gc.enable()
    given["notes"] |= given["fail_on"] == "note"
    keys = ("select", "ignore", "notes", "sources", "callgraph", "context")
    is_scan = not given["summarize"]
    chosen = {key: given[key] for key in keys}
    chosen = chosen if is_scan else {"summaries": (given["world"], given["certificate"])}
    settings = with_rules(Settings(**chosen), given["rule_files"])
    allowance = Allowance(given["time_limit"], given["memory_limit"])
    terms = Terms(allowance, given["jobs"], given["wait"])
    with _progress(messages) as progress:
        progress("Looking for artifacts", 0, 0)
        inventory = find_artifacts(given["source"])
    with open_store(given["out"], settings.suffix) as store:
        read = (given["source"], *given["rule_files"])
        outputs = plan(given["files"], given["format_"], FORMATS, read)
        with _progress(messages) as progress:
            work = make_plan(inventory.artifacts, settings, store, progress)
        _announce(inventory, work, messages)
        # So a folder with an overview holds a finished run.
        for file in overview.FILES.values():
            store.remove(file)
        with _progress(messages) as progress:
            outcomes = carry_out(work, store, given["scheduler"], terms, progress, messages.verbose)
        for format_, file in overview.FILES.items():
            store.write(file, map(str.encode, overview.render(format_, outcomes, None, is_scan)))
        if strangers := store.strangers(each.name for each in outcomes):
            count = counted(len(strangers), "report")
            messages.warning(f"{given['out']} also holds {count} of other runs: see {strangers[0]}")
    _report(outcomes, outputs, given["out"], messages, is_scan)
    return _verdict(outcomes, inventory, given, messages)


def _check_usage(given: dict[str, Any]) -> None:
    options.check_context(given["context"], given["callgraph"], "--callgraph")
    if not given["summarize"] and (given["world"], given["certificate"]) != ("open", "difference"):
        raise click.UsageError("--world and --certificate need --summarize.")
    # As an unset variable in a script leaves them.
    for key, name in (("source", "LIST_OR_FOLDER"), ("out", "--out"), ("scheduler", "--scheduler")):
        if given[key] == "":
            raise click.UsageError(f"{name} is empty.")
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        hint = "install the extra, in a clone with pip install '.[batch]'"
        raise CommandError(f"batch needs {', '.join(missing)}: {hint}")


@contextmanager
def _progress(messages: Messages) -> Iterator[Progress]:
    """A bar on a terminal. The log of a long run gets a line now and then."""
    if takes_escapes(sys.stderr):
        with progress_bar(messages) as advance:
            yield advance
        return
    due = time.monotonic() + LOG_SECONDS

    def log(task: str, done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LOG_SECONDS
            messages.status(f"{task}: {done:,} of {total:,} done." if total else f"{task}.")

    yield log


def _announce(inventory: "Inventory", work: "Plan", messages: Messages) -> None:
    messages.gaps([f"skipped folder {each}" for each in inventory.unusable_folders])
    counts = {
        "Sources, javadoc and tests jars left out": inventory.companions,
        "Earlier results kept": len(work.kept),
        "Out of date": work.outdated,
    }
    notes = "".join(f" {label}: {count:,}." for label, count in counts.items() if count)
    messages.status(f"Found {counted(len(inventory.artifacts), 'artifact')}.{notes}")


def _report(
    outcomes: "Outcomes", outputs: list[Output], out: str, messages: Messages, is_scan: bool
) -> None:
    from jarvet.batch import overview

    most = None if messages.verbose else _MOST_NAMED
    is_shown = Output(STDOUT, "text") in outputs
    # The text names the failures, and once on a screen is enough.
    if not (is_shown and is_terminal(sys.stdout) and is_terminal(sys.stderr)):
        failed = [
            f"not scanned: {artifact.path}: {outcome.reason}"
            for artifact, outcome in sorted(outcomes.items())
            if outcome.status.is_failure
        ]
        messages.gaps(failed[:most])
        if len(failed[:most]) < len(failed):
            messages.warning(f"not scanned: {len(failed):,} artifacts in all; see the overview")
    if partial := sum(each.skipped > 0 for each in outcomes.values()):
        messages.warning(f"work was skipped in {counted(partial, 'artifact')}; see the reports")
    for output in outputs:
        output.write(
            overview.render(output.format, outcomes, most if output.is_stdout else None, is_scan)
        )
    summary = "" if is_shown else f"{overview.summary(outcomes, is_scan)} "
    messages.status(
        f"{summary}The {'reports' if is_scan else 'summaries'} and the overview are in {out}."
    )


def _verdict(
    outcomes: "Outcomes", inventory: "Inventory", given: dict[str, Any], messages: Messages
) -> Exit:
    from jarvet.batch.job import Status

    results = [outcomes[each] for each in sorted(outcomes)]
    if broken := sum(each.status is Status.CRASHED or each.faults > 0 for each in results):
        count = counted(broken, "artifact")
        messages.error(f"internal errors in {count}, so findings may be missing")
        return Exit.INCOMPLETE
    if mistake := next((each for each in results if each.status is Status.BAD_RULES), None):
        raise CommandError(mistake.reason)
    if not any(each.status is Status.SCANNED for each in results):
        raise CommandError(f"{given['source']}: no artifact could be scanned")
    has_gaps = any(each.status.is_failure or each.skipped for each in results)
    if given["strict"] and (has_gaps or inventory.unusable_folders):
        messages.error("the batch is incomplete, which --strict does not allow")
        return Exit.INCOMPLETE
    fail_on = given["fail_on"]
    failing = () if fail_on == "never" else options.LEVELS[: options.LEVELS.index(fail_on) + 1]
    return Exit.FINDINGS if any(each.findings(*failing) for each in results) else Exit.DONE
