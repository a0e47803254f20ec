"""The entries that say what is weak in cryptography. Their regular expressions ignore case."""

from typing import Literal

from jarvet_rules.entries import Conditional, Entry, MethodEntry, Names, Text, Texts


class Usage(Conditional, frozen=True, kw_only=True):
    """With `algorithm`, it applies only if that matches what the receiver's factory was given.

    If several entries of one rule fit a value, the first counts.
    """

    rule: Text
    value: Text = "arg0"
    algorithm: Text | None = None
    level: Literal["note"] | None = None


class Weak(Usage, frozen=True, kw_only=True):
    """A `value` that `matches`, or is `below` a number. With neither, each call is weak.

    In the `problem`, `{}` stands for the value. A `minor` finding is left out beside another one
    of its rule in its method.
    """

    matches: Text | None = None
    below: int | None = None
    problem: Text
    instead: Text
    minor: bool = False


class Secret(Usage, frozen=True, kw_only=True):
    """The `value` must not be constant, which breaks the `rule`, nor come from a `Predictable`.

    If it `may_be_constant`, only the latter counts. With `first`, only the receiver's first use.
    """

    what: Text
    instead: Text
    may_be_constant: bool = False
    first: bool = False


class Predictable(MethodEntry, frozen=True, kw_only=True):
    """What it puts in `value` can be guessed.

    With `made_by`, only if a constructor or factory of one of those classes makes the `generator`.
    """

    rule: Text
    value: Text = "return"
    generator: Text = "this"
    made_by: Names | None = None
    what: Text


class Telling(Entry, frozen=True, kw_only=True):
    """Names of classes, methods, fields and variables, as lowercase words with spaces between.

    One in which `pattern` is found, and `unless` is not, says that a value is a `secret`, or that
    what breaks one of the `rules` there is `excused`.
    """

    means: Literal["secret", "excused"]
    pattern: Text
    unless: Text | None = None
    rules: list[Text] = []
    reason: Text | None = None


class Verifier(MethodEntry, frozen=True, kw_only=True):
    """An implementation of it `rejects` by an exception, or by returning false."""

    rule: Text
    rejects: Literal["throws", "false"]
    what: Text


class WeakField(Entry, frozen=True, kw_only=True):
    """Each read of one of the static `fields` breaks the rule."""

    rule: Text
    type: Names
    fields: Texts
    problem: Text
    instead: Text


class Pure(MethodEntry, frozen=True, kw_only=True):
    """Its result depends on its operands alone, and it changes none of them.

    If it `shares`, what is written to the result is written to its first operand too.
    """

    shares: bool = False


class Fills(MethodEntry, frozen=True, kw_only=True):
    """It writes to `value`: what it has `copied`, or else something new."""

    value: Text
    copied: Names | None = None


class Setting(MethodEntry, frozen=True, kw_only=True):
    """It returns the property `key` of a `.properties` file, or else the `default`.

    Without `files`, it looks somewhere else.
    """

    files: bool = True
    key: Text = "arg0"
    default: Text = "arg1"
