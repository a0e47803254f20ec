"""The text of one Java class, as it is being written.

Code is given without indentation, and with `@` at each dereference. Rendering indents it, drops
the marks and tells which lines had one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import Final, TypeVar

from benchmarks.null_programs.conditions import Condition, Inputs

PACKAGE: Final = "programs"
BOX: Final = "static final class Box"
# Unchecked, yet no supertype of NullPointerException, so catching it hides no crash.
FAILURE: Final = "IllegalStateException"

_IMPORTS: Final = {
    "java.util": ("ArrayList", "HashMap", "List", "Map", "Objects"),
    "java.util.function": ("Consumer", "Supplier"),
}
_Option = TypeVar("_Option")


class Writer:
    """`returns` and `throws` say that the lines in hand may leave their method early."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.inputs = Inputs(random)
        self.lines: list[str] = []
        self.returns = False
        self.throws = False
        self._counts: dict[str, int] = {}
        self._statics = {"total": ("int", "0")}
        self._helpers: dict[str, str] = {}
        self._types: dict[str, list[str]] = {}

    def pick(self, *options: _Option) -> _Option:
        return self.random.choice(options)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def spell(self, condition: Condition) -> str:
        return self.pick(condition.spellings[0], *condition.spellings)

    def name(self, stem: str) -> str:
        self._counts[stem] = self._counts.get(stem, 0) + 1
        return f"{stem}{self._counts[stem]}"

    def add(self, *lines: str) -> None:
        self.lines.extend(lines)

    def local(self, java_type: str, stem: str, value: str) -> str:
        name = self.name(stem)
        self.add(f"{java_type} {name} = {value};")
        return name

    def static(self, java_type: str) -> str:
        """A new static field, which the entry resets to null."""
        name = self.name("shared")
        self._statics[name] = (java_type, "null")
        return name

    def helper(self, stem: str, header: str, *body: str) -> str:
        """A private method, with `$` for its name. Callers that ask for the same text share it."""
        text = "\n".join((f"private static {header} {{", *body, "}"))
        if text not in self._helpers:
            self._helpers[text] = self.name(stem)
        return self._helpers[text]

    def member(self, type_header: str, *lines: str) -> None:
        """See that a private nested type exists, and has this member."""
        members = self._types.setdefault(type_header, [])
        if (text := "\n".join(lines)) not in members:
            members.append(text)

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        """A header that starts with a brace, such as `} else`, continues the block before."""
        if header.startswith("}"):
            self.lines.pop()
        self.add(f"{header} {{")
        yield
        self.add("}")

    @contextmanager
    def when(self, condition: Condition | str) -> Iterator[None]:
        test = condition if isinstance(condition, str) else self.spell(condition)
        with self.block(f"if ({test})"):
            yield

    def leave(self) -> None:
        """Return, throw, or call a method that never returns."""
        throw = f"throw new {FAILURE}();"
        if self.chance(0.5):
            self.returns = True
            self.add("return;")
        else:
            self.throws = True
            self.add(throw if self.chance(0.5) else self.helper("fail", "void $()", throw) + "();")

    def check(self, test: str) -> None:
        """Call a helper that throws unless `test` holds."""
        body = ("if (!holds) {", f"throw new {FAILURE}();", "}")
        self.add(f"{self.helper('check', 'void $(boolean holds)', *body)}({test});")

    def render(self, name: str) -> tuple[str, frozenset[int]]:
        """The source, and the numbers of the lines that dereference something."""
        statics = self._statics.items()
        parts = [
            [f"private static {java_type} {field};" for field, (java_type, _) in statics],
            [
                f"public static void run({self.inputs.parameters}) {{",
                *(f"{field} = {initial};" for field, (_, initial) in statics),
                *self.lines,
                "}",
            ],
            *([text.replace("$", helper)] for text, helper in self._helpers.items()),
            *([f"private {header} {{", *members, "}"] for header, members in self._types.items()),
        ]
        body = "\n\n".join("\n".join(part) for part in parts)
        imports = "".join(
            f"import {package}.{each};\n"
            for package, names in _IMPORTS.items()
            for each in names
            if f"{each}<" in body or f"{each}." in body
        )
        sections = (f"package {PACKAGE};\n", imports, f"public final class {name} {{\n{body}\n}}")
        lines = list(_indented("\n".join(filter(None, sections)).splitlines()))
        assert all(line.count("@") <= 1 for line in lines), "a line number must name one crash"
        marked = frozenset(number for number, line in enumerate(lines, 1) if "@" in line)
        return "\n".join(lines).replace("@", "") + "\n", marked


def _indented(lines: list[str]) -> Iterator[str]:
    depth = 0
    for line in lines:
        depth -= line.startswith("}")
        yield "    " * depth + line if line else ""
        depth += line.endswith("{")
