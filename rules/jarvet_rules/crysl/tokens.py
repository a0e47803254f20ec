"""The words of a CrySL file, and a cursor over them whose errors name line and column."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Final, NamedTuple, TypeVar

T = TypeVar("T")

# Far above what people write, and far below what Python's stack holds.
MAX_DEPTH: Final = 64

_TOKEN: Final = re.compile(
    r"""(?P<blank>(?:\s|\ufeff)+|//[^\n]*|/\*(?s:.*?)\*/)
    |(?P<NUMBER>[0-9][\w.]*)
    |(?P<NAME>(?:[^\W\d]|\$)[\w$]*)
    |(?P<STRING>"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')
    |(?P<SIGN>:=|=>|[=!<>]=|&&|\|\||/(?!\*)|[-+*%^!<>=?|&.,:;(){}\[\]])""",
    re.VERBOSE,
)
_ESCAPE: Final = re.compile(r"\\(u[0-9a-fA-F]{4}|.)")
_ESCAPED: Final = dict(zip("btnfr\"'\\", "\b\t\n\f\r\"'\\", strict=True))


class Kind(Enum):
    NAME = auto()
    NUMBER = auto()
    STRING = auto()
    SIGN = auto()
    END = auto()


class Token(NamedTuple):
    """`is_spaced` if a blank or a comment comes before it."""

    kind: Kind
    text: str
    line: int
    column: int
    is_spaced: bool = False


class CryslError(Exception):
    def __init__(self, token: Token, problem: str) -> None:
        super().__init__(f"{token.line}:{token.column}: {problem}")


def tokenize(text: str) -> list[Token]:
    """The last token is of the kind END, just after the last word."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    tokens: list[Token] = []
    position, line, line_start, is_spaced = 0, 1, 0, False
    while position < len(text):
        found = _TOKEN.match(text, position)
        column = position - line_start + 1
        if found is None:
            raise CryslError(Token(Kind.END, "", line, column), _unreadable(text, position))
        word, group = found[0], str(found.lastgroup)
        if group != "blank":
            tokens.append(Token(Kind[group], word, line, column, is_spaced))
        elif "\n" in word:
            line += word.count("\n")
            line_start = position + word.rindex("\n") + 1
        position, is_spaced = found.end(), group == "blank"
    return [*tokens, _behind(tokens[-1]) if tokens else Token(Kind.END, "", 1, 1)]


def _unreadable(text: str, position: int) -> str:
    if text.startswith("/*", position):
        return "this comment is never closed"
    if text[position] in "\"'":
        return "this string is not closed on its line"
    advice = '; write strings in straight quotes (")' if text[position] in "\u201c\u201d" else ""
    return f"unexpected character {text[position]!r}{advice}"


def _behind(token: Token) -> Token:
    return Token(Kind.END, "", token.line, token.column + len(token.text))


def string_value(token: Token) -> str:
    def unescape(found: re.Match[str]) -> str:
        if len(found[1]) > 1:
            return chr(int(found[1][1:], 16))
        if found[1] not in _ESCAPED:
            place = token._replace(column=token.column + 1 + found.start())
            raise CryslError(place, f"unknown escape {found[0]}")
        return _ESCAPED[found[1]]

    return _ESCAPE.sub(unescape, token.text[1:-1])


class Cursor:
    """It never passes its last token, which is of the kind END."""

    def __init__(self, tokens: list[Token]) -> None:
        self._tokens = tokens
        self._depth = 0
        self.position = 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self.position + ahead, len(self._tokens) - 1)]

    def at_end(self) -> bool:
        return self.peek().kind is Kind.END

    def take(self) -> Token:
        token = self.peek()
        if token.kind is not Kind.END:
            self.position += 1
        return token

    def accept(self, text: str) -> bool:
        is_next = self.peek().text == text
        if is_next:
            self.take()
        return is_next

    def expect(self, text: str) -> None:
        if not self.accept(text):
            # A sign that was left out belongs behind the word before, perhaps lines above.
            before = self._tokens[max(self.position - 1, 0)]
            place = _behind(before) if before.line < self.peek().line else None
            raise self.unexpected(f"`{text}`", place)

    def name(self, what: str) -> Token:
        if self.peek().kind is not Kind.NAME:
            raise self.unexpected(what)
        return self.take()

    def unexpected(self, wanted: str, place: Token | None = None) -> CryslError:
        token = self.peek()
        found = f"`{token.text[:40]}`" if token.text else "the end of the file"
        return CryslError(place or token, f"expected {wanted}, found {found}")

    def separated(self, item: Callable[[], T], sign: str = ",") -> list[T]:
        items = [item()]
        while self.accept(sign):
            items.append(item())
        return items

    def enclosed(self, brackets: str, item: Callable[[], T]) -> tuple[T, ...]:
        """Any number of items, with commas between them."""
        self.expect(brackets[0])
        items = [] if self.peek().text == brackets[1] else self.separated(item)
        self.expect(brackets[1])
        return tuple(items)

    def statements(self, statement: Callable[[], T]) -> tuple[T, ...]:
        """All that is left, each with its semicolon."""
        found = []
        while not self.at_end():
            found.append(statement())
            self.expect(";")
        return tuple(found)

    def text_since(self, position: int) -> str:
        words = self._tokens[position : self.position]
        return "".join(" " * each.is_spaced + each.text for each in words).lstrip()

    @contextmanager
    def nested(self) -> Iterator[None]:
        if self._depth == MAX_DEPTH:
            raise CryslError(self.peek(), f"this nests more than {MAX_DEPTH} deep")
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
