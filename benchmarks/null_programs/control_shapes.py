"""Shapes whose safety rests on the paths that a run can take."""

from typing import Final

from benchmarks.null_programs.conditions import CONSTANTS, comparison, operand
from benchmarks.null_programs.scene import Scene, Shape, Steps
from benchmarks.null_programs.writer import FAILURE


def repeated_condition(scene: Scene) -> Steps:
    present = scene.inputs.condition()
    place = scene.filled_when(present)
    yield
    scene.use_when(scene.guard(present), place)


def complementary_conditions(scene: Scene) -> Steps:
    """A second `if` fills the place wherever the first did not."""
    present = scene.inputs.condition()
    place = scene.filled_when(present)
    yield
    with scene.code.when(~scene.guard(present)):
        place.fill()
    place.use()


def one_of_two(scene: Scene) -> Steps:
    """Where one place is null the other is not."""
    present = scene.inputs.condition()
    first = scene.filled_when(present)
    second = scene.filled_when(~scene.guard(present))
    yield
    with scene.code.when(scene.values.is_present(first.read())):
        first.use()
    with scene.code.block("} else"):
        second.use()


def null_test(scene: Scene) -> Steps:
    code, values = scene.code, scene.values
    present = scene.inputs.condition()
    place = scene.filled_when(present)
    yield
    match code.random.randrange(5):
        case 0:
            with code.when(values.is_absent(place.read())):
                if scene.slip:
                    code.add("total--;")
                else:
                    code.pick(code.leave, place.fill)()
            place.use()
        case 1:
            other = code.spell(scene.inputs.beyond(present))
            joint = "||" if scene.slip else "&&"
            with code.when(f"{values.is_present(place.read())} {joint} {operand(other)}"):
                place.use()
        case 2:
            with code.when(values.is_present(place.read())):
                with code.when(scene.inputs.within(present)):
                    place.clear() if scene.slip else place.fill()
                place.use()
        case 3:
            code.throws = True
            tested = scene.filled() if scene.slip else place
            code.check(values.is_present(tested.read()))
            place.use()
        case _:
            variable = values.named(place.read())
            tests = [values.is_present, values.is_absent]
            test, denial = reversed(tests) if scene.slip else tests
            scene.use_if(test(variable), denial(variable), place)


def flag(scene: Scene) -> Steps:
    """A boolean keeps the outcome of a null test, and the place may change after it."""
    code, values = scene.code, scene.values
    present = scene.inputs.condition()
    place = scene.filled_when(present)
    is_positive = code.chance(0.7)
    test = values.is_present if is_positive else values.is_absent
    name = code.local("boolean", "present" if is_positive else "missing", test(place.read()))
    yield
    if scene.slip or code.chance(0.6):
        with code.when(scene.inputs.beyond(~present)):
            if scene.slip:
                place.clear()
            elif code.chance(0.3):
                place.fill()
            else:
                place.clear()
                renewed = str(not is_positive).lower() if code.chance(0.5) else test(place.read())
                code.add(f"{name} = {renewed};")
    scene.use_if(*((name, f"!{name}") if is_positive else (f"!{name}", name)), place)


def counter(scene: Scene) -> Steps:
    code = scene.code
    place = scene.empty()
    count = code.local("int", "count", "0")
    present = scene.inputs.condition()
    with code.when(present):
        place.fill()
        code.add(code.pick(f"{count}++;", f"{count} = 2;"))
    yield
    if scene.slip or code.chance(0.6):
        with code.when(scene.inputs.beyond(present)):
            if not scene.slip:
                place.fill()
            code.add(f"{count}++;")
    test, denial = code.pick(("> 0", "<= 0"), ("!= 0", "== 0"), (">= 1", "< 1"))
    scene.use_if(f"{count} {test}", f"{count} {denial}", place)


def switch(scene: Scene) -> Steps:
    code = scene.code
    selector = code.pick(*scene.inputs.ints)
    first, second, third = code.random.sample(CONSTANTS, 3)
    place = scene.empty()
    match code.random.randrange(3):
        case 0:
            # The first case relies on falling through.
            with code.block(f"switch ({selector})"):
                code.add(f"case {first}:")
                place.clear()
                code.add("break;" if scene.slip else "total++;", f"case {second}:")
                place.fill()
                code.add("break;", "default:")
                code.pick(place.fill, code.leave)()
            yield
            place.use()
        case 1:
            with code.block(f"switch ({selector})"):
                with code.block(f"case {first}, {second} ->"):
                    place.fill()
                code.add("default -> total++;")
            yield
            present = comparison(selector, "==", first) | comparison(selector, "==", second)
            scene.use_when(scene.guard(present), place)
        case _:
            with code.when(comparison(selector, "!=", first)):
                place.fill()
            yield
            with code.block(f"switch ({selector})"):
                code.add(f"case {third if scene.slip else first} -> total++;")
                with code.block(
                    code.pick("default ->", f"case {first if scene.slip else second} ->")
                ):
                    place.use()


def search_loop(scene: Scene) -> Steps:
    code = scene.code
    place = scene.empty()
    found, index = code.local("boolean", "found", "false"), code.name("i")
    wanted = code.pick(*scene.inputs.ints)
    with code.block(f"for (int {index} = 0; {index} < 3; {index}++)"):
        if code.chance(0.5):
            with code.when(f"{index} == {wanted}"):
                place.fill()
                code.add(f"{found} = true;", "break;")
        else:
            with code.when(f"{index} != {wanted}"):
                code.add("continue;")
            place.fill()
            code.add(f"{found} = true;")
    yield
    if scene.slip and code.chance(0.5):
        place.use()
    elif scene.slip or code.chance(0.3):
        present = comparison(wanted, ">=", 0) & comparison(wanted, "<", 3)
        scene.use_when(scene.guard(present), place)
    else:
        scene.use_if(found, f"!{found}", place)


def carried_by_loop(scene: Scene) -> Steps:
    """What one round of a loop leaves in the place matters to the next, or after the last."""
    code = scene.code
    index, way = code.name("i"), code.random.randrange(3)
    place = scene.filled() if way == 0 else scene.empty()
    yield
    header = f"for (int {index} = 0; {index} < {code.pick(2, 3)}; {index}++)"
    if way == 0:
        with code.block(header):
            place.use()
            with code.when(scene.inputs.condition()):
                place.clear()
                code.add("continue;" if scene.slip else "break;")
    elif way == 1:
        with code.block(header):
            with code.when(f"{index} > 0"):
                place.use()
            if scene.slip:
                with code.when(scene.inputs.condition()):
                    code.add("continue;")
            place.fill()
    else:
        with code.block(header):
            skips = (
                f"{index} == 0" if not scene.slip else f"{index} >= {code.pick(*scene.inputs.ints)}"
            )
            with code.when(skips):
                code.add(code.pick("break;", "continue;") if scene.slip else "continue;")
            place.fill()
        place.use()


def exception(scene: Scene) -> Steps:
    """A helper throws before the place is filled. No crash happens in the `try` itself, since an
    exception from `finally` would replace it."""
    code = scene.code
    succeeds = scene.inputs.condition()
    place = scene.empty()
    yield
    way = code.random.randrange(4)
    fills_first = way == 0 and not scene.slip
    with code.block("try"):
        if fills_first:
            place.fill()
        code.check(code.spell(succeeds))
        if not fills_first:
            place.fill()
    with code.block(f"}} catch ({FAILURE} {code.name('failure')})"):
        if way == 1 and not scene.slip:
            code.pick(place.fill, code.leave)()
        else:
            code.add("total--;")
    if way == 2:
        with code.block("} finally"), code.when(scene.guard(succeeds)):
            place.use()
    elif way == 3:
        scene.use_when(scene.guard(succeeds), place)
    else:
        place.use()


def clean_up(scene: Scene) -> Steps:
    """`finally` also runs when the `try` is cut short, and what follows it does not."""
    code = scene.code
    place = scene.empty()
    yield
    code.throws = True
    with code.block("try"):
        code.check(code.spell(scene.inputs.condition()))
        place.fill()
    with code.block("} finally"):
        if scene.slip:
            code.pick(place.use, place.clear)()
        else:
            with code.when(scene.values.is_present(place.read())):
                place.use()
    place.use()


CONTROL_SHAPES: Final[tuple[Shape, ...]] = (
    repeated_condition,
    complementary_conditions,
    one_of_two,
    null_test,
    flag,
    counter,
    switch,
    search_loop,
    carried_by_loop,
    exception,
    clean_up,
)
