"""Where a value is kept: a local, a static, a field, or an element of a container.

Every place is read and written in the same way, so any shape of program can use any of them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from benchmarks.null_programs.values import Values
from benchmarks.null_programs.writer import BOX


@dataclass(frozen=True)
class Place:
    """In the templates `#` is the holder, and `%` the value stored. A variable has no holder."""

    values: Values
    load: str
    store: str
    is_local: bool = False
    holder_type: str = ""
    # May write the line that fetches the holder.
    holder: Callable[[], str] = str
    removal: str = ""

    def read(self) -> str:
        """An expression with at most one dereference, to be used on the next line."""
        return self.load.replace("#", self.holder())

    def use(self) -> None:
        self.values.use(self.read())

    def write(self, value: str) -> None:
        """`value` has no dereference."""
        if self._delegates():
            self._call("put", self.store.replace("%", "given"), value)
        else:
            self.values.code.add(self.store.replace("#", self.holder()).replace("%", value))

    def fill(self) -> None:
        if self._delegates():
            self._call("fill", self.store.replace("%", self.values.some()))
        else:
            self.write(self.values.some())

    def clear(self) -> None:
        if self.removal and self.values.code.chance(0.6):
            self.values.code.add(self.removal.replace("#", self.holder()))
        elif self._delegates():
            self._call("clear", self.store.replace("%", "null"))
        else:
            self.write(self.values.none())

    def _delegates(self) -> bool:
        return not self.is_local and self.values.code.chance(0.15)

    def _call(self, stem: str, statement: str, value: str = "") -> None:
        code = self.values.code
        parameters = [f"{self.holder_type} holder"] if self.holder_type else []
        parameters += [f"{self.values.type} given"] if value else []
        header = f"void $({', '.join(parameters)})"
        helper = code.helper(stem, header, statement.replace("#", "holder"))
        code.add(f"{helper}({', '.join(filter(None, (self.holder(), value)))});")


def new_place(values: Values, initial: str, *, shared: bool = False) -> Place:
    """Declare a place. A `shared` one is no local, so that a lambda can change it."""
    code = values.code
    if not shared and code.chance(0.45):
        name = code.local(values.type, "value", initial)
        return Place(values, name, f"{name} = %;", is_local=True)
    make = code.pick(_static, _field, _field, _aliased, _nested, _element, _list_item, _map_entry)
    place = make(values)
    # Each of them starts as null, so a null need not be written.
    if initial != "null" or code.chance(0.4):
        place.write(initial)
    return place


def field_of(values: Values, box: str) -> Place:
    """The field for these values in the Box that a variable names, or its accessors."""
    code, field = values.code, values.kind.field
    code.member(BOX, f"{values.type} {field};")
    load, store = f"#@.{field}", f"#@.{field} = %;"
    if code.chance(0.25):
        getter, setter = f"get{field.title()}", f"set{field.title()}"
        code.member(BOX, f"{values.type} {getter}() {{", f"return {field};", "}")
        code.member(BOX, f"void {setter}({values.type} given) {{", f"{field} = given;", "}")
        load, store = f"#@.{getter}()", f"#@.{setter}(%);"
    return Place(values, load, store, holder_type="Box", holder=lambda: box)


def _static(values: Values) -> Place:
    name = values.code.static(values.type)
    return Place(values, name, f"{name} = %;")


def _field(values: Values) -> Place:
    return field_of(values, values.code.local("Box", "box", "new Box()"))


def _aliased(values: Values) -> Place:
    place = _field(values)
    names = (place.holder(), values.code.local("Box", "alias", place.holder()))
    return replace(place, holder=lambda: values.code.pick(*names))


def _nested(values: Values) -> Place:
    code = values.code
    code.member(BOX, "Box next;")
    outer = code.local("Box", "outer", "new Box()")
    code.add(f"{outer}@.next = new Box();")
    place = field_of(values, outer)
    return replace(place, holder=lambda: code.local("Box", "inner", f"{outer}@.next"))


def _element(values: Values) -> Place:
    code = values.code
    index = code.pick(0, 1)
    base, bracket, rest = values.type.partition("[")
    name = code.local(f"{values.type}[]", "array", f"new {base}[2]{bracket}{rest}")
    if code.chance(0.5):
        code.add(f"{name}@[{1 - index}] = {values.plain()};")
    load = f"#@[{index}]"
    return Place(values, load, f"{load} = %;", holder_type=f"{values.type}[]", holder=lambda: name)


def _list_item(values: Values) -> Place:
    code = values.code
    index, java_type = code.pick(0, 1), f"List<{values.type}>"
    name = code.local(java_type, "list", "new ArrayList<>()")
    for position in range(2):
        item = "null" if position == index else code.pick("null", values.plain())
        code.add(f"{name}@.add({item});")
    load, store = f"#@.get({index})", f"#@.set({index}, %);"
    return Place(values, load, store, holder_type=java_type, holder=lambda: name)


def _map_entry(values: Values) -> Place:
    code = values.code
    java_type = f"Map<String, {values.type}>"
    name = code.local(java_type, "map", "new HashMap<>()")
    if code.chance(0.5):
        code.add(f'{name}@.put("other", {code.pick("null", values.plain())});')
    return Place(
        values,
        '#@.get("key")',
        '#@.put("key", %);',
        holder_type=java_type,
        holder=lambda: name,
        removal='#@.remove("key");',
    )
