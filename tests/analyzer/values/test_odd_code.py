"""Sizes and shapes that no compiler gives the fixture."""

from jarvet.values.facts import Values
from jarvet.values.lattice import UNKNOWN
from jarvet.values.shape import returns_of
from tests.analyzer.values.programs import body_named, graph_of
from tests.frontend.classfile.assembler import Assembler
from tests.frontend.lowering.programs import bytecode

PUBLIC_STATIC, PRIVATE_STATIC = 0x0009, 0x000A


def add(made, name, descriptor, text, flags=PUBLIC_STATIC, **constants):
    made.add_method(name, descriptor, made.code(bytecode(text, **constants)[0]), flags=flags)


def returned(graph, name):
    return returns_of(body_named(graph, "p/Sample", name))[-1]


def chain(length, descriptor, link, last):
    made = Assembler()
    for number in range(length):
        callee = made.method_ref("p/Sample", f"m{number + 1}", descriptor)
        add(made, f"m{number}", descriptor, link, PRIVATE_STATIC, next=callee)
    add(made, f"m{length}", descriptor, last, PRIVATE_STATIC)
    return made


def test_a_constant_passes_ten_thousand_calls(open_classes):
    made = chain(10_000, "(I)I", "iload_0 invokestatic next ireturn", "iload_0 ineg ireturn")
    first = made.method_ref("p/Sample", "m0", "(I)I")
    add(made, "start", "()I", "iconst_5 invokestatic first ireturn", first=first)
    graph = graph_of(open_classes(made))
    result = returned(graph, "start").operands[0]
    assert Values(graph, budget=10**6).constant(result) == -5
    cut = Values(graph, budget=1000)
    assert cut.constant(result) is UNKNOWN
    assert cut.unfinished == {result.definition}


def test_a_throw_ends_ten_thousand_calls(open_classes):
    graph = graph_of(
        open_classes(chain(10_000, "()V", "invokestatic next return", "aconst_null athrow"))
    )
    assert not Values(graph).can_run(returned(graph, "m0"))


def test_an_argument_comes_down_a_long_chain(open_classes):
    made = chain(1500, "(I)I", "iload_0 iconst_1 iadd invokestatic next ireturn", "iload_0 ireturn")
    first = made.method_ref("p/Sample", "m0", "(I)I")
    add(made, "start", "()I", "iconst_5 invokestatic first ireturn", first=first)
    graph = graph_of(open_classes(made))
    assert Values(graph).constant(returned(graph, "m1500").operands[0]) == 1505


def test_a_very_long_method(open_classes):
    made = Assembler()
    step = "iload_1 ifeq @no{0} iload_0 ifeq @no{0} iconst_1 goto @on{0} no{0}: iconst_0 on{0}: "
    flags = "".join(step.format(number) + "istore_1 " for number in range(1200))
    add(made, "flags", "(ZZ)V", flags + "iload_1 ifne @end return end: return")
    add(made, "sum", "()I", "iconst_0 " + "iconst_1 iadd " * 5000 + "ireturn")
    graph = graph_of(open_classes(made))
    values = Values(graph)
    assert values.constant(returned(graph, "sum").operands[0]) == 5000
    ends = returns_of(body_named(graph, "p/Sample", "flags"))
    end = max(ends, key=lambda each: each.pc)
    assert end.body.parameters[0] in [getattr(f, "value", None) for f in values.conditions_at(end)]


def test_a_loop_that_is_entered_in_its_middle(open_classes):
    made = Assembler()
    for name, entry in (("one", "iconst_0"), ("other", "iconst_1")):
        text = f"""iconst_0 istore_1 {entry} ifeq @second
            first: iinc 1 1 iload_0 ifeq @second iload_1 ireturn
            second: iinc 1 1 iload_0 ifne @first iload_1 ireturn"""
        add(made, name, "(I)I", text)
    graph = graph_of(open_classes(made))
    values = Values(graph)
    for name in ("one", "other"):
        ends = returns_of(body_named(graph, "p/Sample", name))
        found = [(values.can_run(end), values.constant(end.operands[0])) for end in ends]
        assert found == [(True, UNKNOWN)] * 2


def test_a_library_of_stubs_does_not_end_its_callers(open_classes):
    stubs, real, made = Assembler("q/Stubs"), Assembler("q/Real"), Assembler()
    add(real, "other", "()V", "return")
    for library, name in ((stubs, "Stubs"), (real, "Real")):
        add(library, "call", "()V", "aconst_null athrow")
        callee = made.method_ref(f"q/{name}", "call", "()V")
        add(made, name, "()V", "invokestatic callee return", callee=callee)
    graph = graph_of(open_classes(made, classpath=[stubs, real]))
    values = Values(graph)
    assert values.can_run(returned(graph, "Stubs"))
    assert not values.can_run(returned(graph, "Real"))
