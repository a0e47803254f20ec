"""The values that may be null: their types, where they come from, and how they are used."""

from dataclasses import dataclass
from typing import Final

from benchmarks.null_programs.writer import BOX, Writer


@dataclass(frozen=True)
class Kind:
    """In the templates `#` is the value. `measures` are int expressions, `uses` statements."""

    type: str
    field: str
    objects: tuple[str, ...]
    measures: tuple[str, ...]
    uses: tuple[str, ...] = ()


_STRING: Final = Kind(
    "String",
    "text",
    ('"one"', '"two"', 'new String("three")'),
    ("#@.length()", "#@.indexOf('e')"),
    ('switch (#@) {\ncase "one" -> total++;\ndefault -> total--;\n}',),
)
_INTEGER: Final = Kind("Integer", "number", ("Integer.valueOf(7)",), ("#@",))
_ARRAY: Final = Kind(
    "int[]", "digits", ("new int[2]", "new int[] {1, 2}"), ("#@.length", "#@[0]"), ("#@[1] = 5;",)
)
_BOX: Final = Kind(
    "Box",
    "item",
    ("new Box()",),
    ("#@.size",),
    ("#@.size = 1;", "synchronized (#@) {\ntotal++;\n}"),
)


class Values:
    """Writes the code that makes and uses values of one type, chosen at random."""

    def __init__(self, code: Writer) -> None:
        self.code = code
        self.kind = code.pick(_STRING, _STRING, _INTEGER, _ARRAY, _BOX)
        self.type = self.kind.type
        if self.kind is _BOX:
            code.member(BOX, "int size;")

    def plain(self) -> str:
        """An expression that is evidently not null."""
        return self.code.pick(*self.kind.objects)

    def some(self) -> str:
        """An expression that is never null."""
        way = self.code.random.randrange(10)
        if way == 0:
            return self.passed(self.plain())
        if way == 1:
            return self.found("true")
        return self.plain()

    def none(self) -> str:
        """An expression that is always null."""
        way = self.code.random.randrange(12)
        if way == 0:
            return self.passed("null")
        if way == 1:
            return self.code.helper("nothing", f"{self.type} $()", "return null;") + "()"
        return "null"

    def found(self, test: str) -> str:
        """A call that returns null unless `test` holds."""
        body = ("if (exists) {", f"return {self.kind.objects[0]};", "}", "return null;")
        return f"{self.code.helper('find', f'{self.type} $(boolean exists)', *body)}({test})"

    def passed(self, value: str) -> str:
        """A call that returns `value`, through one or two helpers."""
        header = f"{self.type} $({self.type} given)"
        helper = self.code.helper("pass", header, "return given;")
        if self.code.chance(0.3):
            helper = self.code.helper("relay", header, f"return {helper}(given);")
        return f"{helper}({value})"

    def named(self, value: str) -> str:
        """A variable with this value, for a line that has a dereference of its own."""
        return value if value.isidentifier() else self.code.local(self.type, "read", value)

    def measure(self, variable: str) -> str:
        return self.code.pick(*self.kind.measures).replace("#", variable)

    def statement(self, variable: str) -> str:
        if self.kind.uses and self.code.chance(0.25):
            return self.code.pick(*self.kind.uses).replace("#", variable)
        return f"total += {self.measure(variable)};"

    def use(self, value: str) -> None:
        """Dereference the value: here, in a helper, or in a lambda."""
        code = self.code
        way = code.random.randrange(12)
        if way < 2:
            header = f"void $({self.type} given)"
            helper = code.helper("use", header, self.statement("given"))
            if code.chance(0.3):
                helper = code.helper("forward", header, f"{helper}(given);")
            code.add(f"{helper}({value});")
        elif way == 2:
            variable, given = self.named(value), code.name("given")
            body = f"{given} -> {{\n{self.statement(given)}\n}}"
            code.add(f"{code.local(f'Consumer<{self.type}>', 'user', body)}@.accept({variable});")
        else:
            code.add(self.statement(self.named(value)))

    def is_present(self, value: str) -> str:
        """A test that fails for null, and holds for every object that the programs make."""
        code = self.code
        header = f"boolean $({self.type} given)"
        way = code.random.randrange(10)
        if way == 0:
            return f"{value} instanceof {self.type}"
        if way == 1:
            return f"Objects.nonNull({value})"
        if way == 2:
            body = f"return given == null || {self.measure('given')} < -1;"
            return f"!{code.helper('isBlank', header, body)}({value})"
        if way == 3:
            return f"{code.helper('has', header, 'return given != null;')}({value})"
        return f"null != {value}" if way == 4 else f"{value} != null"

    def is_absent(self, value: str) -> str:
        if self.code.chance(0.6):
            return f"{value} == null"
        present = self.is_present(value)
        return present[1:] if present.startswith("!") else f"!({present})"
