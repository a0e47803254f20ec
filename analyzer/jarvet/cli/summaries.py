"""`jarvet summarize` and `jarvet validate`."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, Final

import click

from jarvet.cli import options, settings
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import plan, wrote
from jarvet.cli.progress import progress_bar
from jarvet.report.wording import counted, printable

if TYPE_CHECKING:
    from jarvet.summaries.library import Library, World
    from jarvet.summaries.tasks import Sharing, Validated

FORMATS: Final = ("text", "json")
# Of the JSON that `validate` writes.
FORMAT: Final = 1


_jobs = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="The most processes to validate with.  [default: one for each core]",
)


def _sharing(jobs: int | None) -> "Sharing":
    from jarvet.scan.cores import usable_cores
    from jarvet.scan.shares import check_in_shares

    return partial(check_in_shares, jobs or usable_cores())


@contextmanager
def _opened(
    messages: Messages, given: dict[str, Any], world: "World"
) -> "Iterator[tuple[Library, str]]":
    """With the digest of the user's rules."""
    from jarvet.findings import Skipped
    from jarvet.scan.summaries import open_library

    with open_library(given["library"], given["rule_files"], world) as (library, rules):
        try:
            yield library, rules
        finally:
            index = library.program.index
            messages.gaps(index.warnings, [Skipped(*each) for each in sorted(index.omissions)])


@click.command("summarize", short_help="Write a library's summaries, with a certificate.")
@click.argument("library", metavar="LIBRARY")
@click.option("-o", "--output", required=True, metavar="FILE", help="As in lib.jar.summaries.")
@options.summarizing
@_jobs
@options.rule_files
@options.verbosity
@click.pass_obj
def summarize_command(messages: Messages, /, **given: Any) -> Exit:
    """Work out once what each method of a LIBRARY does, in a form that anyone can check.

    A LIBRARY is a jar, or a folder of classes.
    """
    from jarvet.summaries.tasks import summarize

    read = (given["library"], *given["rule_files"])
    (output,) = plan([given["output"]], "json", ["json"], read)
    with (
        _opened(messages, given, given["world"]) as (library, rules),
        progress_bar(messages) as bar,
    ):
        text = summarize(library, given["certificate"], rules, bar, _sharing(given["jobs"]))
        classes = counted(len(library.program.index.targets), "class", "classes")
    output.write(text)
    messages.status(f"Summarized {classes}. {wrote([output])}".rstrip())
    return Exit.DONE


@click.command(
    "validate",
    short_help="Check that summaries hold for a library.",
    epilog="Exit codes: 0 valid, 1 rejected, 2 wrong usage or an unreadable file.",
)
@click.argument("file", metavar="FILE")
@click.argument("library", metavar="LIBRARY")
@click.option(
    "--used-by",
    "users",
    multiple=True,
    metavar="TARGET",
    help="Check only the methods that it calls, and what they rest on. Repeatable.",
)
@click.option(
    "--world",
    type=click.Choice(options.WORLDS),
    help="Reject a file that assumes the other.  [default: the file's]",
)
@_jobs
@options.caching
@options.rule_files
@options.outputs(FORMATS)
@options.verbosity
@click.pass_obj
def validate_command(messages: Messages, /, **given: Any) -> Exit:
    """Check the summaries in FILE against the code of the LIBRARY, in one pass."""
    from jarvet.report.document import encode
    from jarvet.summaries.files import Rejected

    read = (given["file"], given["library"], *given["users"], *given["rule_files"])
    outputs = plan(given["files"], given["format_"], FORMATS, read)
    answer: dict[str, object] = {"format": FORMAT, "valid": True, "reason": None, "method": None}
    try:
        world, found = _validated(messages, given)
    except Rejected as error:
        text = f"Rejected: {printable(str(error))}"
        answer |= {"valid": False, "reason": printable(str(error))}
        answer["method"] = printable(error.method) or None
    else:
        text = _valid(world, found)
        answer |= {"world": world, **found._replace(methods=[])._asdict()}
        answer["methods"] = len(found.methods)
    for output in outputs:
        output.write(encode(answer) if output.format == "json" else f"{text}\n")
    if written := wrote(outputs):
        messages.status(f"{text} {written}")
    return Exit.DONE if answer["valid"] else Exit.FINDINGS


def _validated(messages: Messages, given: dict[str, Any]) -> "tuple[World, Validated]":
    from jarvet.scan.summaries import Passes
    from jarvet.scan.workspace import open_workspace
    from jarvet.summaries.files import SummaryFile, read_bytes
    from jarvet.summaries.tasks import validate

    file = SummaryFile(given["file"], read_bytes(given["file"]))
    passes = Passes(settings.cache_folder(given["cache_dir"]) if given["cache"] else None)
    world = given["world"] or file.header.world
    with _opened(messages, given, world) as (library, rules), ExitStack() as stack:
        user = stack.enter_context(open_workspace(given["users"])) if given["users"] else None
        with progress_bar(messages) as bar:
            program, sharing = user.program if user else None, _sharing(given["jobs"])
            found = validate(library, file, rules, bar, program, passes.of(file), sharing)
    passes.add(file, found.methods)
    return world, found


def _valid(world: str, found: "Validated") -> str:
    parts = [f"Valid: the summaries of {counted(len(found.methods), 'method')} hold"]
    parts += [" if nothing else extends the library's classes" if world == "closed" else "", "."]
    parts += [f" {found.before:,} had passed before." if found.before else ""]
    parts += [f" {found.unsummarised:,} more have none." if found.unsummarised else ""]
    parts += [
        f" {found.vague:,} of {found.outputs:,} outputs claim nothing." if found.vague else ""
    ]
    return "".join(parts)
