"""Statements and members as a finding names them."""

import hashlib
import re
from typing import Final

from jarvet.findings import Place
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import simple_name
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.program.names import written_in
from jarvet_frontend.program.program import Program

# What a compiler chooses, and chooses otherwise after an edit elsewhere, with its replacement.
_INCIDENTAL: Final = (
    # The constructor of an anonymous or local class also takes whatever the class captures.
    (re.compile(r"(\$\d+\w*(?:\.<init>)?)\([^()]*\)"), r"\1()"),
    # `access$100`; kotlinc's `find$lambda$0`, and `find$shop` for an internal one of module shop.
    (re.compile(r"(\.\w+)\$[^.(), ]*(?=\()"), r"\1"),
    # `Shop$1`, `Shop$2Helper`, `this$0`; kotlinc's `Shop$find$1` and `Shop$find$lambda-0$1`.
    (re.compile(r"(\$|\$lambda-)\d+"), r"\1#"),
    # A variable without a name is called by its slot.
    (re.compile(r"<local\d+>"), "<local>"),
)


def place_of(program: Program, statement: Stmt) -> Place:
    method = written_in(program, statement.body.method)
    return Place(method.owner.source_path, statement.line, method.full_name)


def short_name(method: MethodRef) -> str:
    """`Shop.add`, or `new Shop`."""
    owner = simple_name(method.owner)
    return f"new {owner}" if method.name == "<init>" else f"{owner}.{method.name}"


def fingerprint(rule: str, place: Place, subject: str) -> str:
    """What stays the same when code moves or is recompiled, so copies of a defect share it.

    Users keep these in baselines: a change to what is hashed, the wording of a `subject`
    included, needs a new version in the key under which SARIF holds them.
    """
    text = "\n".join((rule, _lasting(place.method), _lasting(subject)))
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]


def _lasting(text: str) -> str:
    for pattern, replacement in _INCIDENTAL:
        text = pattern.sub(replacement, text)
    return text
