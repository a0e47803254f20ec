"""Policies in RIFL, with the names of Java or of bytecode. Its flows need not be transitive."""

import re
from collections.abc import Iterator
from typing import Final
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from jarvet.checks.ifc.policy import Item, Member, Policy, PolicyError
from jarvet.checks.ifc.toml_policy import parse_member
from jarvet_frontend.classfile.descriptors import java_type, signature
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_rules.spelling import hint

_PARTS: Final = ("interfacespec", "domains", "flowrelation", "domainassignment", "hatches")
_KINDS: Final = ("parameter", "returnvalue", "field", "exception")
# XML's first line may name an encoding, but the text has been decoded already.
_DECLARATION: Final = re.compile(r"\A\s*<\?xml[^>]*\?>")


def read_rifl(file: str, text: str) -> Policy:
    """Escape hatches are ignored, which only makes the policy stricter."""
    try:
        root = ElementTree.fromstring(_DECLARATION.sub(lambda old: "\n" * old[0].count("\n"), text))
    except DefusedXmlException:
        raise PolicyError(f"{file}: XML entities are not resolved; write their text out") from None
    except ParseError as error:
        raise PolicyError(f"{file}: not well-formed XML: {error}") from None
    if root.tag != "riflspec":
        raise PolicyError(f"{file}: the outermost element is <{root.tag}>, and not <riflspec>")
    reader = _Reader(file)
    parts: dict[str, list[Element]] = {name: [] for name in _PARTS}
    for part in reader.children(root, *_PARTS):
        parts[part.tag].append(part)

    def inside(part: str, tag: str) -> list[Element]:
        return [each for parent in parts[part] for each in reader.children(parent, tag)]

    levels = tuple([reader.attribute(each, "name") for each in inside("domains", "domain")])
    flows = [
        (reader.domain(each, "from", levels), reader.domain(each, "to", levels))
        for each in inside("flowrelation", "flow")
    ]
    assignables = inside("interfacespec", "assignable")
    handles = [reader.attribute(each, "handle") for each in assignables]
    assigned: dict[str, str] = {}
    for each in inside("domainassignment", "assign"):
        handle, level = reader.attribute(each, "handle"), reader.domain(each, "domain", levels)
        if handle not in handles:
            problem = f"<assign> names the unknown handle {handle}"
            raise PolicyError(f"{file}: {problem}{hint(handle, handles)}")
        if assigned.setdefault(handle, level) != level:
            raise PolicyError(f"{file}: the handle {handle} is assigned to two domains")
    items: dict[str, list[Item]] = {"source": [], "sink": []}
    for handle, assignable in zip(handles, assignables, strict=True):
        if handle not in assigned:
            raise PolicyError(f"{file}: the handle {handle} is assigned to no domain")
        if handles.count(handle) > 1:
            raise PolicyError(f"{file}: two assignables have the handle {handle}")
        if not (ends := list(reader.ends(assignable))):
            raise PolicyError(f"{file}: the handle {handle} has neither a source nor a sink")
        for role, element in ends:
            items[role].append(reader.item(f"{role} of handle {handle}", element, assigned[handle]))
    for tag, found in (("assignable", handles), *items.items()):
        if not found:
            raise PolicyError(f"{file}: there is no <{tag}>, so there is nothing to check")
    return Policy(levels, frozenset(flows), tuple(items["source"]), tuple(items["sink"]))


class _Reader:
    def __init__(self, file: str) -> None:
        self._file = file

    def children(self, parent: Element, *known: str) -> list[Element]:
        for child in parent:
            if child.tag not in known:
                problem = f"<{child.tag}> is not supported in <{parent.tag}>"
                raise PolicyError(f"{self._file}: {problem}{hint(child.tag, known)}")
        return list(parent)

    def attribute(self, element: Element, name: str) -> str:
        if not (value := element.get(name, "").strip()):
            raise PolicyError(f"{self._file}: a <{element.tag}> has no attribute `{name}`")
        return value

    def domain(self, element: Element, name: str, levels: tuple[str, ...]) -> str:
        if (level := self.attribute(element, name)) not in levels:
            problem = f"<{element.tag}> names the unknown domain {level}"
            raise PolicyError(f"{self._file}: {problem}{hint(level, levels)}")
        return level

    def ends(self, assignable: Element) -> Iterator[tuple[str, Element]]:
        waiting = [assignable]
        for parent in waiting:
            for child in self.children(parent, "category", "source", "sink"):
                if child.tag == "category":
                    waiting.append(child)
                elif not len(child):
                    raise PolicyError(f"{self._file}: a <{child.tag}> is empty")
                else:
                    yield from [(child.tag, each) for each in self.children(child, *_KINDS)]

    def item(self, what: str, element: Element, level: str) -> Item:
        where, owner = f"{self._file}: {what}", self.attribute(element, "class")
        self.children(element)
        if owner.startswith("L") and owner.endswith(";"):
            owner = owner[1:-1].replace("/", ".")
        if element.tag == "field":
            return Item(where, Member("field", owner, self.attribute(element, "name")), "", level)
        member = self._method(where, owner, self.attribute(element, "method"))
        if element.tag != "parameter":
            return Item(
                where, member, "exception" if element.tag == "exception" else "return", level
            )
        number = self.attribute(element, "parameter")
        if not re.fullmatch(r"[0-9]{1,3}", number):
            raise PolicyError(f"{where}: the parameter {number!r} of {member} is not a number")
        return Item(where, member, f"arg{int(number) - 1}" if int(number) else "this", level)

    def _method(self, where: str, owner: str, text: str) -> Member:
        name, bracket, rest = text.partition("(")
        if not bracket or rest.endswith(")"):
            name = "<init>" if name == owner.replace("$", ".").rpartition(".")[2] else name
            return parse_member(where, "method", f"{owner}.{name}{bracket}{rest}")
        try:
            types = signature(bracket + rest).parameters
        except ClassFormatError:
            raise PolicyError(f"{where}: {text!r} has no valid descriptor") from None
        return Member("method", owner, name, tuple(map(java_type, types)))
