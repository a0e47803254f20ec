"""The entries of a rule file. docs/rules.md explains each one to users."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct

from jarvet_frontend.program.library import ReflectiveAction

FORMAT: Final = 1

Level = Literal["note", "warning", "error"]
Text = Annotated[str, Meta(min_length=1)]
Texts = Annotated[list[Text], Meta(min_length=1)]
Names = Text | Texts


class Entry(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    pass


class Rule(Entry, frozen=True, kw_only=True):
    """A kind of finding. `severity` is a score from 0.1 to 10, for security rules only."""

    id: Annotated[str, Meta(pattern="^[a-z][a-z0-9]*(-[a-z0-9]+)*$")]
    family: Literal["taint"] = "taint"
    level: Level
    cwe: Annotated[int, Meta(gt=0)]
    severity: Annotated[float, Meta(gt=0, le=10)] | None = None
    title: Text
    message: Text
    why: Text
    help: Text
    bad: Text
    good: Text


class MethodEntry(Entry, frozen=True, kw_only=True):
    """An entry about the `methods` of a `type` and its subtypes."""

    type: Names
    methods: Texts


class Source(MethodEntry, frozen=True, kw_only=True):
    value: Text = "return"
    what: Text


class Sink(MethodEntry, frozen=True, kw_only=True):
    rule: Text
    value: Names
    effect: Text
    on: str = ""


class Mark(MethodEntry, frozen=True, kw_only=True):
    name: Text
    value: Text = "return"


class Sanitizer(MethodEntry, frozen=True, kw_only=True):
    rules: Texts


class Step(MethodEntry, frozen=True, kw_only=True, rename={"from_": "from"}):
    from_: Names
    to: Names
    same: bool = False
    if_null: Text | None = None


class Fluent(MethodEntry, frozen=True, kw_only=True):
    value: Text = "this"


class Keyed(MethodEntry, frozen=True, kw_only=True):
    key: Text = "arg0"


class Inert(MethodEntry, frozen=True, kw_only=True):
    pass


class Callback(MethodEntry, frozen=True, kw_only=True):
    function: Text
    calls: Text
    arguments: list[str] = []
    result: Names | None = None


class Reflection(MethodEntry, frozen=True, kw_only=True):
    does: ReflectiveAction
    on: Text = "this"
    name: Text | None = None
    parameters: Text | None = None
    receiver: Text | None = None
    arguments: Text | None = None
    declared: bool = False


class Handler(Entry, frozen=True, kw_only=True):
    type: Names | None = None
    methods: Texts | None = None
    annotation: Names | None = None


class Managed(Entry, frozen=True, kw_only=True):
    annotation: Names


class Harmless(Entry, frozen=True, kw_only=True):
    type: Names


class LibraryType(Entry, frozen=True, kw_only=True):
    name: Text
    supertypes: list[Text] = []


class RuleFile(Entry, frozen=True, kw_only=True):
    format: int
    rule: list[Rule] = []
    source: list[Source] = []
    sink: list[Sink] = []
    mark: list[Mark] = []
    sanitizer: list[Sanitizer] = []
    step: list[Step] = []
    fluent: list[Fluent] = []
    keyed: list[Keyed] = []
    inert: list[Inert] = []
    callback: list[Callback] = []
    reflection: list[Reflection] = []
    handler: list[Handler] = []
    managed: list[Managed] = []
    harmless: list[Harmless] = []
    type: list[LibraryType] = []
