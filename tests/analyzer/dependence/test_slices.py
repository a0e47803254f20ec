"""`jarvet slice` and `jarvet chop` on the `flows` fixture."""

import networkx
import pytest

from tests.analyzer.dependence.support import PLACES, SOURCES, names_of

KINDS = ("--entry", "Slices.kinds")
DIAMOND = ("--entry", "Slices.diamond")


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ("--at :shown", "box sum test store shown"),
        ("--at :shown --call-strings 1", "box sum test store shown"),
        ("--at :shown --thin", "sum store shown"),
        ("--at :shown --flows data", "box sum store shown"),
        ("--at :shown --barrier :store", "box shown"),
        ("--at :store --flows explicit", "box sum store"),
        ("--at :printed", "product printed"),
        ("--at :sum --forward", "sum store shown"),
        ("--at :test --forward", "test store shown"),
    ],
)
def test_kinds_of_slices(jarvet, flags, names):
    assert jarvet.lines("slice", *KINDS, *flags.split()) == set(names.split())


def test_a_chop_leaves_out_a_callee_that_both_slices_have(jarvet):
    common = ("--entry", "Slices.contexts", "--context", "insensitive")
    assert "id" in jarvet.lines("slice", "--at", ":secret", "--forward", *common)
    assert jarvet.lines("slice", "--at", ":both", *common) == {"secret", "second", "id", "both"}
    assert jarvet.lines("chop", "--from", ":secret", "--to", ":both", *common) == {"secret", "both"}


def test_control_flow_leads_into_the_threads_that_are_started(jarvet):
    common = ("slice", "--entry=Interferes.main", "--flows=control-flow", "--at")
    assert jarvet.lines(*common, ":during") == {"before", "during"}
    assert jarvet.lines(*common, ":before", "--forward") > {"worker", "put", "after"}


def test_bridges_and_distances(jarvet):
    flags = ("--from", ":s", "--to", ":t", "--bridges", "--distances")
    rows = jarvet.json("chop", *DIAMOND, *flags)["lines"]
    rows = [row for row in rows if row["file"] == "flows/Slices.java"]
    assert [(*names_of([row]), row["distance"], row["bridge"]) for row in rows] == [
        ("s", 0, True),
        ("a", 1, True),
        ("b", 2, False),
        ("c", 2, False),
        ("d", 3, True),
        ("t", 4, True),
    ]


def test_barriers_cut_paths(jarvet):
    chop = ("chop", *DIAMOND, "--from", ":s", "--to", ":t", "--barrier", ":b")
    assert jarvet.lines(*chop) == set("sacdt")
    assert "there is no path" in jarvet(*chop, "--barrier", ":c").out


def test_a_slice_climbs_to_the_callers_of_a_writer_in_another_thread(jarvet):
    entry = ("--entry", "Interferes.main")
    assert jarvet.lines("slice", "--at", ":during", *entry) >= {"put", "worker"}
    assert jarvet.lines("slice", "--at", ":before", *entry) == {"before"}


@pytest.mark.parametrize(
    ("program", "interferes"), [("StartedOnce", False), ("StartedOften", True)]
)
def test_a_thread_interferes_with_itself_only_if_it_is_started_again(jarvet, program, interferes):
    lines = jarvet.lines("slice", "--at", ":seen", "--entry", f"{program}.main")
    assert ("counted" in lines) == interferes


def test_a_slice_does_not_run_backward_in_time(jarvet):
    entry = ("--entry", "TimeTravel.main")
    assert jarvet.lines("slice", "--at", ":early", *entry) == {"echo", "early"}
    assert "late" in jarvet.lines("slice", "--at", ":echo", *entry)
    assert not jarvet.lines("chop", "--from", ":late", "--to", ":early", *entry)


def test_a_line_that_no_entry_point_reaches_is_sliced_too(jarvet):
    assert jarvet.lines("slice", "--at", ":b", *KINDS) == set("sab")
    assert "No entry point reaches" in jarvet.err


def test_a_line_without_code_names_the_nearest(jarvet):
    assert jarvet("slice", "--at", "Slices.java:1").code == 2
    assert "The nearest lines are" in jarvet.err


def test_the_text_marks_the_lines_in_their_source(jarvet):
    lines = jarvet("slice", *KINDS, "--at", ":shown", "--source-root", SOURCES).out.splitlines()
    marks = {line.rpartition(":")[2]: line[0] for line in lines if "// :" in line}
    assert (marks["shown"], marks["store"], marks["product"]) == ("*", ">", " ")


def test_the_graph_has_an_edge_for_each_dependence(jarvet):
    graph = networkx.parse_graphml(
        jarvet("slice", *KINDS, "--at", ":shown", "--format=graphml").out
    )
    names = {f"flows/{place}": name for name, place in PLACES.items()}
    named = {node: names.get(label) for node, label in graph.nodes(data="label")}
    edges = {(named[a], named[b], kind) for a, b, kind in graph.edges(data="label")}
    assert edges >= {("test", "store", "control"), ("sum", "store", "data")}
    assert ("store", "shown", "data") in edges
