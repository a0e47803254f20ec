"""Generic signatures, right and garbled."""

import pytest

from jarvet_frontend.classfile.generics import parameter_types, return_type
from jarvet_frontend.classfile.model import JavaClass


def shown(type_):
    arguments = f"<{','.join(map(shown, type_.arguments))}>" if type_.arguments else ""
    return type_.erased.replace("Ljava/lang/Object;", "?") + arguments


def method(descriptor, signature):
    made = JavaClass("A", 0, "", []).add_method("m", descriptor, 0)
    made.generic_signature = signature
    return made


@pytest.mark.parametrize(
    ("signature", "expected"),
    [
        ("()LM<LK;LL<[LV;>;>;", "LM;<LK;,LL;<[LV;<LV;>>>"),
        ("<T:LB;>()LM<+LK;-LK;*TT;>;^TT;", "LM;<LK;,?,?,?>"),
        ("<T:LM;>()TT;", "LM;"),
        ("", "LM;"),
        ("()LM<LK;", "LM;"),
        ("()LOther<LK;>;", "LM;"),
        ("()" + "LM<" * 5000, "LM;"),
    ],
    ids=lambda text: text[:30],
)
def test_a_result(signature, expected):
    assert shown(return_type(method("()LM;", signature))) == expected


def test_parameters_and_a_nested_class():
    types = parameter_types(method("(ILA$B;)V", "(ILA<LX;>.B<LY;>;)V"))
    assert list(map(shown, types)) == ["I", "LA$B;<LY;>"]
