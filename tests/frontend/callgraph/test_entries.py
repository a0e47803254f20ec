"""Where a graph starts, and how it treats code that is not there."""

import pytest

from jarvet_frontend.callgraph.entries import entry_points
from jarvet_frontend.classfile.access import PRIVATE, PROTECTED, PUBLIC, SYNTHETIC
from tests.frontend.callgraph.graphs import build, callees, reached
from tests.frontend.classfile.assembler import op
from tests.frontend.program.classes import (
    ABSTRACT,
    STATIC,
    add_method,
    annotated,
    class_,
    interface,
    invoke,
    new,
)

GET_MAPPING = "org/springframework/web/bind/annotation/GetMapping"


def entries(workspace):
    return [method.full_name for method in entry_points(workspace.program, workspace.models)]


def test_main_methods_displace_the_api(open_classes):
    workspace = open_classes(
        add_method(class_("Classic", other=PUBLIC), "main", "([Ljava/lang/String;)V", flags=STATIC),
        class_("Compact", main=0),
        class_("Private", main=PRIVATE),
        add_method(class_("Unlike"), "main", "(I)V", flags=STATIC),
    )
    assert entries(workspace) == ["Classic.main(java.lang.String[])", "Compact.main()"]


def test_a_library_starts_at_its_api(open_classes):
    workspace = open_classes(
        class_("Api", "Base", a=PUBLIC, b=PROTECTED, c=0, d=PRIVATE, e=PUBLIC | SYNTHETIC),
        add_method(class_("Base", flags=0, inherited=PUBLIC), "<init>"),
        class_("Hidden", flags=0, a=PUBLIC),
    )
    assert entries(workspace) == ["Api.a()", "Api.b()", "Base.inherited()"]


@pytest.mark.parametrize("root", ["javax", "jakarta"])
def test_handlers_are_found_with_no_class_path(open_classes, root):
    servlet = class_(
        "S", f"{root}/servlet/http/HttpServlet", doGet=PROTECTED, init=PUBLIC, a=PUBLIC
    )
    assert entries(open_classes(servlet, class_("Other", doGet=PUBLIC))) == [
        "S.doGet()",
        "S.init()",
    ]


def test_a_handler_inherits_its_annotation(open_classes):
    api = interface("Api")
    api.add_method("list", "()V", annotated(api, GET_MAPPING), flags=ABSTRACT)
    controller = class_("Controller", implements=["Api"], list=PUBLIC, other=PUBLIC)
    assert entries(open_classes(api, controller)) == ["Controller.list()"]


def test_rta_counts_what_a_framework_makes(open_classes):
    controller = class_("Controller")
    code = op("aload_1") + invoke(controller, "virtual", "Form", "read")
    code += op("aconst_null") + invoke(controller, "interface", "Store", "save")
    add_method(controller, "post", "(LForm;)V", code, annotation=GET_MAPPING)
    bean, plain = (class_(name, implements=["Store"], save=PUBLIC) for name in ("Bean", "Plain"))
    bean.attributes.append(annotated(bean, "org/springframework/stereotype/Service"))
    store, form = interface("Store", save=ABSTRACT), class_("Form", read=PUBLIC)
    graph = build(open_classes(controller, bean, plain, store, form), "rta")
    assert callees(graph, "Controller.post(Form)") == {"Form.read()", "Bean.save()"}


def test_a_missing_library_is_named_and_may_call_overrides(open_classes):
    main = class_("Main")
    code = new(main, "Plugin") + invoke(main, "static", "lib/Host", "add", "(Llib/Base;)V")
    plugin = add_method(class_("Plugin", "lib/Base", started=PROTECTED, own=0), "<init>")
    graph = build(open_classes(add_method(main, "main", code=code, flags=STATIC), plugin), "rta")
    assert callees(graph, "Main.main()") == {"Plugin.<init>()", "lib.Host.add(lib.Base)"}
    assert reached(graph) == {"Main.main()", "Plugin.<init>()", "Plugin.started()"}


@pytest.mark.parametrize("algorithm", ["cha", "rta"])
def test_a_cyclic_hierarchy_has_a_graph(open_classes, algorithm):
    first = add_method(class_("A", "B"), "<init>")
    add_method(first, "main", code=new(first, "A") + invoke(first, "virtual", "A", "m"))
    graph = build(open_classes(first, class_("B", "A", m=PUBLIC)), algorithm)
    assert callees(graph, "A.main()") == {"A.<init>()", "B.m()"}
