"""What can be wrong with one entry of a rule file. Each check raises PatternError."""

import re
from collections.abc import Iterator
from typing import Final, Literal, get_args, get_origin

from msgspec.structs import fields

from jarvet_rules import automata, cryptography, protocols, schema
from jarvet_rules.patterns import (
    PatternError,
    called_method,
    class_names,
    listed,
    method_pattern,
    value_pattern,
)
from jarvet_rules.spelling import hint, nearest

TABLES: Final = [key for key in schema.RuleFile.__struct_fields__ if key not in ("format", "specs")]
CLASS_KEYS: Final = (
    *("type", "annotation", "supertypes", "except_", "resolver", "with_", "without", "through"),
    *("inside", "needs", "parameter", "unnamed", "wrappers", "exempt", "throws", "made_by"),
)
VALUE_KEYS: Final = (
    *("value", "from_", "to", "if_null", "function", "arguments", "result", "subject", "other"),
    *("key", "searched", "replacement", "outer", "inner", "copied", "default", "generator"),
)
_EXPRESSION_KEYS: Final = ("pattern", "starts", "content_types", "matches", "algorithm")
_OPERAND: Final = re.compile(r"this|arg\d{1,3}")
_OBJECT: Final = re.compile(r"this|return|arg\d{1,3}")
_PARAMETERS: Final = re.compile(r"args|arg\d{1,3}")


def entries(file: schema.RuleFile) -> Iterator[tuple[str, schema.Entry]]:
    """Each with the words that lead a reader to it."""
    for key in TABLES:
        for number, entry in enumerate(getattr(file, key), 1):
            yield f"[[{key}]] number {number}", entry


def key_hint(table: str, within: str, key: str) -> str:
    """For an unknown key of an entry or, without a `table`, of the file."""
    kind = protocols.Misuse if within.startswith("errors") else _kind(table)
    return hint(key, [each.encode_name for each in fields(kind) if each.name != "specs"])


def choice_hint(table: str, key: str, given: str) -> str:
    types = [each.type for each in fields(_kind(table)) if each.encode_name == key]
    types += [member for each in types for member in get_args(each)]
    if bool in types and given.lower() in ("true", "false"):
        return f"; write {given.lower()} without quotes"
    choices = [c for each in types if get_origin(each) is Literal for c in get_args(each)]
    return hint(given, [*choices, "true", "false"] if bool in types else choices)


def _kind(table: str) -> type[schema.Entry]:
    kinds = (get_args(each.type)[0] for each in fields(schema.RuleFile) if each.name == table)
    return next(kinds, schema.RuleFile)


def check_patterns(entry: schema.Entry) -> None:
    keys = entry.__struct_fields__
    for key in keys:
        given = getattr(entry, key)
        if given is None:
            continue
        if key in CLASS_KEYS or (key == "unless" and isinstance(entry, schema.Input)):
            class_names(given)
        elif key == "methods":
            for text in given:
                method_pattern(text)
        elif key in VALUE_KEYS:
            for text in listed(given):
                if text or key != "arguments":
                    _check_value(text)
        elif key in _EXPRESSION_KEYS:
            _check_expression(given)
        elif key == "when" or (key == "unless" and isinstance(entry, schema.Nullable)):
            for operand, expression in given.items():
                _check_operand(operand)
                _check_expression(expression)
    _check_combination(entry)


def _check_combination(entry: schema.Entry) -> None:
    if isinstance(entry, schema.Handler | schema.ContentType):
        given = [each is not None for each in (entry.type, entry.methods, entry.annotation)]
        if given not in ([True, True, False], [False, False, True]):
            raise PatternError("give either type and methods, or annotation")
    match entry:
        case schema.LibraryType():
            choices = len(class_names(entry.name))
            for supertype in entry.supertypes:
                if len(class_names(supertype)) not in (1, choices):
                    message = f"the braces in {supertype!r} do not pair with those in name"
                    raise PatternError(message)
        case schema.Callback():
            called_method(entry.calls)
        case schema.Input():
            for text in listed(entry.value):
                if not _PARAMETERS.fullmatch(text):
                    raise PatternError(f"{text!r} is not a parameter, such as arg0 or args")
        case schema.Supplied(type=None, annotation=None, resolver=None):
            raise PatternError("give type, annotation or resolver")
        case schema.Output(annotation=None, through=None):
            raise PatternError("give annotation or through")
        case schema.Fluent() | schema.Assertion() | schema.NullTest():
            _check_operand(entry.value)
        case schema.Container():
            _check_operand(entry.key)
            _check_operand(entry.value)
        case schema.Dereference():
            for text in listed(entry.value):
                if not _PARAMETERS.fullmatch(text):
                    raise PatternError(f"{text!r} is not an argument, such as arg0 or args")
        case schema.Nullable():
            if entry.resource is not None:
                _check_operand(entry.resource)
            for text in entry.after:
                if not text.removeprefix("!").isidentifier():
                    raise PatternError(f"{text!r} is not a method's name, such as isPresent")
        case schema.NamedStatement():
            _check_operand(entry.name)
            _check_operand(entry.value)
        case schema.Step() if entry.if_null is not None:
            _check_operand(entry.if_null)
        case schema.Reflection():
            operands = (entry.on, entry.name, entry.parameters, entry.receiver, entry.arguments)
            for operand in filter(None, operands):
                _check_operand(operand)
            if entry.name is None and entry.does in ("load-class", "find-method"):
                raise PatternError(f"{entry.does} needs a name")
        case cryptography.Weak() if entry.matches is not None and entry.below is not None:
            raise PatternError("give matches or below, not both")
        case cryptography.Telling():
            _check_expression(entry.unless or "")
            if (entry.means == "excused") != bool(entry.rules and entry.reason):
                raise PatternError('rules and reason go with means = "excused", which needs both')
        case protocols.Protocol():
            automata.check_protocol(entry)
        case protocols.Start():
            _check_object("value", entry.value)
        case protocols.Event() if not _PARAMETERS.fullmatch(entry.value.removesuffix(".element")):
            _check_object("value", entry.value)
        case protocols.Wraps():
            _check_object("outer", entry.outer)
            _check_object("inner", entry.inner)
            if entry.outer == entry.inner:
                raise PatternError(f"outer and inner are both {entry.outer}")


def _check_object(key: str, text: str) -> None:
    if not _OBJECT.fullmatch(text):
        raise PatternError(f"{key}: {text!r} is not one object, such as this, return or arg0")


def _check_value(text: str) -> None:
    try:
        value_pattern(text)
    except PatternError as error:
        raise PatternError(f"{error}{_value_hint(text)}") from None


def _value_hint(text: str) -> str:
    base, *path = text.split(".")
    digits = "".join(filter(str.isdigit, base))
    parts = [f"arg{digits}" if digits else nearest(base, ["this", "return", "args"], 0.5)]
    parts += [nearest(each, ["element", "key", "value"], 0.5) for each in path]
    meant = ".".join(parts)
    return f"; did you mean {meant}?" if all(parts) and meant != text else ""


def _check_operand(text: str) -> None:
    if not _OPERAND.fullmatch(text):
        raise PatternError(f"{text!r} is not one operand, such as this or arg0")


def _check_expression(text: str) -> None:
    try:
        re.compile(text)
    except (re.error, OverflowError, RecursionError, ValueError) as error:
        raise PatternError(f"{text!r} is not a regular expression: {error}") from None


def check_references(entry: schema.Entry, rules: list[schema.Rule], marks: list[str]) -> None:
    """The names by which it refers to entries of any file."""
    ids = [rule.id for rule in rules]
    is_crypto = type(entry).__module__ == cryptography.__name__
    family, topic = ("crypto", "cryptography") if is_crypto else ("taint", "untrusted data")
    for key in ("rule", "rules", "variant_of", "leaves"):
        for name in listed(getattr(entry, key, None)):
            if name not in ids:
                raise PatternError(f"there is no rule {name}{hint(name, sorted(ids))}")
            if rules[ids.index(name)].family != family:
                raise PatternError(f"{name} is not a rule about {topic}")
    if isinstance(entry, schema.Rule):
        if ids.count(entry.id) > 1:
            raise PatternError(f"the rule {entry.id} is defined twice")
        if any(rule.id == entry.variant_of and rule.variant_of for rule in rules):
            raise PatternError(f"variant_of names {entry.variant_of}, which is a variant itself")
    elif isinstance(entry, schema.Sink):
        for name in (entry.on, entry.unless):
            if name and name not in marks:
                raise PatternError(f"there is no mark {name}{hint(name, marks)}")
