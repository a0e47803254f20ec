"""The small languages inside rule files: type names, method patterns and values."""

import re
from fnmatch import translate
from functools import cache
from typing import NamedTuple

from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import java_type, signature
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.library import ELEMENT, KEY, VALUE, Access, Path
from jarvet_rules.schema import Names

_TYPE = re.compile(r"[^\s.;/(){}\[\]*]+(\.[^\s.;/(){}\[\]*]+)*")
_BRACES = re.compile(r"\{([^{}]*)\}")
_PARAMETER = r"[\w$]+(?:\.[\w$]+)*(?:\[\])*"
_PARAMETERS = rf"(?:{_PARAMETER}, *)*(?:{_PARAMETER}|\.\.)|"
_METHOD = re.compile(rf"(<init>|[\w$*-]+)(?:\(({_PARAMETERS})\))?")
_VALUE = re.compile(r"(this|return|args|arg\d{1,3})((?:\.(?:element|key|value))*)")
_MAX_CHOICES = 1000
_CONTENTS = {field.name: field for field in (ELEMENT, KEY, VALUE)}


class PatternError(ValueError):
    pass


def listed(names: Names | None) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else names


def class_names(types: Names | None) -> list[str]:
    """`{javax,jakarta}.servlet.Filter` as `javax/servlet/Filter` and `jakarta/servlet/Filter`."""
    return [name for text in listed(types) for name in _spelt_out(text)]


@cache
def _spelt_out(pattern: str) -> tuple[str, ...]:
    names: list[str] = []
    waiting = [pattern]
    while waiting:
        text = waiting.pop()
        braces = _BRACES.search(text)
        if braces is not None:
            before, after = text[: braces.start()], text[braces.end() :]
            waiting += [before + choice + after for choice in braces[1].split(",")[::-1]]
            if len(names) + len(waiting) > _MAX_CHOICES:
                problem = f"give more than {_MAX_CHOICES:,} class names"
                raise PatternError(f"the braces in {pattern[:60]!r} {problem}")
        elif _TYPE.fullmatch(text):
            names.append(text.replace(".", "/"))
        else:
            raise PatternError(f"{text!r} is not a class name such as java.util.Map$Entry")
    return tuple(names)


class MethodPattern:
    """`get`, `get*` or `<init>`, with or without parameters; `..` stands for any further ones."""

    def __init__(self, text: str) -> None:
        parts = _METHOD.fullmatch(text)
        if parts is None:
            raise PatternError(f"{text!r} is not a method such as get, get* or get(int,..)")
        self.name = parts[1]
        self.is_glob = "*" in self.name
        self._fits = re.compile(translate(self.name)).match if self.is_glob else None
        self._parameters = (parts[2] or "").replace(",", " ").split()
        self._open_ended = parts[2] is None or self._parameters[-1:] == [".."]
        if self._parameters[-1:] == [".."]:
            self._parameters.pop()

    def matches_name(self, name: str) -> bool:
        if self._fits is None:
            return name == self.name
        return self._fits(name) is not None and not name.startswith("<")

    def matches(self, method: MethodRef) -> bool:
        if not self.matches_name(method.name):
            return False
        if self._open_ended and not self._parameters:
            return True
        types = signature(method.descriptor).parameters
        compared = types[: len(self._parameters)] if self._open_ended else types
        return [java_type(type_) for type_ in compared] == self._parameters


@cache
def method_pattern(text: str) -> MethodPattern:
    return MethodPattern(text)


@cache
def called_method(text: str) -> tuple[list[str], str]:
    """`java.lang.Runnable.run` as the classes that it names, and `run`."""
    owner, _, name = text.rpartition(".")
    if not owner or not name.replace("$", "_").isidentifier():
        raise PatternError(f"{text!r} is not a method such as java.lang.Runnable.run")
    return class_names(owner), name


class ValuePattern(NamedTuple):
    """`this`, `return`, `arg0` or `args`, and then the way into its contents."""

    base: str
    path: Path

    def at(self, call: Call, kinds: str = "A") -> list[Access]:
        """Empty where this overload has no such value of the `kinds`: by default, no object."""
        if self.base == "this":
            values = [call.receiver]
        elif self.base == "return":
            values = [call.result]
        elif self.base == "args":
            values = [*call.arguments]
        else:
            position = int(self.base[3:])
            values = [*call.arguments[position : position + 1]]
        return [Access(value, self.path) for value in values if value and value.kind in kinds]


@cache
def value_pattern(text: str) -> ValuePattern:
    parts = _VALUE.fullmatch(text)
    if parts is None:
        raise PatternError(f"{text!r} is not a value such as this, return, arg0 or args.element")
    return ValuePattern(parts[1], tuple(_CONTENTS[name] for name in parts[2].split(".")[1:]))


def values_at(values: Names | None, call: Call, kinds: str = "A") -> list[Access]:
    if isinstance(values, str):
        return value_pattern(values).at(call, kinds)
    return [access for text in listed(values) for access in value_pattern(text).at(call, kinds)]
