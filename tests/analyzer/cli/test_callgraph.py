import json
from pathlib import Path

import networkx
import pytest

from fixtures.recipes import JARS
from jarvet.scan.api import CONTEXTS
from jarvet_frontend.callgraph import build
from tests.analyzer.cli.support import SEMANTICS, SHOP, caller
from tests.analyzer.report.samples import ODD
from tests.frontend.inputs.archives import jar, write

CALLS = JARS / "calls-java25.jar"
INVOICE = "com.example.shop.files.Documents.invoice(java.lang.String)"
READ = "java.nio.file.Files.readAllBytes(java.nio.file.Path)"


def graph(jarvet, *arguments):
    return json.loads(jarvet("callgraph", *arguments, "--format", "json").out)


def test_handlers_are_the_entry_points_of_a_war(jarvet):
    document = graph(jarvet, SHOP)
    assert (document["format"], document["algorithm"]) == (1, "cha")
    assert any("DownloadServlet.doGet(" in entry for entry in document["entries"])
    assert INVOICE not in document["entries"]
    assert {"caller": INVOICE, "callee": READ, "line": 16} in document["edges"]


def test_named_entries_replace_the_usual_ones(jarvet):
    write("app.jar", jar({f"p/{name}.class": caller(f"p/{name}") for name in "ABC"}))
    document = graph(
        jarvet, "app.jar", "--entry", "C.run", "--entry", "A.run", "--entry", "p.A.run"
    )
    assert document["entries"] == ["p.A.run()", "p.C.run()"]
    assert [edge["caller"] for edge in document["edges"]] == document["entries"]
    assert jarvet("callgraph", "app.jar", "--entry", "run").code == 2


def test_rta_drops_edges_of_cha(jarvet):
    options = (SEMANTICS, "--entry", "DispatchCases.genericBridge", "--algorithm")
    cha, rta = (set(jarvet("callgraph", *options, each).out.split("\n")) for each in ("cha", "rta"))
    assert rta < cha


def test_every_format_holds_every_edge(jarvet):
    files = [f"g.{extension}" for extension in ("txt", "json", "dot", "graphml", "html")]
    code, out, err = jarvet("callgraph", SHOP, *(f"-o{file}" for file in files))
    text, document, dot, _, page = (Path(file).read_text() for file in files)
    count = len(json.loads(document)["edges"])
    assert (code, out) == (0, "")
    assert err.startswith(f"Found {count} calls")
    assert f"{INVOICE}:16 -> {READ}\n" in text
    assert text.count("\n") == dot.count(" -> ") == count
    assert networkx.read_graphml("g.graphml").number_of_edges() == count
    assert INVOICE in page


def test_the_class_path_is_followed(jarvet):
    write("Sample.class", caller())
    write("lib/p/Other.class", caller("p/Other", callee="p/Third"))
    first = {"caller": "p.Sample.run()", "callee": "p.Other.run()", "line": None}
    assert graph(jarvet, "Sample.class")["edges"] == [first]
    assert "p.Other.run() -> p.Third.run()\n" in (
        jarvet("callgraph", "Sample.class", "--classpath", "lib").out
    )


def test_having_no_entry_point_is_explained(jarvet):
    code, out, err = jarvet("callgraph", write("Sample.class", caller(flags=0x000A)))
    assert (code, out) == (0, "")
    assert "--entry" in err


def test_odd_names_are_escaped(jarvet):
    write("Odd.class", caller(method=ODD))
    (line,) = jarvet("callgraph", "Odd.class").out.splitlines()
    assert line.isprintable()
    assert "\\x1b[2J" in graph(jarvet, "Odd.class")["edges"][0]["caller"]


def test_contexts_sharpen_the_points_to_graph(jarvet):
    options = (CALLS, "--entry", "Contexts.main", "--algorithm", "pta")
    plain, sharp = graph(jarvet, *options), graph(jarvet, *options, "--context", "2-object")
    assert (plain["algorithm"], plain["context"]) == ("pta", "insensitive")
    assert sharp["context"] == "2-object"
    assert len(sharp["edges"]) == len(plain["edges"]) - 2


@pytest.mark.parametrize(
    ("command", "flag"), [("callgraph", "--algorithm"), ("scan", "--callgraph")]
)
def test_a_context_needs_pta(jarvet, command, flag):
    code, out, err = jarvet(command, SHOP, flag, "rta", "--context", "1-call")
    assert (code, out) == (2, "")
    assert f"--context needs {flag} pta" in err


def test_an_exhausted_budget_is_reported_by_both_commands(jarvet, monkeypatch):
    monkeypatch.setattr(build, "BUDGET", 50)
    code, out, err = jarvet("callgraph", SHOP, "--algorithm", "pta", "--format", "json", "-q")
    assert (code, json.loads(out)["algorithm"]) == (0, "rta")
    assert "stopped after 50 steps" in err
    code, out, err = jarvet("scan", SHOP, "--callgraph", "pta", "--strict", "--format", "json")
    assert code == 3
    assert "skipped query the points-to call graph" in err
    assert json.loads(out)["findings"]


@pytest.mark.parametrize("context", CONTEXTS)
def test_the_points_to_graph_loses_no_finding(jarvet, context):
    found = jarvet("scan", SHOP, "--callgraph", "pta", "--context", context)
    assert found.code == 1
    assert found.out == jarvet("scan", SHOP).out
