import json
import re
from html.parser import HTMLParser

import networkx

from jarvet.report.graph import Edge, Graph, Words, render_dot, render_graphml, render_html
from jarvet.report.wording import printable
from tests.analyzer.report.samples import ODD

WORDS = Words("line", "dependence", "Start", "Depends on", "Affects")
HOSTILE = f'</script><!--<script>"]; &lt; GRAPH_DATA {ODD}\\'
EDGES = [Edge("a", HOSTILE, HOSTILE), Edge("a", HOSTILE, "again"), Edge("a", "a", "")]
GRAPH = Graph(HOSTILE, WORDS, ["alone"], EDGES)
EXPECTED = sorted(tuple(map(printable, edge)) for edge in EDGES)


class Page(HTMLParser):
    def __init__(self, graph):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed("".join(render_html(graph)))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if self.tags:
            self.texts.setdefault(self.tags[-1][1].get("id"), text)


def test_graphml_is_read_back_by_networkx():
    read = networkx.parse_graphml("".join(render_graphml(GRAPH)))
    names = dict(read.nodes(data="label"))
    edges = read.edges(data="label", default="")
    assert sorted((names[a], names[b], label) for a, b, label in edges) == EXPECTED
    assert [names[node] for node, root in read.nodes(data="root") if root] == ["alone"]


def test_no_name_ends_a_dot_string():
    dot = "".join(render_dot(GRAPH))
    assert re.sub(r'"(?:[^"\\\n]|\\.)*"', "S", dot).splitlines()[3:] == [
        "  n0 [label=S];",
        "  n1 [label=S];",
        "  n2 [label=S, style=bold];",
        "  n1 -> n0 [label=S];",
        "  n1 -> n0 [label=S];",
        "  n1 -> n1;",
        "}",
    ]
    assert "&amp;lt;" in dot


def test_the_page_holds_names_as_data_only():
    page = Page(GRAPH)
    assert page.tags == Page(Graph("empty", WORDS, [], [])).tags
    assert "<" not in page.texts["data"]
    data = json.loads(page.texts["data"])
    nodes, edges = data["nodes"], data["edges"]
    triples = zip(edges[::3], edges[1::3], edges[2::3], strict=True)
    assert sorted((nodes[a], nodes[b], data["labels"][c]) for a, b, c in triples) == EXPECTED


def test_the_page_loads_nothing():
    attributes = [each for _, each in Page(GRAPH).tags]
    assert [each for each in attributes if "src" in each or "href" in each] == []
    assert any("default-src 'none'" in each.get("content", "") for each in attributes)


def test_an_edge_costs_the_page_a_few_bytes():
    names = [f"com.acme.Shop.method{number}(java.lang.String)" for number in range(320)]
    edges = [Edge(source, target, "line 1") for source in names for target in names]
    assert sum(map(len, render_html(Graph("large", WORDS, [], edges)))) < 12 * len(edges)
