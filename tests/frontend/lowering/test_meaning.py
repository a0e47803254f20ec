"""Each call that was recorded on the JVM has the same outcome on the IR."""

import json
from zipfile import ZipFile

import pytest

from jarvet_frontend.classfile.descriptors import STRING, class_of_type, signature
from tests.frontend.lowering.interpreter import Machine
from tests.frontend.lowering.programs import JARS, opened
from tests.frontend.lowering.runtime import PRIMITIVES, Thrown, code_units, string

RECORDED = [
    "legacy-ecj",
    "modern-ecj",
    "modern-java25",
    "semantics-ecj",
    "semantics-java8",
    "semantics-java17",
    "semantics-java25",
    "spills-java25",
]


def from_json(value, type_):
    if value is None:
        return None
    if type_ == STRING:
        return string(code_units(value))
    return float.fromhex(value) if type_ in ("F", "D") else int(value)


def comparable(value, type_):
    """Floats go by their text, so that NaN equals NaN and -0.0 is not 0.0."""
    if value is not None and len(type_) > 1:
        type_, value = PRIMITIVES.get(value.class_name, STRING), value.value
    return value.hex() if type_ in ("F", "D") else value


def recorded_outcome(call):
    if "throws" in call:
        return "throws", call["throws"]
    value, type_ = call["returns"], signature(call["descriptor"]).returns
    if not isinstance(value, str):
        return "returns", value
    is_float = PRIMITIVES.get(class_of_type(type_), type_) in ("F", "D")
    return "returns", float.fromhex(value).hex() if is_float else code_units(value)


def outcome(machine, call):
    called = signature(call["descriptor"])
    arguments = list(map(from_json, call["arguments"], called.parameters))
    try:
        value = machine.call(call["class"], call["method"], call["descriptor"], arguments)
    except Thrown as flight:
        return "throws", flight.exception.class_name
    return "returns", comparable(value, called.returns)


@pytest.mark.parametrize("name", RECORDED)
def test_the_ir_does_what_the_jvm_did(name):
    with ZipFile(JARS / f"{name}.jar") as jar:
        calls = json.loads(jar.read("META-INF/results.json"))
    assert calls
    with opened(JARS / f"{name}.jar") as program:
        machine = Machine(program)
        wrong = [
            f"{call} but the IR {ours}"
            for call in calls
            if (ours := outcome(machine, call)) != recorded_outcome(call)
        ]
    assert not wrong, f"{len(wrong)} of {len(calls)} calls:\n" + "\n".join(wrong[:20])
