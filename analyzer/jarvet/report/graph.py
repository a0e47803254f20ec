"""Any directed graph of named nodes and labelled edges: as DOT, as GraphML, or as a web page.

Each is written in pieces, since a call graph can have millions of edges. Nodes are numbered in
the order of their names, so that a name is escaped once and is never an identifier.
"""

import html
from collections.abc import Callable, Iterator, Sequence
from importlib import resources
from typing import Final, NamedTuple

import msgspec

from jarvet.report.wording import printable


class Edge(NamedTuple):
    source: str
    target: str
    label: str


class Words(NamedTuple):
    """What the page calls a node and an edge, then the headings of its three lists."""

    node: str
    edge: str
    roots: str
    incoming: str
    outgoing: str


class Graph(NamedTuple):
    """The nodes are the `roots`, where a reader starts, and the ends of the `edges`."""

    title: str
    words: Words
    roots: Sequence[str]
    edges: Sequence[Edge]

    def numbered(self) -> dict[str, int]:
        names = {*self.roots, *(e.source for e in self.edges), *(e.target for e in self.edges)}
        return {name: number for number, name in enumerate(sorted(names))}


def render_dot(graph: Graph) -> Iterator[str]:
    numbers, roots = graph.numbered(), set(graph.roots)
    yield f"digraph {_dot_string(graph.title)} {{\n  rankdir=LR;\n  node [shape=box];\n"
    for name, number in numbers.items():
        yield f"  n{number} [label={_dot_string(name)}{', style=bold' if name in roots else ''}];\n"
    for source, target, label in graph.edges:
        attributes = f" [label={_dot_string(label)}]" if label else ""
        yield f"  n{numbers[source]} -> n{numbers[target]}{attributes};\n"
    yield "}\n"


def _dot_string(text: str) -> str:
    """Graphviz reads entities such as `&lt;` in a label, as well as backslash escapes."""
    escaped = printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'


def render_graphml(graph: Graph) -> Iterator[str]:
    numbers, roots = graph.numbered(), set(graph.roots)
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '  <key id="name" for="node" attr.name="label" attr.type="string"/>\n'
        '  <key id="root" for="node" attr.name="root" attr.type="boolean">'
        "<default>false</default></key>\n"
        '  <key id="label" for="edge" attr.name="label" attr.type="string"/>\n'
        '  <graph edgedefault="directed">\n'
        f"    <desc>{_markup(graph.title)}</desc>\n"
    )
    for name, number in numbers.items():
        root = '<data key="root">true</data>' if name in roots else ""
        yield f'    <node id="n{number}"><data key="name">{_markup(name)}</data>{root}</node>\n'
    for source, target, label in graph.edges:
        data = f'<data key="label">{_markup(label)}</data>' if label else ""
        yield f'    <edge source="n{numbers[source]}" target="n{numbers[target]}">{data}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def _markup(text: str) -> str:
    return html.escape(printable(text), quote=False)


def render_html(graph: Graph) -> Iterator[str]:
    """The page holds the graph as data, and makes elements only for the lists in view."""
    numbers = graph.numbered()
    labels: dict[str, int] = {}
    triples: list[int] = []
    for source, target, label in graph.edges:
        triples += (numbers[source], numbers[target], labels.setdefault(label, len(labels)))
    data = {
        "title": printable(graph.title),
        "words": graph.words._asdict(),
        "nodes": [printable(name) for name in numbers],
        "roots": [numbers[root] for root in graph.roots],
        "labels": [printable(label) for label in labels],
        "edges": triples,
    }
    page = resources.files("jarvet.report").joinpath("graph.html").read_text(encoding="utf-8")
    before, after = page.split("GRAPH_DATA")
    yield before
    # Without a "<", no name can end the script element or open a comment in it.
    yield msgspec.json.encode(data).decode().replace("<", "\\u003c")
    yield after


RENDERERS: Final[dict[str, Callable[[Graph], Iterator[str]]]] = {
    "dot": render_dot,
    "graphml": render_graphml,
    "html": render_html,
}
