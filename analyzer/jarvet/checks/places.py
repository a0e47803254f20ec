"""Statements and members as a finding names them."""

import hashlib

from jarvet.findings import Place
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import simple_name
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.program.names import written_in
from jarvet_frontend.program.program import Program


def place_of(program: Program, statement: Stmt) -> Place:
    method = written_in(program, statement.body.method)
    return Place(method.owner.source_path, statement.line, method.full_name)


def short_name(method: MethodRef) -> str:
    """`Shop.add`, or `new Shop`."""
    owner = simple_name(method.owner)
    return f"new {owner}" if method.name == "<init>" else f"{owner}.{method.name}"


def fingerprint(rule: str, place: Place, subject: str) -> str:
    """It leaves out the line, so that a finding keeps it when code above changes."""
    text = "\n".join((rule, place.method, subject))
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]
