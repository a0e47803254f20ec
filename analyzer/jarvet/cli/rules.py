"""`jarvet rules`."""

from typing import Final

import click

from jarvet.cli import options
from jarvet.cli.exits import CommandError, Exit
from jarvet.cli.messages import Messages
from jarvet.cli.output import plan, wrote

FORMATS: Final = ("text", "json", "markdown", "dot")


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
    """List the rules, or explain the rule ID with examples and, for typestate, its automaton."""
    from jarvet.checks.ifc.rules import RULES as FLOW_RULES
    from jarvet.report import rules as pages
    from jarvet.report.automata import as_graph
    from jarvet.report.graph import render_dot
    from jarvet_rules.automata import automata_of
    from jarvet_rules.loader import read_files, with_bundled
    from jarvet_rules.selection import find_rule

    outputs = plan(files, format_, FORMATS, rule_files)
    known = with_bundled(read_files(rule_files))
    rules = sorted(known.rule, key=lambda rule: rule.id)
    if rule_id is not None:
        rules = [find_rule([*rules, *FLOW_RULES.values()], rule_id)]
    automata = automata_of(known, [rule.id for rule in rules])
    if any(output.format == "dot" for output in outputs) and not (rule_id and automata):
        raise CommandError("dot draws an automaton: name a rule of the family typestate")
    for output in outputs:
        if output.format == "json":
            output.write(pages.render_json(rules, automata))
        elif output.format == "markdown":
            output.write(pages.render_markdown(rules))
        elif output.format == "dot":
            output.write(render_dot(as_graph(rules[0].id, automata)))
        elif rule_id is None:
            output.write(pages.render_list(rules, colour=output.colour, width=output.width))
        else:
            page = pages.render_rule(rules[0], automata, colour=output.colour, width=output.width)
            output.write(page)
    if written := wrote(outputs):
        messages.status(written)
    return Exit.DONE
