"""The reports of `jarvet callgraph`."""

from collections.abc import Iterator, Sequence
from typing import Final

from jarvet.report import graph
from jarvet.report.document import Object, encode_rows
from jarvet.report.wording import position, printable
from jarvet_frontend.callgraph.graph import NamedEdge

# Raised when a key is removed or changes its meaning, not when one is added.
FORMAT: Final = 1

_WORDS: Final = graph.Words("method", "call", "Entry points", "Called by", "Calls")


def render(
    format_: str, algorithm: str, context: str, entries: Sequence[str], edges: Sequence[NamedEdge]
) -> Iterator[str]:
    # In the order of each caller's source.
    edges = sorted(edges, key=lambda edge: (edge.caller, edge.line, edge.callee))
    if format_ == "text":
        return (
            printable(f"{position(caller, line)} -> {callee}") + "\n"
            for caller, callee, line in edges
        )
    if format_ == "json":
        head = {
            "format": FORMAT,
            "algorithm": algorithm,
            "context": context or None,
            "entries": list(map(printable, entries)),
        }
        return encode_rows(head, "edges", map(_row, edges))
    labelled = [
        graph.Edge(caller, callee, f"line {line}" if line else "") for caller, callee, line in edges
    ]
    title = f"Call graph ({', '.join(filter(None, [algorithm.upper(), context]))})"
    return graph.RENDERERS[format_](graph.Graph(title, _WORDS, entries, labelled))


def _row(edge: NamedEdge) -> Object:
    return {
        "caller": printable(edge.caller),
        "callee": printable(edge.callee),
        "line": edge.line or None,
    }
