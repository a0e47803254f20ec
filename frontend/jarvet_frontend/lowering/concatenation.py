"""Fold `new StringBuilder().append(a).append(b).toString()`, the older encoding of `a + b`."""

from typing import Final

from jarvet_frontend.classfile.descriptors import STRING, is_reference, signature
from jarvet_frontend.ir.body import Body, Stmt, Var
from jarvet_frontend.ir.statements import Call, CallKind, Concat, Const, Invoke, New
from jarvet_frontend.lowering.calls import VALUE_OF
from jarvet_frontend.lowering.cleanup import replace_statements

_BUILDERS: Final = ("java/lang/StringBuilder", "java/lang/StringBuffer")


def fold_builders(body: Body) -> None:
    replacements: dict[Stmt, Stmt | None] = {}
    for statement in body.statements:
        if isinstance(statement, New) and statement.method.owner in _BUILDERS:
            chain = _chain(statement)
            if chain:
                _fold(chain, replacements)
    if replacements:
        replace_statements(body, replacements)


def _chain(creation: New) -> list[Call]:
    """The calls up to `toString`, if the builder is never stored or used in another way."""
    if creation.operands and not _is_sure_string(creation.operands[0]):
        return []
    chain: list[Call] = [creation]
    while True:
        builder = chain[-1].result
        if builder is None or builder.slot >= 0 or len(builder.uses) != 1:
            return []
        call = builder.uses[0]
        if not isinstance(call, Invoke) or call.method.owner != creation.method.owner:
            return []
        if call.receiver is not builder or builder in call.arguments:
            return []
        chain.append(call)
        if call.method.name == "toString" and call.result is not None:
            return chain
        # The characters of an array can change before the string is made.
        if call.method.name != "append" or len(call.operands) != 2 or "[" in call.method.descriptor:
            return []


def _is_sure_string(value: Var) -> bool:
    """The constructor throws on null, where concatenation would write "null"."""
    made = value.definition
    if isinstance(made, Invoke):
        return made.method.owner == VALUE_OF.owner and made.method.name == VALUE_OF.name
    return isinstance(made, Const) and isinstance(made.value, str)


def _fold(chain: list[Call], replacements: dict[Stmt, Stmt | None]) -> None:
    concat = Concat([], [], [""])
    for call in chain[:-1]:
        replacements[call] = None
        if not call.arguments:
            continue
        part, type_ = call.arguments[0], signature(call.method.descriptor).parameters[0]
        made = part.definition
        if isinstance(made, Const) and isinstance(made.value, str) and part.slot < 0:
            concat.texts[-1] += made.value
            continue
        if is_reference(type_) and type_ != STRING:
            # `toString` runs where the append was, which keeps the order of side effects.
            conversion = Invoke(CallKind.STATIC, VALUE_OF, [part])
            part, type_ = Var(STRING), STRING
            replacements[call] = _in_place_of(call, conversion, part)
        concat.operands.append(part)
        concat.types.append(type_)
        concat.texts.append("")
    result = chain[-1].result
    assert result is not None
    replacements[chain[-1]] = _in_place_of(chain[-1], concat, result)


def _in_place_of(old: Stmt, new: Stmt, result: Var) -> Stmt:
    new.block, new.pc, new.line, new.origin = old.block, old.pc, old.line, old.origin
    new.result = result
    result.definition = new
    return new
