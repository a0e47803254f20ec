"""What a scan is asked to do, as plain data that names a cache entry or starts a worker."""

from typing import NamedTuple

from jarvet_rules.loader import parse_files, with_bundled
from jarvet_rules.schema import Rule, RuleFile
from jarvet_rules.selection import select_rules, with_levels


class Settings(NamedTuple):
    """All that decides the findings, besides the inputs. `rule_texts` are by file name."""

    include: list[str]
    exclude: list[str]
    select: list[str]
    ignore: list[str]
    notes: bool
    rule_texts: dict[str, str]
    levels: dict[str, str]
    sources: str
    callgraph: str
    context: str | None
    conditions: bool = True
    # By path: the digest, and whether it was named itself.
    summaries: tuple[tuple[str, tuple[str, bool]], ...] = ()


class Request(NamedTuple):
    targets: list[str]
    classpath: list[str]
    settings: Settings
    cache: str | None = None


class Rules(NamedTuple):
    """The user's `own` files, those `joined` with the bundled ones, and the rules that run."""

    own: dict[str, RuleFile]
    joined: RuleFile
    selected: list[Rule]


def load_rules(settings: Settings) -> Rules:
    own = parse_files(settings.rule_texts)
    joined = with_bundled(own)
    known, off = with_levels(joined.rule, settings.levels)
    selected = select_rules(known, settings.select, [*settings.ignore, *off], settings.notes)
    return Rules(own, joined, selected)
