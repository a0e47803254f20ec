"""Sizes that no compiler gives the fixture."""

from benchmarks.explosion import explode
from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet_frontend.ir.statements import NewArray
from tests.analyzer.aliases.asking import engine_of
from tests.analyzer.values.programs import body_named
from tests.frontend.classfile.assembler import Assembler
from tests.frontend.lowering.programs import bytecode

STATIC = 0x0008
OBJECT = "Ljava/lang/Object;"


def add(made, name, descriptor, text, **constants):
    made.add_method(name, descriptor, made.code(bytecode(text, **constants)[0]), flags=STATIC)


def result_of(engine, method):
    end = body_named(engine.graph, "p/Sample", method).statements[-1]
    return Name(end.operands[0], ()), Moment(end)


def test_an_object_passes_ten_thousand_calls(open_classes):
    made, passes = Assembler(), f"({OBJECT}){OBJECT}"
    for number in range(10_000):
        callee = made.method_ref("p/Sample", f"m{number + 1}", passes)
        add(made, f"m{number}", passes, "aload_0 invokestatic next areturn", next=callee)
    add(made, "m10000", passes, "aload_0 areturn")
    first = made.method_ref("p/Sample", "m0", passes)
    add(made, "start", f"(){OBJECT}", "iconst_1 newarray 10 invokestatic m areturn", m=first)
    engine = engine_of(open_classes(made))
    assert not engine.aliases.origins(*result_of(engine, "start"), 1000).finished
    origins = engine.aliases.origins(*result_of(engine, "start"))
    assert (origins.finished, list(map(type, origins.statements))) == (True, [NewArray])


def test_a_very_long_method(open_classes):
    made = Assembler()
    step = "iload_0 iload_1 if_icmpeq @kept{0} iconst_1 newarray 10 astore_2 kept{0}: "
    text = "aconst_null astore_2 " + "".join(map(step.format, range(1500))) + "aload_2 areturn"
    add(made, "long", f"(II){OBJECT}", text)
    engine = engine_of(open_classes(made))
    origins = engine.aliases.origins(*result_of(engine, "long"))
    assert (origins.finished, len(origins.statements)) == (True, 1500)


def test_steps_grow_polynomially_with_the_fields():
    small, large = explode(4), explode(8)
    assert (small.finished, large.finished) == (True, True)
    assert len(large.statements) == 3
    assert small.steps < large.steps < 2**3 * small.steps
