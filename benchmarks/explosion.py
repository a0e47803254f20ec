"""The field-explosion program of Späth's thesis (Figure 8.1): `python -m benchmarks.explosion`.

A loop may store a node in any of its own N fields, so that every sequence of those is a path to it.
"""

import struct
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from benchmarks.timing import Figure
from jarvet.aliases.local import Name
from jarvet.aliases.overwrites import Moment
from jarvet.aliases.queries import Origins
from jarvet.engine import Engine
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.callgraph.on_demand import OnDemandGraph

_SIZES: Final = (9, 18, 36)
# So that what is timed is the search to its end.
_BUDGET: Final = 10**8


def figures() -> Iterator[Figure]:
    steps = []
    for fields in _SIZES:
        start = time.perf_counter()
        origins = explode(fields)
        seconds = time.perf_counter() - start
        steps.append(origins.steps)
        text = f"Field explosion, {fields} fields: {origins.steps:,} steps, {seconds:.2f} s"
        is_right = origins.finished and len(origins.statements) == 3
        if fields == 18:
            yield Figure(text, "3 origins, under 5 s", is_right and seconds < 5)
        else:
            yield Figure(text, "3 origins", is_right)
    growth = [steps[1] / steps[0], steps[2] / steps[1]]
    text = f"Twice the fields take {growth[0]:.1f} and {growth[1]:.1f} times the steps"
    yield Figure(text, "at most cubic, 8", max(growth) <= 8)


def explode(fields: int) -> Origins:
    """Ask for the origins of `t`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "Node.class").write_bytes(_node_class(fields))
        with open_workspace([folder]) as workspace:
            engine = Engine(OnDemandGraph(workspace.program, workspace.models), workspace.rules)
            (body,) = engine.graph.mentions.bodies_of("Node")
            end = body.statements[-1]
            return engine.aliases.origins(Name(end.operands[0], ()), Moment(end), _BUDGET)


def _node_class(fields: int) -> bytes:
    """Its one method, with each `if` once for each field:

    new Node(); x = new Node(); p = new Node(); t = new Node();
    while (coin()) { if (coin()) x.a1 = p; p = x; }
    if (coin()) t = x.a1;
    return t;

    The first node is our addition. Without it, the query could stop once it has found all nodes.
    """
    pool: list[bytes] = []

    def u2(*numbers: int) -> bytes:
        return struct.pack(f">{len(numbers)}h", *numbers)

    def constant(tag: int, body: bytes) -> bytes:
        pool.append(bytes([tag]) + body)
        return u2(len(pool))

    def text(value: str) -> bytes:
        return constant(1, u2(len(value)) + value.encode())

    def member(tag: int, owner: bytes, name: str, descriptor: str) -> bytes:
        return constant(tag, owner + constant(12, text(name) + text(descriptor)))

    node, parent, outside = (constant(7, text(each)) for each in ("Node", "java/lang/Object", "C"))
    coin = b"\xb8" + member(10, outside, "coin", "()Z")
    new = b"\xbb" + node + b"\x59\xb7" + member(10, node, "<init>", "()V")
    names = [f"a{number}" for number in range(fields)]
    refs = [member(9, node, name, "LNode;") for name in names]

    def maybe(code: bytes) -> bytes:
        return coin + b"\x99" + u2(3 + len(code)) + code

    # x, p and t are the locals 0, 1 and 2.
    body = b"".join(maybe(b"\x2a\x2b\xb5" + ref) for ref in refs) + b"\x2a\x4c"
    code = new + b"\x57" + new + b"\x4b" + new + b"\x4c" + new + b"\x4d"
    code += maybe(body + b"\xa7" + u2(-6 - len(body)))
    code += b"".join(maybe(b"\x2a\xb4" + ref + b"\x4d") for ref in refs) + b"\x2c\xb0"
    attribute = u2(2, 3) + len(code).to_bytes(4) + code + u2(0, 0)
    members = u2(fields) + b"".join(u2(0) + text(name) + text("LNode;") + u2(0) for name in names)
    members += u2(1, 8) + text("explode") + text("()LNode;") + u2(1) + text("Code")
    members += len(attribute).to_bytes(4) + attribute
    start = b"\xca\xfe\xba\xbe" + u2(0, 49, len(pool) + 1) + b"".join(pool)
    return start + u2(1) + node + parent + u2(0) + members + u2(0)


if __name__ == "__main__":
    for figure in figures():
        print(figure)
