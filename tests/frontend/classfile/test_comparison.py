"""If a part of a class were left out of the comparison, a rescan would miss a change to it."""

from copy import copy
from zipfile import ZipFile

import pytest

from jarvet_frontend.classfile import model
from jarvet_frontend.classfile.comparison import code_of, declarations_of
from jarvet_frontend.classfile.constants import Bootstrap, HandleKind, MethodHandle
from jarvet_frontend.classfile.reader import read_class
from tests.analyzer.cli.support import FIXTURES
from tests.frontend.classfile.assembler import Assembler, op, u2

# These follow from the others, or are compared as a whole.
DERIVED = {"owner", "signature", "position", "lambda_host", "fields", "methods", "instructions"}
HANDLE = MethodHandle(HandleKind.INVOKE_STATIC, "p/A", "b", "()V", False)
OTHER = {"read_code": None, "nesting": None, "bootstraps": [Bootstrap(HANDLE, ())]}


def nested_class():
    with ZipFile(FIXTURES / "jars" / "calls-java8.jar") as jar:
        classes = (read_class(jar.read(name)) for name in jar.namelist() if "$" in name)
        return next(each for each in classes if each.nesting and each.fields)


@pytest.mark.skipif(not model.__file__.endswith(".py"), reason="compiled objects have no vars")
def test_every_attribute_counts():
    owner = nested_class()
    method, field = next(iter(owner.methods.values())), next(iter(owner.fields.values()))
    code = method.read_code()
    before = declarations_of(owner), code_of(code, owner)
    for part in (owner, owner.nesting, field, method, code, code.instructions[0]):
        for name, value in copy(vars(part)).items():
            if name not in DERIVED | {"opcode"}:
                setattr(part, name, OTHER.get(name, "other"))
                assert (declarations_of(owner), code_of(code, owner)) != before, name
                setattr(part, name, value)


def loading(type_, value, padding=0):
    made = Assembler("p/A")
    for number in range(padding):
        made.text(f"unused{number}")
    made.add_method("f", "()V", made.code(op("ldc_w") + u2(made.number(type_, value))))
    owner = read_class(bytes(made))
    return declarations_of(owner), code_of(owner.methods["f()V"].read_code(), owner)


def test_the_values_of_constants_count_and_their_places_do_not():
    assert loading("F", float("nan")) == loading("F", float("nan"), padding=3)
    assert loading("F", 0.0) != loading("F", -0.0)
