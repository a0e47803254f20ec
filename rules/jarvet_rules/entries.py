"""What the entries of all families are made of."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Level = Literal["note", "warning", "error"]
Text = Annotated[str, Meta(min_length=1)]
Texts = Annotated[list[Text], Meta(min_length=1)]
Names = Text | Texts
Id = Annotated[str, Meta(pattern="^[a-z][a-z0-9]*(-[a-z0-9]+)*$")]


class Entry(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    pass


class MethodEntry(Entry, frozen=True, kw_only=True):
    """An entry about the `methods` of a `type` and its subtypes."""

    type: Names
    methods: Texts


class Conditional(MethodEntry, frozen=True, kw_only=True):
    """It applies only `when` each named operand is a constant that its regular expression matches.

    The whole constant must match, written as Java prints it: `true`, `42`, or an enum's name.
    """

    when: dict[Text, str] = {}
