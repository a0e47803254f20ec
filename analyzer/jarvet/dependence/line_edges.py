"""The dependences of an answer, from line to line."""

from typing import Final, Literal, NamedTuple

from jarvet.dependence.queries import Answer, Line, line_of
from jarvet.solvers.supergraph import CONTROL

# The nodes without a line that one search may pass. A merged location has thousands beyond it.
_MAX_PASSED: Final = 200


class LineEdge(NamedTuple):
    """From cause to effect."""

    source: Line
    target: Line
    kind: Literal["data", "control"]


def line_edges(answer: Answer) -> tuple[list[LineEdge], bool]:
    """And whether they are all."""
    graph, flow = answer.graph, answer.flow
    edges = graph.successors if answer.is_forward else graph.predecessors
    lines = {node: line_of(graph.statements[node]) for node in answer.nodes}
    found: set[LineEdge] = set()
    is_whole = True
    for start, own in lines.items():
        waiting, seen = [(start, False)], {(start, False)}
        for node, is_control in waiting if own else ():
            stepped = set(flow.steps(node))
            onward = [(e, is_control or kind == CONTROL) for e, kind in edges[node] if e in stepped]
            others = [*[entry for _, entry in flow.enters(node)], *flow.jumps(node)]
            others += flow.escapes(node) if flow.is_exit(node) else ()
            onward += [(each, is_control) for each in others]
            is_whole &= len(seen) + len(onward) <= _MAX_PASSED
            for state in onward[: max(0, _MAX_PASSED - len(seen))]:
                line = lines[state[0]]
                if line is None and state not in seen:
                    waiting.append(state)
                elif line is not None and own is not None and line != own:
                    ends = (own, line) if answer.is_forward else (line, own)
                    found.add(LineEdge(*ends, "control" if state[1] else "data"))
                seen.add(state)
    return sorted(found), is_whole
