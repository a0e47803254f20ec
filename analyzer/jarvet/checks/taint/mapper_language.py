"""MyBatis's mapper language: which properties a statement pastes into its SQL with `${}`.

An expression is read only as far as to find the properties in its result. One that is handed to a
static method is taken to be checked there.
"""

import codecs
import re
from collections.abc import Iterator
from typing import Final, NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

# A name and the properties below it. These two stand for what a loop takes from a collection.
Property = tuple[str, ...]
ITEM: Final = "[item]"
INDEX: Final = "[index]"

_STATEMENTS: Final = ("select", "insert", "update", "delete")
_PASTED: Final = re.compile(r"(?<!\\)\$\{([^{}]*)\}")
_BOUND: Final = re.compile(r"#\{\s*(\w+)")
_LITERAL: Final = r"""(?:'[^']*'|"[^"]*")"""
_KEY: Final = re.compile(r"""\[\s*['"](\w+)['"]\s*\]""")
_IGNORED: Final = re.compile(rf"{_LITERAL}|@[\w.$]+@\w+(?:\([^()]*\))?")
_CHAIN: Final = re.compile(r"(?<![\w.])[^\W\d]\w*(?:\.\w+(?:\([^()]*\))?|\[\w*\])*")
_PART: Final = re.compile(r"(\[\w*\])|(\w+)(\([^()]*\))?")
_KEYWORDS: Final = frozenset({"and", "or", "not", "null", "true", "false"})
_NOT_NULL: Final = re.compile(r"""[\w.]+\s*!=\s*(?:null|''|"")\s*(?:and\b|&&)|[()]""")
_EQUALITY: Final = re.compile(rf"([\w.]+)\s*==\s*{_LITERAL}|{_LITERAL}\s*==\s*([\w.]+)")
_ENCODING: Final = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_MAX_DEPTH: Final = 100
_MAX_ELEMENTS: Final = 100_000


class MapperError(Exception):
    pass


class Statement(NamedTuple):
    """`bound` are the first names in its `#{}`."""

    pasted: tuple[Property, ...]
    bound: frozenset[str]


def read_document(data: bytes, root: str) -> Element | None:
    """None if the file is no mapper. No DTD is loaded and no entity is expanded."""
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    start = f"<{root}"
    if start.encode("utf-16-le" if is_wide else "ascii").rstrip(b"\0") not in data:
        return None
    declared = _ENCODING.match(data)
    encoding = "utf-16" if is_wide else declared[1].decode() if declared else "utf-8-sig"
    try:
        # expat knows few of the encodings that Java does.
        text = data.decode(encoding, "replace")
    except (LookupError, UnicodeError):
        raise MapperError(f"its encoding, {encoding}, is not known") from None
    if not re.search(rf"{re.escape(start)}\s+namespace\b", text):
        return None
    try:
        document: Element = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise MapperError("it declares entities, which are not expanded") from None
    except (ParseError, UnicodeError) as error:
        raise MapperError(f"damaged XML: {error}") from None
    return document if document.tag == root else None


def fragments_of(document: Element) -> dict[str, Element]:
    """What `<include>` can name."""
    prefix = document.get("namespace", "")
    return {f"{prefix}.{each.get('id')}": each for each in document.findall("sql")}


def statements_of(
    document: Element, fragments: dict[str, Element]
) -> Iterator[tuple[str, Statement]]:
    """By their full ids. There may be one of an id for each kind of database."""
    namespace = document.get("namespace", "")
    for element in document:
        if element.tag in _STATEMENTS:
            yield f"{namespace}.{element.get('id')}", _Reader(namespace, fragments).read(element)


def annotated_statement(text: str, namespace: str, fragments: dict[str, Element]) -> Statement:
    element = Element("script")
    element.text = text
    if text.lstrip().startswith("<script>"):
        try:
            element = ElementTree.fromstring(text.strip())
        except (ParseError, DefusedXmlException, UnicodeError) as error:
            raise MapperError(f"damaged XML in its annotation: {error}") from None
    return _Reader(namespace, fragments).read(element)


class _Scope(NamedTuple):
    """`texts` are the properties of an `<include>`. A test has fixed the values of `checked`."""

    names: dict[str, list[Property]]
    texts: dict[str, str]
    checked: frozenset[Property]

    def filled(self, text: str) -> str:
        return _PASTED.sub(lambda match: self.texts.get(match[1], match[0]), text)

    def properties(self, expression: str) -> list[Property]:
        return [
            start + chain[1:]
            for chain in _chains(self.filled(expression))
            for start in self.names.get(chain[0], [chain[:1]])
        ]


class _Reader:
    def __init__(self, namespace: str, fragments: dict[str, Element]) -> None:
        self._namespace = namespace
        self._fragments = fragments
        self._pasted: dict[Property, None] = {}
        self._bound: set[str] = set()
        self._visited = 0

    def read(self, element: Element) -> Statement:
        self._visit(element, _Scope({}, {}, frozenset()), 0)
        return Statement(tuple(self._pasted), frozenset(self._bound))

    def _visit(self, element: Element, scope: _Scope, depth: int) -> None:
        self._visited += 1
        if depth > _MAX_DEPTH or self._visited > _MAX_ELEMENTS:
            raise MapperError("a statement includes itself, or is too large")
        if element.tag == "bind":
            found = scope.properties(element.get("value", ""))
            scope.names[element.get("name", "")] = list(dict.fromkeys(found))[:_MAX_DEPTH]
        elif element.tag == "include":
            self._include(element, scope, depth)
            return
        elif element.tag == "foreach":
            collections = scope.properties(element.get("collection", ""))[:1]
            names = {
                element.get(attribute, ""): [(*each, part) for each in collections]
                for attribute, part in (("item", ITEM), ("index", INDEX))
            }
            scope = scope._replace(names=scope.names | names)
        elif fixed := _fixed_by(element.get("test", "")):
            scope = scope._replace(checked=scope.checked.union(scope.properties(fixed)))
        self._text(element.text, scope)
        for child in element:
            self._visit(child, scope, depth + 1)
            self._text(child.tail, scope)

    def _include(self, element: Element, scope: _Scope, depth: int) -> None:
        name = scope.filled(element.get("refid", ""))
        fragment = self._fragments.get(name if "." in name else f"{self._namespace}.{name}")
        texts = {each.get("name", ""): scope.filled(each.get("value", "")) for each in element}
        if any(len(text) > _MAX_ELEMENTS for text in texts.values()):
            raise MapperError("a property of an include is too large")
        if fragment is not None:
            self._visit(fragment, scope._replace(texts=scope.texts | texts), depth + 1)

    def _text(self, text: str | None, scope: _Scope) -> None:
        text = scope.filled(text or "")
        self._bound.update(_BOUND.findall(text))
        for expression in _PASTED.findall(text):
            for each in scope.properties(expression):
                if each not in scope.checked:
                    self._pasted[each] = None


def _fixed_by(test: str) -> str:
    """The property that a test compares with constants and with nothing else."""
    terms = re.split(r"\bor\b|\|\|", _NOT_NULL.sub("", test))
    matches = [_EQUALITY.fullmatch(term.strip()) for term in terms]
    names = {(match[1] or match[2]) if match else "" for match in matches}
    return names.pop() if len(names) == 1 else ""


def _chains(expression: str) -> Iterator[Property]:
    plain = _IGNORED.sub(" ", _KEY.sub(r".\1", expression))
    # The condition of `a ? b : c` only chooses.
    plain = re.sub(r"(?:^|(?<=[?:]))[^?:]*\?", " ", plain)
    for chain in _CHAIN.findall(plain):
        parts: list[str] = []
        for subscript, name, call in _PART.findall(chain):
            if call and (call != "()" or not re.match("get[A-Z]", name)):
                break
            parts.append(ITEM if subscript else name[3].lower() + name[4:] if call else name)
        if parts[0] not in _KEYWORDS:
            yield tuple(parts)
