"""Shapes whose safety rests on which object, call or implementation a value goes through."""

from typing import Final

from benchmarks.null_programs.places import field_of, new_place
from benchmarks.null_programs.scene import Scene, Shape, Steps


def overwritten(scene: Scene) -> Steps:
    """The last write counts, but not for a copy that was taken before it."""
    values = scene.values
    uses_copy = scene.code.chance(0.4)
    starts_null = scene.slip == uses_copy
    place = scene.empty() if starts_null else scene.filled()
    copy = scene.code.local(values.type, "copy", place.read()) if uses_copy else ""
    yield
    place.fill() if starts_null else place.clear()
    values.use(copy or place.read())


def alias(scene: Scene) -> Steps:
    """Two variables name the same object under a condition."""
    code, values = scene.code, scene.values
    same = scene.inputs.condition()
    box = code.local("Box", "box", "new Box()")
    other = code.local("Box", "other", f"{code.spell(same)} ? {box} : new Box()")
    place, other_place = field_of(values, box), field_of(values, other)
    if code.chance(0.5):
        place.fill()
        other_place.clear()
        safe = ~same
    else:
        other_place.fill()
        safe = same
    yield
    scene.use_when(scene.guard(safe), place)


def two_objects(scene: Scene) -> Steps:
    """One helper makes both objects, and only one of them holds null."""
    code, values = scene.code, scene.values
    field = values.kind.field
    body = ("Box made = new Box();", f"made@.{field} = given;", "return made;")
    wrap = code.helper("wrap", f"Box $({values.type} given)", *body)
    full = field_of(values, code.local("Box", "box", f"{wrap}({values.some()})"))
    empty = field_of(values, code.local("Box", "box", f"{wrap}({values.none()})"))
    yield
    with code.when(values.is_present(empty.read())):
        code.add("total++;")
    (empty if scene.slip else full).use()


def two_calls(scene: Scene) -> Steps:
    """One helper returns null to one caller and an object to another."""
    code, values = scene.code, scene.values
    header = f"{values.type} $(boolean first, {values.type} one, {values.type} two)"
    choose = code.helper("choose", header, "return first ? one : two;")
    first = scene.inputs.condition()
    places = [
        new_place(values, f"{choose}({code.spell(first)}, {values.some()}, {second})")
        for second in (values.none(), values.some())
    ]
    yield
    places[1].use()
    scene.use_when(scene.guard(first), places[0])


def type_test(scene: Scene) -> Steps:
    """`instanceof` rules null out where it holds, and not where it fails."""
    code, values = scene.code, scene.values
    rest = f"{code.spell(scene.inputs.condition())} ? new Object() : null"
    name = code.local("Object", "thing", rest)
    absent = scene.inputs.condition()
    with code.when(~absent):
        code.add(f"{name} = {values.some()};")
    yield
    if code.chance(0.5):
        bound = code.name("bound")
        with code.when(f"{name} instanceof {values.type} {bound}"):
            values.use(bound)
    else:
        with code.when(f"{name} instanceof {values.type}"):
            values.use(f"({values.type}) {name}")
    with code.block("} else" if scene.slip else f"}} else if ({name} != null)"):
        code.add(f"total += {name}@.hashCode();")


def map_key(scene: Scene) -> Steps:
    code, values = scene.code, scene.values
    name = code.local(f"Map<String, {values.type}>", "map", "new HashMap<>()")
    code.add(f'{name}@.put("always", {values.some()});')
    with code.when(scene.inputs.condition()):
        code.add(f'{name}@.put("sometimes", {values.some()});')
    yield
    tested = "always" if scene.slip else "sometimes"
    lookup = f'{name}@.get("sometimes")'
    match code.random.randrange(3):
        case 0:
            with code.when(f'{name}@.containsKey("{tested}")'):
                values.use(lookup)
        case 1:
            with code.when(f'!{name}@.containsKey("{tested}")'):
                code.add(f'{name}@.put("{tested}", {values.some()});')
            values.use(lookup)
        case _:
            values.use(lookup if scene.slip else f'{name}@.get("always")')


def captured(scene: Scene) -> Steps:
    """A lambda uses or returns the value that it captured."""
    code, values = scene.code, scene.values
    present = scene.inputs.condition()
    copy = code.local(values.type, "copy", scene.filled_when(present).read())
    if code.chance(0.5):
        task = code.local("Runnable", "task", f"() -> {{\n{values.statement(copy)}\n}}")
        yield
        with code.when(scene.guard(present)):
            code.add(f"{task}@.run();")
    else:
        supplier = code.local(f"Supplier<{values.type}>", "supplier", f"() -> {copy}")
        yield
        with code.when(scene.guard(present)):
            values.use(f"{supplier}@.get()")


def deferred(scene: Scene) -> Steps:
    """A lambda changes a place when it is run, not when it is made."""
    code, values = scene.code, scene.values
    clears = code.chance(0.5)
    place = new_place(values, values.some() if clears else values.none(), shared=True)
    task = code.name("task")
    code.add(f"Runnable {task} = () -> {{")
    place.clear() if clears else place.fill()
    code.add("};")
    yield
    runs_first = clears == scene.slip
    if not runs_first:
        place.use()
    code.add(f"{task}@.run();")
    if runs_first:
        place.use()


def two_implementations(scene: Scene) -> Steps:
    """Only one of two classes returns null, or only one of them puts up with it."""
    code, values = scene.code, scene.values
    is_source = code.chance(0.5)
    interface, safe_class, unsafe_class = map(
        code.name, ("Source", "Full", "Empty") if is_source else ("Sink", "Lenient", "Strict")
    )
    if is_source:
        method = f"{values.type} get()"
        bodies = (f"return {values.some()};", "return null;")
    else:
        method = f"void take({values.type} given)"
        bodies = (
            f"if (given != null) {{\n{values.statement('given')}\n}}",
            values.statement("given"),
        )
    code.member(f"interface {interface}", f"{method};")
    for name, body in zip((safe_class, unsafe_class), bodies, strict=True):
        header = f"static final class {name} implements {interface}"
        code.member(header, f"public {method} {{", body, "}")
    safe = scene.inputs.condition()
    choice = f"{code.spell(safe)} ? new {safe_class}() : new {unsafe_class}()"
    receiver = code.local(interface, "service", choice)
    yield
    guard = scene.guard(safe)
    if is_source:
        with code.when(guard):
            values.use(f"{receiver}@.get()")
    else:
        code.add(f"{receiver}@.take({code.spell(guard)} ? null : {values.some()});")


DATA_SHAPES: Final[tuple[Shape, ...]] = (
    overwritten,
    alias,
    two_objects,
    two_calls,
    type_test,
    map_key,
    captured,
    deferred,
    two_implementations,
)
