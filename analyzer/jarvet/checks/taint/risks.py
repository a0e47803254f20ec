"""The rules for which a piece of data is still dangerous."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Final, NamedTuple

from jarvet.checks.taint.alphabets import WORD
from jarvet_rules.schema import RuleFile, Sink

RuleIds = frozenset[str]
NO_RULES: RuleIds = frozenset()
# Among the rules for which data is safe, if it is harmless however it is decoded.
_ANY_RULE: Final = "any rule"
# Among them if it starts with some constant, as the name of a class in an allowed package does.
HAS_PREFIX: Final = frozenset(["some prefix"])


class Risks(NamedTuple):
    """A sanitizer has `masked` some, which decoding opens again.

    Data that `is_argument` came from a caller outside the program.
    """

    open: RuleIds
    masked: RuleIds = NO_RULES
    is_argument: bool = False

    def without(self, rules: RuleIds) -> "Risks":
        """A test that finds no `..` says nothing of `%2e%2e`, so it too only masks."""
        if _ANY_RULE in rules:
            return self._replace(open=NO_RULES, masked=NO_RULES)
        return self.sanitized(rules) if rules else self

    def sanitized(self, rules: RuleIds) -> "Risks":
        return Risks(self.open - rules, self.masked | (self.open & rules), self.is_argument)

    def decoded(self) -> "Risks":
        return Risks(self.open | self.masked, NO_RULES, self.is_argument)


def member_for(sink: Sink) -> str:
    """The risk that must be open at it, beside its rule, if it has `needs_text`."""
    return f"{sink.rule} with {sink.needs_text}"


class Families:
    """Each rule with its variants. A family is followed if any of its rules is selected.

    A family also has a member for each place in which an attack needs less, such as outside the
    quotes of a query. No sink answers to it, but in that place it opens the rule again.
    """

    def __init__(self, rules: RuleFile, selected: Collection[str]) -> None:
        taint = [rule for rule in rules.rule if rule.family == "taint"]
        self.head = {rule.id: rule.variant_of or rule.id for rule in taint}
        self._places: dict[str, tuple[str, re.Pattern[str]]] = {}
        self._needs: list[tuple[str, RuleIds]] = []
        for entry in rules.needs:
            members = self._variants(entry.rules)
            if entry.pattern is not None:
                place = re.compile(entry.pattern)
                places = {f"{rule} behind {entry.pattern}": (rule, place) for rule in entry.rules}
                self._places |= places
                members = frozenset(places)
            self._needs.append((entry.text, members))
        self._at_sinks = {member_for(sink): sink.rule for sink in rules.sink if sink.needs_text}
        self._needs += [
            (sink.needs_text, frozenset([member_for(sink)]))
            for sink in rules.sink
            if sink.needs_text
        ]
        self.followed = self.with_variants(
            self.head[rule] for rule in selected if rule in self.head
        )
        self.everything = self.with_variants(self.head) | {_ANY_RULE} | HAS_PREFIX
        # What a weak guard leaves is open all along, and counts only once the rest is not.
        self._lesser = frozenset(guard.leaves for guard in rules.guard if guard.leaves)
        self._prefixes = [
            (re.compile(entry.pattern), self.with_variants(entry.rules)) for entry in rules.prefix
        ]

    def _variants(self, rules: Iterable[str]) -> RuleIds:
        named = set(rules)
        return frozenset(rule for rule, head in self.head.items() if {rule, head} & named)

    def _with_places(self, rules: RuleIds) -> RuleIds:
        places = {name for name, (rule, _) in self._places.items() if rule in rules}
        return rules | places | {name for name, rule in self._at_sinks.items() if rule in rules}

    def with_variants(self, rules: Iterable[str]) -> RuleIds:
        return self._with_places(self._variants(rules))

    def at_source(self, only: Collection[str]) -> Risks:
        rules = set(only) or set(self.head.values())
        heads = {self.head[rule] for rule in rules}
        lesser = {rule for rule in self._lesser if self.head[rule] in heads}
        return Risks(self.followed & self._with_places(frozenset(rules | lesser)))

    def worst(self, head: str, open_: RuleIds) -> str | None:
        """The rule to report at a sink of `head`."""
        members = [rule for rule in open_ if head in (rule, self.head.get(rule))]
        return min(members, key=self.rank, default=None)

    def rank(self, rule: str) -> tuple[bool, bool, str]:
        return rule in self._lesser, rule == self.head[rule], rule

    def safe_behind(self, start: str) -> RuleIds:
        return NO_RULES.union(*[rules for pattern, rules in self._prefixes if pattern.match(start)])

    def opened(self, starts: Sequence[str], open_: RuleIds) -> RuleIds:
        """The rules whose open members are for a place that lies behind one of the texts."""
        return frozenset(
            rule
            for name, (rule, place) in self._places.items()
            if name in open_ and any(map(place.match, starts))
        )

    def behind(self, starts: list[str], risks: Risks) -> Risks:
        """Those of data that is put behind each of the texts."""
        if not starts:
            return risks
        opened = risks.masked and self.opened(starts, risks.open) & risks.masked
        safe = frozenset.intersection(*map(self.safe_behind, starts))
        if not opened and not safe:
            return risks
        return risks._replace(
            open=(risks.open | opened) - safe, masked=risks.masked - opened - safe
        )

    def safe_without(self, text: str) -> RuleIds:
        return NO_RULES.union(*[rules for needed, rules in self._needs if text and text in needed])

    def safe_within(self, alphabet: frozenset[str]) -> RuleIds:
        """For text of only these characters."""
        if alphabet <= WORD:
            return self.everything
        return NO_RULES.union(*[rules for text, rules in self._needs if not set(text) <= alphabet])
