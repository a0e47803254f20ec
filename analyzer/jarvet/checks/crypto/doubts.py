"""Signs that the program only offers a weak value, and leaves the choice to its users."""

import re
from collections.abc import Hashable
from typing import Final

from jarvet.engine import Engine
from jarvet.provenance.traces import Trace
from jarvet.values.conditions import IsAmong, IsTrue
from jarvet.values.facts import Values
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.model import Field, Method
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call

OPTIONAL: Final = "an option turns it on"


def is_overridable(trace: Trace, traces: list[Trace]) -> bool:
    """Whether it is the first value of a field in which something unknown is stored elsewhere."""
    stores = _stores(trace)
    others = {
        field
        for each in traces
        if not each.is_fixed
        for field, store in _stores(each).items()
        if stores.get(field, store) is not store
    }
    if any(stores[field].body.method.name in ("<init>", "<clinit>") for field in others):
        return True
    # Or it stands in where such a field is not set.
    return any(not e.is_fixed and _stores(e) and _part_at_a_join(trace, e) for e in traces)


def _part_at_a_join(one: Trace, other: Trace) -> bool:
    ours, theirs = [{a: b for a, b in _choices(e) if isinstance(a, tuple)} for e in (one, other)]
    return any(theirs.get(join, way) is not way for join, way in ours.items())


def _choices(trace: Trace) -> list[tuple[Hashable, Hashable]]:
    return [each for chain in trace.chains() for each in chain[0].choices]


def _stores(trace: Trace) -> dict[Field, Stmt]:
    return {a: b for a, b in _choices(trace) if isinstance(a, Field) and isinstance(b, Stmt)}


def offer(engine: Engine, trace: Trace, has_other: bool, has_sound: bool) -> str:
    """The reason, if it is one choice in a catalogue. The same use may have other values."""
    method, name = trace.start.body.method, _algorithm(str(trace.constant))
    if _is_deprecated(method):
        return "the code that chooses it is deprecated"
    if (
        has_other
        and name
        and any(name in _letters(each) for each in _selectors(engine.values, trace.start))
    ):
        return "the input asks for it by name"
    is_loaded = method.name == "<clinit>" and bool(trace.way)
    is_own_class = method.name == "<init>" and name in _letters(method.owner.source_path)
    is_offered = has_sound and (is_loaded or is_own_class or _is_shorthand(engine, trace, name))
    return "it is one of several that the program offers" if is_offered else ""


def _is_shorthand(engine: Engine, trace: Trace, name: str) -> bool:
    """Whether its method is named after it, only passes it on, and is there for others to call."""
    body = trace.start.body
    is_api = body.method.is_static and body.method.has(access.PUBLIC) and bool(body.parameters)
    is_one_call = sum(isinstance(each, Call) for each in body.statements) == 1
    is_named = name in _letters(body.method.name)
    return is_api and is_one_call and is_named and not engine.graph.callers(body.method)


def is_optional(engine: Engine, at: Stmt) -> bool:
    """Whether it runs only if one of the program's flags says so."""
    tests = [e.value.definition for e in engine.values.conditions_at(at) if isinstance(e, IsTrue)]
    is_jdk = engine.program.index.is_jdk
    return any(not (isinstance(e, Call) and is_jdk(e.method.owner)) for e in tests)


def _is_deprecated(method: Method) -> bool:
    annotations = [*method.annotations, *method.owner.annotations]
    return any(each.type.strip("L;") == "java/lang/Deprecated" for each in annotations)


def _selectors(values: Values, at: Stmt) -> list[str]:
    """The texts that some value is known to equal there."""
    found: list[object] = []
    for each in values.conditions_at(at):
        if isinstance(each, IsAmong) and each.holds:
            found += [getattr(key, "name", key) for key in each.keys]
        elif isinstance(each, IsTrue) and each.holds and isinstance(each.value.definition, Call):
            found += map(values.constant, each.value.definition.operands)
    return [each for each in found if isinstance(each, str)]


def _algorithm(text: str) -> str:
    return _letters(text.partition("/")[0])


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()
