"""What the names in a rule stand for: types, objects and labels.

No class path is at hand, so Java's naming convention tells a package from a class: in
`java.util.Map.Entry`, all that follows the first capitalized part is nested in it.
"""

from collections.abc import Collection
from typing import Final

from jarvet_frontend.program.jdk import jdk_class
from jarvet_rules.crysl.tokens import CryslError, Cursor, Token
from jarvet_rules.spelling import hint

PRIMITIVES: Final = {
    "boolean": "Z",
    "byte": "B",
    "char": "C",
    "short": "S",
    "int": "I",
    "long": "J",
    "float": "F",
    "double": "D",
}
_RESERVED: Final = ("_", "this", "true", "false")
_MAX_NAMES: Final = 1000


class Scope:
    def __init__(self) -> None:
        self.classes: dict[str, str] = {}
        self.has_package = False
        self.objects: dict[str, str] = {}
        self.labels: dict[str, frozenset[str]] = {}

    def read_import(self, cursor: Cursor) -> None:
        first = cursor.peek()
        name = _binary_name(_dotted(cursor))
        if self.classes.setdefault(simple_name(name), name) != name:
            raise CryslError(first, f"two imports are named {simple_name(name)}")

    def read_class(self, cursor: Cursor) -> str:
        """Type arguments are erased, as they are in bytecode."""
        first = cursor.peek()
        name = self._class_name(first, _dotted(cursor))
        if cursor.peek().text == "<":
            with cursor.nested():
                cursor.enclosed("<>", lambda: self._read_type_argument(cursor))
        return name

    def _class_name(self, first: Token, parts: list[str]) -> str:
        if first.text in PRIMITIVES:
            raise CryslError(first, f"{first.text} is not a class")
        if first.text in self.classes:
            return "$".join([self.classes[first.text], *parts[1:]])
        if len(parts) > 1 and not first.text[0].isupper():
            return _binary_name(parts)
        if jdk_class(f"java/lang/{first.text}") is not None:
            return "java/lang/" + "$".join(parts)
        # Java lets no class of a package refer to one that has none.
        if self.has_package:
            problem = f"unknown type {first.text}; give its package, or import it"
            raise CryslError(first, problem)
        return "$".join(parts)

    def _read_type_argument(self, cursor: Cursor) -> None:
        if not cursor.accept("?") or cursor.accept("extends") or cursor.accept("super"):
            self.read_type(cursor)

    def read_type(self, cursor: Cursor) -> str:
        """As a descriptor."""
        if cursor.peek().text in PRIMITIVES:
            element = PRIMITIVES[cursor.take().text]
        else:
            element = f"L{self.read_class(cursor)};"
        dimensions = 0
        while cursor.accept("["):
            cursor.expect("]")
            dimensions += 1
        return "[" * dimensions + element

    def read_object(self, cursor: Cursor) -> str:
        token = cursor.name("an object")
        if token.text not in self.objects:
            raise unknown(token, "object", self.objects)
        return token.text

    def read_labels(self, cursor: Cursor) -> frozenset[str]:
        """The events that one label stands for."""
        token = cursor.name("a label")
        if token.text not in self.labels:
            raise unknown(token, "label", self.labels)
        return self.labels[token.text]


def read_new_name(cursor: Cursor, what: str, taken: Collection[str]) -> Token:
    token = cursor.name(f"the name of the {what}")
    if token.text in _RESERVED:
        raise CryslError(token, f"`{token.text}` is reserved, and can name no {what}")
    if token.text in taken:
        raise CryslError(token, f"the {what} {token.text} is defined twice")
    if len(taken) == _MAX_NAMES:
        raise CryslError(token, f"there are more than {_MAX_NAMES} {what}s")
    return token


def unknown(token: Token, what: str, known: Collection[str]) -> CryslError:
    return CryslError(token, f"there is no {what} {token.text}{hint(token.text, known)}")


def simple_name(name: str) -> str:
    return name.rpartition("/")[2].rpartition("$")[2]


def _dotted(cursor: Cursor) -> list[str]:
    return cursor.separated(lambda: cursor.name("the name of a type").text, ".")


def _binary_name(parts: list[str]) -> str:
    outer = next((at for at, part in enumerate(parts) if part[0].isupper()), len(parts) - 1)
    return "/".join([*parts[:outer], "$".join(parts[outer:])])
