"""Types with their arguments, from the Signature attribute (JVMS 4.7.9.1).

The JVM does not check the attribute, and obfuscators garble it. Then the erased type stands in.
"""

import re
from typing import Final

from jarvet_frontend.classfile.descriptors import OBJECT
from jarvet_frontend.classfile.model import Field, Method

_TOKEN: Final = re.compile(r"[L.][^;<>.]+|T[^;<>.]+;|.", re.DOTALL)
_MAX_DEPTH: Final = 32
_PARAMETER_NAME: Final = re.compile(r"([^;<>.:]+):")


class GenericType:
    """`erased` is a descriptor: Object's for a variable. An array's argument is its element."""

    def __init__(self, erased: str, arguments: list["GenericType"]) -> None:
        self.erased = erased
        self.arguments = arguments

    def argument(self, position: int) -> "GenericType":
        """Object where the type is raw."""
        if -len(self.arguments) <= position < len(self.arguments):
            return self.arguments[position]
        return raw(OBJECT)


def raw(type_: str) -> GenericType:
    return GenericType(type_, [raw(type_[1:])] if type_.startswith("[") else [])


def field_type(field: Field) -> GenericType:
    return _types(field.generic_signature, [field.descriptor])[0]


def parameter_types(method: Method) -> list[GenericType]:
    text = method.generic_signature.partition("(")[2].partition(")")[0]
    return _types(text, list(method.signature.parameters))


def return_type(method: Method) -> GenericType:
    text = method.generic_signature.partition(")")[2].partition("^")[0]
    return _types(text, [method.signature.returns])[0]


def variables_in(text: str) -> list[str]:
    """For each type in part of a signature, its name if it is a type variable, or else "".

    Raises ValueError if the text is garbled.
    """
    found: list[str] = []
    at = 0
    while at < len(text):
        end = _end_of_type(text, at)
        found.append(_variable(text[at:end]))
        at = end
    return found


def type_parameters(signature: str) -> dict[str, list[str]]:
    """Those that a class or method declares, in order, with their bounds as in `variables_in`.

    Raises ValueError if the signature is garbled.
    """
    found: dict[str, list[str]] = {}
    at = 1
    while signature.startswith("<") and not signature.startswith(">", at):
        name = _PARAMETER_NAME.match(signature, at)
        if name is None:
            raise ValueError("a type parameter has no name")
        bounds: list[str] = []
        found[name[1]] = bounds
        # The class bound is left empty where there are only interfaces.
        at = name.end() if signature.startswith(":", name.end()) else name.end() - 1
        while signature.startswith(":", at):
            end = _end_of_type(signature, at + 1)
            bounds.append(_variable(signature[at + 1 : end]))
            at = end
    return found


def _variable(type_: str) -> str:
    return type_[1:-1] if type_.startswith("T") else ""


def _end_of_type(text: str, at: int) -> int:
    while text.startswith("[", at):
        at += 1
    if at < len(text) and text[at] not in "LT":
        return at + 1
    depth = 0
    for end in range(at, len(text)):
        if text[end] == "<":
            depth += 1
        elif text[end] == ">":
            depth -= 1
        elif text[end] == ";" and depth == 0:
            return end + 1
    raise ValueError("a type does not end")


def _types(text: str, erased: list[str]) -> list[GenericType]:
    tokens: list[str] = _TOKEN.findall(text)[::-1]
    found: list[GenericType] = []
    try:
        while tokens:
            found.append(_take(tokens, 0))
    except (IndexError, ValueError):
        found = []
    if len(found) != len(erased):
        return [raw(each) for each in erased]
    return [each if each.erased == erased[at] else raw(erased[at]) for at, each in enumerate(found)]


def _take(tokens: list[str], depth: int) -> GenericType:
    token = tokens.pop()
    if depth > _MAX_DEPTH:
        raise ValueError("too deep")
    if token in "[+-":
        inner = _take(tokens, depth + 1)
        if token == "[":
            return GenericType("[" + inner.erased, [inner])
        return inner if token == "+" else raw(OBJECT)
    if token == "*" or token.startswith("T"):
        return raw(OBJECT)
    if not token.startswith("L"):
        return raw(token)
    arguments: list[GenericType] = []
    while tokens[-1] != ";":
        part = tokens.pop()
        arguments = []
        if part != "<":
            token += "$" + part[1:]
            continue
        while tokens[-1] != ">":
            arguments.append(_take(tokens, depth + 1))
        tokens.pop()
    return GenericType(token + tokens.pop(), arguments)
