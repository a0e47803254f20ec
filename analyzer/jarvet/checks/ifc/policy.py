"""A policy, whichever format it was written in."""

from typing import Literal, NamedTuple

from jarvet_rules.loader import RuleError


class PolicyError(RuleError):
    pass


class Member(NamedTuple):
    """As the user wrote it. `owner` has dots. `parameters` are Java types, or None for any."""

    kind: Literal["method", "field"]
    owner: str
    name: str
    parameters: tuple[str, ...] | None = None

    def __str__(self) -> str:
        listed = "" if self.parameters is None else f"({','.join(self.parameters)})"
        return f"{self.owner}.{self.name}{listed}"


class Item(NamedTuple):
    """A source, a sink or a declassifier. `where` leads a reader to its entry.

    `value` is "return", "exception", "this", "args", "arg0" and so on, or "" for a field. A
    declassifier takes data up to the level `accepts`, and gives it the `level`.
    """

    where: str
    member: Member
    value: str
    level: str
    accepts: str = ""

    def __str__(self) -> str:
        return f"{self.member} {self.value}".rstrip()


class Policy(NamedTuple):
    """`flows` are the pairs of levels that are allowed, beside those of equal ones."""

    levels: tuple[str, ...]
    flows: frozenset[tuple[str, str]]
    sources: tuple[Item, ...]
    sinks: tuple[Item, ...]
    declassifiers: tuple[Item, ...] = ()

    def allows(self, source: str, target: str) -> bool:
        return source == target or (source, target) in self.flows
