"""What the points-to graph tells apart, what it assumes of absent code, and its limits."""

import pytest

from fixtures.recipes import JARS
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.points_to.contexts import POLICIES
from jarvet_frontend.classfile.access import PRIVATE, PUBLIC
from tests.frontend.callgraph.graphs import build, callees, reached
from tests.frontend.classfile.assembler import op, u2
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

OBJECT = "Ljava/lang/Object;"


def jobs(graph, caller):
    """The simple names of the classes whose `run` is called."""
    named = {edge.callee for edge in graph.named_edges() if f"{caller}(" in edge.caller}
    return {name.split(".")[-2].rpartition("$")[2] for name in named if name.endswith(".run()")}


@pytest.mark.parametrize(
    ("context", "exact"),
    [
        ("insensitive", []),
        ("1-call", ["oneCall"]),
        ("2-call", ["oneCall", "twoCalls"]),
        ("1-object", ["oneObject"]),
        ("2-object", ["oneObject", "twoObjects"]),
    ],
)
def test_each_context_tells_its_own_cases_apart(calls, context, exact):
    graph = build(calls, context, "Contexts.main")
    for case in ("oneCall", "twoCalls", "oneObject", "twoObjects"):
        assert jobs(graph, case) == ({"Wanted"} if case in exact else {"Wanted", "Other"}), case


def test_containers_fields_and_casts_keep_objects_apart(calls):
    rta, pta = (build(calls, each, "Containers.main") for each in ("rta", "insensitive"))
    wanted = {
        "twoLists": "Left",
        "keysAndValues": "Right",
        "twoFields": "Left",
        "twoArrays": "Right",
        "cast": "Left",
    }
    for case, job in wanted.items():
        assert jobs(pta, case) == {job} < jobs(rta, case), case


def job_classes():
    """A library could make a Plain by its name, but has no way to make a Fussy."""
    plain, fussy = (class_(name, implements=["Job"], run=PUBLIC) for name in ("Plain", "Fussy"))
    return (
        interface("Job", run=ABSTRACT),
        add_method(plain, "<init>"),
        add_method(fussy, "<init>", "(I)V"),
    )


def make_both(main):
    fussy = op("new") + u2(main.class_("Fussy")) + op("dup") + op("iconst_0")
    return (
        new(main, "Plain") + op("pop") + fussy + invoke(main, "special", "Fussy", "<init>", "(I)V")
    )


@pytest.mark.parametrize(("handed_over", "expected"), [(0, {"Plain"}), (1, {"Plain", "Fussy"})])
def test_missing_code_gives_what_it_can_make_or_was_handed(open_classes, handed_over, expected):
    main = class_("Main")
    code = make_both(main)
    code += invoke(main, "static", "lib/Host", "put", f"({OBJECT})V") if handed_over else op("pop")
    code += invoke(main, "static", "lib/Host", "get", "()LJob;")
    add_method(main, "main", code=code + invoke(main, "interface", "Job", "run"), flags=STATIC)
    assert jobs(build(open_classes(main, *job_classes()), "insensitive"), "Main.main") == expected


@pytest.mark.parametrize("algorithm", ["cha", "rta", *POLICIES])
def test_a_chosen_entry_gets_the_beans_that_it_uses_and_no_others(open_classes, algorithm):
    used = class_("Used", implements=["Job"], run=PUBLIC)
    unrelated = class_("Unrelated", implements=["java/lang/Runnable"], run=PUBLIC)
    for bean in (used, unrelated):
        bean.attributes.append(annotated(bean, "org/springframework/stereotype/Service"))
    page = class_("Page")
    page.add_field("job", "LJob;")
    code = op("aload_0") + op("getfield") + u2(page.field_ref("Page", "job", "LJob;"))
    add_method(page, "show", code=code + invoke(page, "interface", "Job", "run"))
    workspace = open_classes(page, used, unrelated, interface("Job", run=ABSTRACT))
    assert reached(build(workspace, algorithm, "Page.show")) == {"Page.show()", "Used.run()"}


@pytest.mark.parametrize("algorithm", ["cha", "rta", "insensitive"])
def test_a_chosen_entry_leaves_out_the_servlets(algorithm):
    with open_workspace([str(JARS / "shop.war")]) as workspace:
        chosen = reached(build(workspace, algorithm, "Documents.invoice"))
        assert {name for name in reached(build(workspace, algorithm)) if "Servlet." in name}
    assert [name for name in chosen if "Documents.locate" in name]
    assert not [name for name in chosen if "Servlet." in name]


@pytest.mark.parametrize("context", POLICIES)
def test_a_private_method_is_analysed_though_no_receiver_arrives(open_classes, context):
    main = class_("Main", other=STATIC)
    add_method(main, "own", code=invoke(main, "static", "Main", "other"), flags=PRIVATE)
    code = op("aconst_null") + invoke(main, "special", "Main", "own")
    graph = build(open_classes(add_method(main, "main", code=code, flags=STATIC)), context)
    assert callees(graph, "Main.own()") == {"Main.other()"}


@pytest.mark.parametrize("budget", [0, 1, 300])
def test_an_exhausted_budget_gives_rta_and_says_so(calls, budget):
    graph = build(calls, "2-call", "Contexts.main", budget=budget)
    assert (graph.algorithm, graph.context) == ("rta", "")
    assert f"after {budget} steps" in graph.shortfall
    assert graph.named_edges() == build(calls, "rta", "Contexts.main").named_edges()


def test_the_charge_does_not_depend_on_earlier_graphs(calls):
    def fits(workspace, budget):
        return not build(workspace, "1-object", "Reflective.main", budget=budget).shortfall

    low, high = 0, 1 << 14
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(calls, middle) else (middle, high)
    for budget in (low, high):
        with open_workspace([str(JARS / "calls-java25.jar")]) as fresh:
            assert fits(fresh, budget) == (budget == high)


def test_an_object_goes_down_a_chain_of_ten_thousand_calls(open_classes):
    main = class_("Main")
    for number in range(10_000):
        onward = invoke(main, "static", "Main", f"m{number + 1}", "(LJob;)V")
        add_method(main, f"m{number}", "(LJob;)V", op("aload_0") + onward, flags=STATIC)
    last = op("aload_0") + invoke(main, "interface", "Job", "run")
    add_method(main, "m10000", "(LJob;)V", last, flags=STATIC)
    code = make_both(main) + invoke(main, "static", "Main", "m0", "(LJob;)V")
    workspace = open_classes(add_method(main, "main", code=code, flags=STATIC), *job_classes())
    assert jobs(build(workspace, "2-call"), "Main.m10000") == {"Fussy"}
