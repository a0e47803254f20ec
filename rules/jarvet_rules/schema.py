"""The entries of a rule file. docs/rules.md explains each one to users."""

from typing import TYPE_CHECKING, Annotated, Final, Literal

from msgspec import Meta, field

from jarvet_frontend.program.library import ReflectiveAction
from jarvet_rules import cryptography, protocols
from jarvet_rules.entries import Conditional as Conditional
from jarvet_rules.entries import Entry as Entry
from jarvet_rules.entries import Id, Text, Texts
from jarvet_rules.entries import Level as Level
from jarvet_rules.entries import MethodEntry as MethodEntry
from jarvet_rules.entries import Names as Names

if TYPE_CHECKING:
    from jarvet_rules.crysl.model import Spec
else:
    # msgspec would refuse the real class, which it never has to decode.
    Spec = object

FORMAT: Final = 1

Origin = Literal["remote", "local"]


class Rule(Entry, frozen=True, kw_only=True):
    """A kind of finding. `severity` is a score from 0.1 to 10, for security rules only.

    A `variant_of` another rule has that rule's sanitizers and guards, and its sinks unless it has
    its own. Only data from a source that names it, or that passed a guard which `leaves` it,
    counts for a variant.
    """

    id: Id
    family: Literal["taint", "null", "typestate", "crypto"] = "taint"
    level: Level
    cwe: Annotated[int, Meta(gt=0)]
    severity: Annotated[float, Meta(gt=0, le=10)] | None = None
    variant_of: Text | None = None
    title: Text
    message: Text
    why: Text
    help: Text
    bad: Text
    good: Text


class Source(Conditional, frozen=True, kw_only=True):
    """With `rules`, the data counts for those alone."""

    value: Text = "return"
    what: Text
    origin: Origin = "remote"
    rules: list[Text] = []


class FieldSource(Entry, frozen=True, kw_only=True):
    """What is read from the `fields` of a `type` is untrusted."""

    type: Names
    fields: Texts
    what: Text
    origin: Origin = "remote"


class Sink(Conditional, frozen=True, kw_only=True):
    """It counts only if its operand `subject` has the mark `on`, and not the mark `unless`.

    A `probe` only looks. It is a note if the same data also reaches a sink that does more.
    Data that cannot contain `needs_text` is safe at this sink.
    """

    rule: Text
    value: Names
    effect: Text
    on: str = ""
    unless: str = ""
    subject: Text = "this"
    probe: bool = False
    needs_text: str = ""


class Mark(Conditional, frozen=True, kw_only=True):
    """A property of an object, which then spreads as untrusted data does."""

    name: Text
    value: Text = "return"


class Sanitizer(Conditional, frozen=True, kw_only=True):
    rules: Texts


class Decoder(MethodEntry, frozen=True, kw_only=True):
    """What it passes on is no longer sanitized."""


class Prefix(Entry, frozen=True, kw_only=True):
    """Data is safe for the `rules` behind constant text that starts with a match of `pattern`."""

    pattern: Text
    rules: Texts


class Guard(MethodEntry, frozen=True, kw_only=True):
    """Where the call has returned `outcome`, `value` is safe for the `rules`, or for all.

    `requires` is what `other` must be: a constant, a collection of constants, a regular expression
    that matches only harmless text, or a folder that `value`, a normalised path, starts with.
    A folder given as text must end in a separator, or else the guard `leaves` that rule open.
    With "absent", `value` does not contain the constant `other`. A negative index counts as false.
    """

    value: Text = "this"
    outcome: bool | Literal["returns"] = True
    requires: Literal[
        "nothing", "constant", "constants", "pattern", "search", "prefix", "folder", "absent",
        "override",
    ] = "nothing"  # fmt: skip
    other: Text = "arg0"
    when: dict[Text, str] = {}
    rules: list[Text] = []
    leaves: Text | None = None


class Needs(Entry, frozen=True, kw_only=True):
    """Data that cannot contain `text` is safe for the `rules`.

    With a `pattern`, an attack behind text that starts with a match needs only this `text`.
    """

    text: Text
    pattern: Text | None = None
    rules: Texts


class Replacer(MethodEntry, frozen=True, kw_only=True):
    """Its result has `replacement` wherever `searched`, a text or a `regex`, stood."""

    searched: Text = "arg0"
    replacement: Text = "arg1"
    regex: bool = False


class Clearer(Conditional, frozen=True, kw_only=True):
    """It empties its receiver."""


class Positional(MethodEntry, frozen=True, kw_only=True):
    """What it `does` to the positions in a list. An index is the first argument."""

    does: Literal[
        "make", "append", "append-all", "prepend", "insert", "set", "get", "first", "last",
        "remove", "remove-first", "remove-last", "nothing",
    ]  # fmt: skip


class Step(MethodEntry, frozen=True, kw_only=True, rename={"from_": "from"}):
    from_: Names
    to: Names
    same: bool = False
    characters: bool = False
    if_null: Text | None = None


class Wrapper(MethodEntry, frozen=True, kw_only=True):
    """What is written to the result is written to `value` too."""

    value: Text = "arg0"


class Fluent(MethodEntry, frozen=True, kw_only=True):
    value: Text = "this"


class Keyed(MethodEntry, frozen=True, kw_only=True):
    """The `this.value` of its steps is that under `key`. All requests see a `shared` store."""

    key: Text = "arg0"
    overwrites: bool = False
    shared: str = ""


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


class Input(Handler, frozen=True, kw_only=True):
    """A handler whose parameters `value` are untrusted, but for those of the `except` types.

    The annotation does not count in a class that is annotated with `unless`.
    """

    value: Names = "args"
    what: Text
    origin: Origin = "remote"
    except_: Names | None = field(default=None, name="except")
    unless: Names | None = None


class Parameter(Entry, frozen=True, kw_only=True):
    """A parameter or a field with the `annotation` is untrusted, whatever its type."""

    annotation: Names
    what: Text


class Supplied(Entry, frozen=True, kw_only=True):
    """Parameters that the framework fills itself, or through a `resolver` that names them."""

    type: Names | None = None
    annotation: Names | None = None
    resolver: Names | None = None


class Output(Entry, frozen=True, kw_only=True):
    """Text that a method returns, bare or `inside` containers, is a sink. All keys must hold."""

    rule: Text
    effect: Text
    annotation: Names | None = None
    with_: Names | None = field(default=None, name="with")
    without: Names | None = None
    through: Names | None = None
    inside: Names | None = None
    starts: str | None = None
    content_types: Text | None = None
    negotiated: bool = True
    needs: Names | None = None


class ContentType(Entry, frozen=True, kw_only=True):
    """Where a response's type is stated: an annotation's `element`, or a call's `value`."""

    type: Names | None = None
    methods: Texts | None = None
    value: Text = "arg0"
    when: dict[Text, str] = {}
    annotation: Names | None = None
    element: Text = "value"


class Mapper(Entry, frozen=True, kw_only=True):
    """Statements in MyBatis's language: in an `annotation`, or in an XML file with that `root`.

    `parameter` is the annotation that names a parameter, and `unnamed` the types that get no name.
    """

    rule: Text
    effect: Text
    annotation: Names
    root: Text
    parameter: Names
    unnamed: Names | None = None


class NamedStatement(MethodEntry, frozen=True, kw_only=True):
    """It runs the mapper's statement of the constant `name`, with the parameter `value`."""

    name: Text = "arg0"
    value: Text = "arg1"


class Descriptive(Entry, frozen=True, kw_only=True):
    """Annotations, by their simple `names`, on which no framework acts."""

    names: Texts


class Managed(Entry, frozen=True, kw_only=True):
    annotation: Names


class Harmless(Entry, frozen=True, kw_only=True):
    type: Names


class Nullable(Conditional, frozen=True, kw_only=True):
    """It returns null in the `case` stated, `unless` an operand is a constant that matches.

    It does not once one of the methods `after` has returned true for the same receiver (false,
    with a "!" in front), nor if the operand `resource` names a file among the inputs.
    """

    case: Text
    level: Literal["note", "warning"] = "warning"
    unless: dict[Text, str] = {}
    after: list[Text] = []
    resource: Text | None = None


class NotNull(MethodEntry, frozen=True, kw_only=True):
    """It never returns null."""


class Dereference(MethodEntry, frozen=True, kw_only=True):
    """It throws if `value` is null, though checking that is not its purpose."""

    value: Names = "arg0"


class Assertion(MethodEntry, frozen=True, kw_only=True):
    """It returns only if `value` is as `holds` says. With "never", it does not return."""

    value: Text = "arg0"
    holds: Literal["not-null", "null", "true", "false", "never"] = "not-null"


class NullTest(MethodEntry, frozen=True, kw_only=True):
    """What it `returns` if `value` is null. If it is `exact`, it returns that in no other case."""

    value: Text = "arg0"
    returns: bool | int | Literal["null"]
    exact: bool = False


class Query(MethodEntry, frozen=True, kw_only=True):
    """It changes nothing, and gives the same answer when it is asked again."""


class Outside(MethodEntry, frozen=True, kw_only=True):
    """Its answer depends on the world outside, so a branch on it can go either way."""


class Container(MethodEntry, frozen=True, kw_only=True):
    """What it `does` with a container's size, or with the `value` under a `key`."""

    does: Literal[
        "make", "size", "is-empty", "add", "peek", "take", "iterate", "has-next", "next", "view",
        "keys", "contains", "look-up", "put", "ensure", "remove",
    ]  # fmt: skip
    key: Text = "arg0"
    value: Text = "arg1"


class Plain(Entry, frozen=True, kw_only=True):
    """Values of which a caller may pass any, since they keep no invariant of the program's."""

    type: Names


class Improbable(Entry, frozen=True, kw_only=True):
    """Exceptions that methods declare, but that a sound program does not meet."""

    type: Names


class Nullness(Entry, frozen=True, kw_only=True):
    """What an annotation `means`. With "depends", the arguments decide whether a result is null."""

    annotation: Names
    means: Literal["nullable", "not-null", "depends"]


class NullDefault(Entry, frozen=True, kw_only=True):
    """Within what has the annotation, all that it `covers` is not null, and the rest is unknown.

    A `thorough` one also holds for the bounds of type variables, and in overriding methods.
    """

    annotation: Names
    covers: list[Literal["parameters", "returns", "fields"]]
    thorough: bool = False


class Effect(MethodEntry, frozen=True, kw_only=True):
    """All that a library method `changes`, for dependence graphs. The first entry that fits counts.

    Its result depends on its operands and on what they hold. Unless it `keeps` its arguments, it
    only copies plain data to and from them.
    """

    changes: Literal["nothing", "receiver", "operands", "world", "anything"]
    fails: bool = True
    keeps: bool = True
    races: bool = False
    role: Literal[
        "none", "exit", "thread", "hold", "fork", "repeat", "join", "wait", "interrupt"
    ] = "none"


class Immutable(Entry, frozen=True, kw_only=True):
    """Values that never change, and that lead to nothing which does."""

    type: Names


class LibraryType(Entry, frozen=True, kw_only=True):
    name: Text
    supertypes: list[Text] = []


class RuleFile(Entry, frozen=True, kw_only=True):
    format: int
    rule: list[Rule] = []
    source: list[Source] = []
    field_source: list[FieldSource] = []
    sink: list[Sink] = []
    mark: list[Mark] = []
    sanitizer: list[Sanitizer] = []
    decoder: list[Decoder] = []
    prefix: list[Prefix] = []
    guard: list[Guard] = []
    needs: list[Needs] = []
    replacer: list[Replacer] = []
    clearer: list[Clearer] = []
    positional: list[Positional] = []
    step: list[Step] = []
    wrapper: list[Wrapper] = []
    fluent: list[Fluent] = []
    keyed: list[Keyed] = []
    inert: list[Inert] = []
    callback: list[Callback] = []
    reflection: list[Reflection] = []
    handler: list[Handler] = []
    input: list[Input] = []
    parameter: list[Parameter] = []
    supplied: list[Supplied] = []
    output: list[Output] = []
    content_type: list[ContentType] = []
    mapper: list[Mapper] = []
    named_statement: list[NamedStatement] = []
    descriptive: list[Descriptive] = []
    managed: list[Managed] = []
    harmless: list[Harmless] = []
    nullable: list[Nullable] = []
    not_null: list[NotNull] = []
    dereference: list[Dereference] = []
    assertion: list[Assertion] = []
    null_test: list[NullTest] = []
    query: list[Query] = []
    outside: list[Outside] = []
    container: list[Container] = []
    plain: list[Plain] = []
    improbable: list[Improbable] = []
    nullness: list[Nullness] = []
    null_default: list[NullDefault] = []
    protocol: list[protocols.Protocol] = []
    start: list[protocols.Start] = []
    event: list[protocols.Event] = []
    wraps: list[protocols.Wraps] = []
    owns: list[protocols.Owns] = []
    borrows: list[protocols.Borrows] = []
    keeps: list[protocols.Keeps] = []
    fallible: list[protocols.Fallible] = []
    infallible: list[protocols.Infallible] = []
    weak: list[cryptography.Weak] = []
    weak_field: list[cryptography.WeakField] = []
    secret: list[cryptography.Secret] = []
    predictable: list[cryptography.Predictable] = []
    telling: list[cryptography.Telling] = []
    verifier: list[cryptography.Verifier] = []
    pure: list[cryptography.Pure] = []
    fills: list[cryptography.Fills] = []
    setting: list[cryptography.Setting] = []
    effect: list[Effect] = []
    immutable: list[Immutable] = []
    type: list[LibraryType] = []
    # From .crysl files. No TOML table sets it.
    specs: list[Spec] = []
