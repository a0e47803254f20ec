"""`jarvet rules`."""

from typing import Final

import click

from jarvet.cli import options
from jarvet.cli.exits import Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import plan, wrote

FORMATS: Final = ("text", "json")


@click.command("rules", short_help="List the rules, or explain one.")
@click.argument("rule_id", required=False, metavar="[ID]")
@options.rule_files
@options.outputs(FORMATS)
@options.verbosity
@click.pass_obj
def command(
    messages: Messages,
    *,
    rule_id: str | None,
    rule_files: tuple[str, ...],
    format_: str | None,
    files: tuple[str, ...],
) -> Exit:
    """List the rules, or explain the rule ID with a bad and a good example."""
    from jarvet.report import rules as pages
    from jarvet_rules.loader import read_files, with_bundled
    from jarvet_rules.selection import find_rule

    outputs = plan(files, format_, FORMATS, rule_files)
    rules = sorted(with_bundled(read_files(rule_files)).rule, key=lambda rule: rule.id)
    if rule_id is not None:
        rules = [find_rule(rules, rule_id)]
    for output in outputs:
        if output.format == "json":
            output.write(pages.render_json(rules))
        elif rule_id is None:
            output.write(pages.render_list(rules, colour=output.colour, width=output.width))
        else:
            output.write(pages.render_rule(rules[0], colour=output.colour, width=output.width))
    if written := wrote(outputs):
        messages.status(written)
    return Exit.DONE
