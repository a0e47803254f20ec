"""Which entries apply to a call, and what the bundled ones say of it."""

import pytest

from jarvet_frontend.callgraph.callbacks import Callbacks
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import NULL, OBJECT, STRING, signature, type_of_class
from jarvet_frontend.classfile.header import Header
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import CallKind, Invoke
from jarvet_frontend.program.pools import Pools
from jarvet_frontend.program.reads import Reads
from jarvet_rules.matching import MethodTable
from jarvet_rules.schema import Inert
from tests.frontend.program.classes import class_

TEXT = "Ljava/lang/CharSequence;"
COMPARATOR = "Ljava/util/Comparator;"
FUNCTION1 = "Lkotlin/jvm/functions/Function1;"
SUPPLIER = "Ljava/util/function/Supplier;"
JOIN = f"(Ljava/lang/Iterable;{TEXT * 3}I{TEXT}{FUNCTION1}I{OBJECT}){STRING}"


@pytest.fixture
def workspace(open_classes):
    return open_classes(
        class_("Names", "java/util/ArrayList"),
        class_("Old", "javax/servlet/http/HttpServletRequestWrapper"),
        class_("New", "jakarta/servlet/http/HttpServletRequestWrapper"),
    )


def variable(name, type_):
    made = Var(type_)
    made.name = name
    return made


def call(owner, name, descriptor, static=False, null=None):
    """Its variables are named as rule files name them."""
    types = signature(descriptor)
    operands = [] if static else [variable("this", type_of_class(owner))]
    for position, type_ in enumerate(types.parameters):
        operands.append(variable(f"arg{position}", NULL if position == null else type_))
    kind = CallKind.STATIC if static else CallKind.VIRTUAL
    made = Invoke(kind, MethodRef(owner, name, descriptor), operands)
    made.result = None if types.returns == "V" else variable("return", types.returns)
    return made


def text(access):
    return ".".join([access.base.name, *[field.name for field in access.path]])


def moves(workspace, site):
    effects = workspace.models.effects(site)
    return {(text(move.source), text(move.target), move.same) for move in effects.moves}


def callbacks(workspace, site):
    found = Callbacks(workspace.program, workspace.models).at(site)
    return [(text(each.function), ref.name, *map(text, each.results)) for each, ref in found]


@pytest.mark.parametrize(
    "owner",
    ["Old", "New", *[f"{root}/servlet/http/HttpServletRequest" for root in ("javax", "jakarta")]],
)
def test_sources_apply_to_subtypes_with_no_class_path(workspace, owner):
    sources = MethodTable(workspace.rules.source, workspace.program.hierarchy)
    assert len(sources.find(MethodRef(owner, "getParameter", f"({STRING}){STRING}"))) == 1
    assert sources.find(MethodRef("Names", "getParameter", f"({STRING}){STRING}")) == []


def test_constructors_are_not_inherited(workspace):
    entry = Inert(type=["java.util.ArrayList", "java.util.List"], methods=["<init>", "clear"])
    table = MethodTable([entry], workspace.program.hierarchy)
    assert table.find(MethodRef("java/util/ArrayList", "<init>", "()V")) == [entry]
    assert table.find(MethodRef("Names", "<init>", "()V")) == []
    assert table.find(MethodRef("Names", "clear", "()V")) == [entry]


def test_mentions_are_those_that_can_match(workspace):
    header = Header("a/User", 0, 52, "", [])
    header.mentions = ["a/C", "getAll", "putAll"]
    pools = Pools({header.name: header}, list, Reads())
    entry = Inert(type="a.B", methods=["<init>", "get*", "put(int)"])
    table = MethodTable([entry], workspace.program.hierarchy)
    assert table.mentions(pools) == ["a/B", "getAll", "put"]


def test_primitives_do_not_move(workspace):
    added = call("Names", "add", f"(I{OBJECT})V")
    assert moves(workspace, added) == {("arg1", "this.element", True)}


def test_contents_move_as_they_are(workspace):
    taken = call("Names", "get", f"(I){OBJECT}")
    assert moves(workspace, taken) == {("this.element", "return", True)}


def test_a_builder_returns_itself(workspace):
    site = call("java/lang/StringBuilder", "append", f"({STRING})Ljava/lang/StringBuilder;")
    assert moves(workspace, site) == {("arg0", "this", False)}
    assert workspace.models.effects(site).returns is site.receiver
    assert callbacks(workspace, site) == []


@pytest.mark.parametrize(
    ("owner", "name", "returns", "result"),
    [
        ("java/lang/String", "valueOf", STRING, "return"),
        ("java/util/Objects", "toString", STRING, "return"),
        ("java/lang/StringBuffer", "append", "Ljava/lang/StringBuffer;", "this"),
        ("java/io/PrintWriter", "println", "V", "this"),
    ],
)
def test_implicit_to_string(workspace, owner, name, returns, result):
    site = call(owner, name, f"({OBJECT}){returns}", static=result == "return")
    assert callbacks(workspace, site) == [("arg0", "toString", result)]


def test_functions_are_called_unless_the_method_is_inert(workspace):
    unmodelled = call("java/util/Collections", "sort", f"(Ljava/util/List;{COMPARATOR})V", True)
    assert not workspace.models.effects(unmodelled).known
    assert callbacks(workspace, unmodelled) == [("arg1", "compare")]
    with_step = call("java/util/Optional", "orElseThrow", f"({SUPPLIER}){OBJECT}")
    assert callbacks(workspace, with_step) == [("arg0", "get")]
    with_callback = call("java/util/Optional", "orElseGet", f"({SUPPLIER}){OBJECT}")
    assert callbacks(workspace, with_callback) == [("arg0", "get", "return")]
    assert callbacks(workspace, call("java/util/logging/Logger", "info", f"({SUPPLIER})V")) == []


def test_a_step_can_depend_on_a_null_argument(workspace):
    join = "kotlin/collections/CollectionsKt", "joinToString$default", JOIN, True
    assert ("arg0", "return", False) in moves(workspace, call(*join, null=6))
    assert ("arg0", "return", False) not in moves(workspace, call(*join))
    assert ("arg6", "invoke", "return") in callbacks(workspace, call(*join))


def test_kotlin_null_checks_do_nothing(workspace):
    check = "kotlin/jvm/internal/Intrinsics", "checkNotNullParameter", f"({OBJECT}{STRING})V"
    assert workspace.models.effects(call(*check, static=True)) == (True, (), (), None, True)
