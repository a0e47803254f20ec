"""The rules for which a piece of data is still dangerous."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from jarvet.checks.taint.alphabets import WORD
from jarvet_rules.schema import RuleFile

RuleIds = frozenset[str]
NO_RULES: RuleIds = frozenset()


class Risks(NamedTuple):
    """A sanitizer has `masked` some, which decoding opens again.

    Data that `is_argument` came from a caller outside the program.
    """

    open: RuleIds
    masked: RuleIds = NO_RULES
    is_argument: bool = False

    def without(self, rules: RuleIds) -> "Risks":
        return self._replace(open=self.open - rules) if rules else self

    def sanitized(self, rules: RuleIds) -> "Risks":
        return Risks(self.open - rules, self.masked | (self.open & rules), self.is_argument)

    def decoded(self) -> "Risks":
        return Risks(self.open | self.masked, NO_RULES, self.is_argument)


class Families:
    """Each rule with its variants. A family is followed if any of its rules is selected."""

    def __init__(self, rules: RuleFile, selected: Collection[str]) -> None:
        taint = [rule for rule in rules.rule if rule.family == "taint"]
        self.head = {rule.id: rule.variant_of or rule.id for rule in taint}
        heads = {self.head[rule] for rule in selected if rule in self.head}
        self.followed = frozenset(rule for rule, head in self.head.items() if head in heads)
        # What a weak guard leaves is open all along, and counts only once the rest is not.
        self._lesser = frozenset(guard.leaves for guard in rules.guard if guard.leaves)
        self._needs = [(entry.text, self.with_variants(entry.rules)) for entry in rules.needs]

    def with_variants(self, rules: Iterable[str]) -> RuleIds:
        named = set(rules)
        return frozenset(rule for rule, head in self.head.items() if {rule, head} & named)

    def at_source(self, only: Collection[str]) -> Risks:
        rules = set(only) or set(self.head.values())
        heads = {self.head[rule] for rule in rules}
        lesser = {rule for rule in self._lesser if self.head[rule] in heads}
        return Risks(self.followed & (rules | lesser))

    def worst(self, head: str, open_: RuleIds) -> str | None:
        """The rule to report at a sink of `head`."""
        members = [rule for rule in open_ if head in (rule, self.head.get(rule))]
        return min(members, key=self.rank, default=None)

    def rank(self, rule: str) -> tuple[bool, bool, str]:
        return rule in self._lesser, rule == self.head[rule], rule

    def safe_without(self, text: str) -> RuleIds:
        return NO_RULES.union(*[rules for needed, rules in self._needs if text and text in needed])

    def safe_within(self, alphabet: frozenset[str]) -> RuleIds:
        """For text of only these characters."""
        if alphabet <= WORD:
            return self.followed
        return NO_RULES.union(*[rules for text, rules in self._needs if not set(text) <= alphabet])
