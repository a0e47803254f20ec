"""The listings of `jarvet ir`, made in pieces because that of a whole jar is large."""

from collections.abc import Iterable, Iterator
from typing import Final

from jarvet.report.document import Object, encode_rows
from jarvet.report.wording import printable
from jarvet_frontend.classfile.descriptors import java_class, java_type
from jarvet_frontend.ir.body import Block, Body, Stmt
from jarvet_frontend.ir.printer import body_text, statement_text

# Raised when a key is removed or changes its meaning, not when one is added.
FORMAT: Final = 1


def render_text(bodies: Iterable[Body]) -> Iterator[str]:
    separator = ""
    for body in bodies:
        yield separator + "\n".join(map(printable, body_text(body).split("\n")))
        separator = "\n"


def render_json(bodies: Iterable[Body]) -> Iterator[str]:
    return encode_rows({"format": FORMAT}, "methods", map(_method, bodies))


def _method(body: Body) -> Object:
    method = body.method
    return {
        "method": printable(method.full_name),
        "returns": printable(java_type(method.signature.returns)),
        "file": printable(method.owner.source_path),
        "blocks": [_block(block) for block in body.blocks],
    }


def _block(block: Block) -> Object:
    return {
        "name": repr(block),
        "statements": [_statement(statement) for statement in block.statements],
        "successors": [repr(successor) for successor in block.successors],
        "handlers": [
            {"catches": printable(java_class(catches)) or None, "block": repr(handler)}
            for catches, handler in block.handlers
        ],
    }


def _statement(statement: Stmt) -> Object:
    result = statement.result
    return {
        "kind": type(statement).__name__,
        "line": statement.line or None,
        "result": None if result is None else printable(repr(result)),
        "operands": [printable(repr(operand)) for operand in statement.operands],
        "origin": statement.origin.value,
        "text": printable(statement_text(statement)),
    }
