"""What the statements other than calls do with untrusted data."""

from typing import Final

from jarvet.aliases.scope import Edges
from jarvet.aliases.slots import unkeyed
from jarvet.checks.taint.catalog import Catalog
from jarvet.checks.taint.datum import CHARACTER, Datum
from jarvet.checks.taint.filters import Filters
from jarvet.checks.taint.sinks import Sinks
from jarvet.checks.taint.spread import Spread
from jarvet.checks.taint.states import RESULT, Holds, Leaves, State
from jarvet.engine import Engine
from jarvet.values.contradictions import contradict
from jarvet_frontend.classfile.constants import FieldRef
from jarvet_frontend.classfile.descriptors import OBJECT_CLASS, STRING, class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Var

_TEXT_ARRAYS: Final = ("[B", "[C")
_BYTE_MASKS: Final = (0xFF, 0xFFFF)
_PLAIN_BASES: Final = (OBJECT_CLASS, "java/lang/Record")


class StatementFlow:
    def __init__(
        self, engine: Engine, catalog: Catalog, spread: Spread, sinks: Sinks, filters: Filters
    ) -> None:
        self._engine = engine
        self._slots = engine.slots
        self._catalog = catalog
        self._spread = spread
        self._sinks = sinks
        self._filters = filters

    def successors(self, state: Holds) -> list[State]:
        at, base, datum = state
        if isinstance(at, ir.Phi):
            # The walk that led here has gone on by itself.
            return self._merged(state, at)
        made = self._made(state)
        if isinstance(at, (ir.PutField, ir.ArrayStore)) and self._has(state, at.operands[0]):
            slot = self._slots.accessed(at)
            if datum.path[:1] == (slot,) and (slot.owner or unkeyed(slot) != slot):
                return made
        return made + self._spread.kept(at, base, datum, Edges.ALL)

    def _merged(self, state: Holds, phi: ir.Phi) -> list[State]:
        assert phi.result is not None
        values = self._engine.values
        sources = [
            source
            for value, source in self._engine.scopes[phi.body].incoming(phi, state.base)
            if self._has(state, value) and values.can_take(source, phi.block)
        ]
        states = self._spread.defined(phi.result, state.datum) if sources else []
        # Around a loop, the tested variables may have new values.
        if not states or len(sources) > 1 or sources[0].number >= phi.block.number:
            return states
        given = values.conditions_at(sources[0].statements[-1]) + values.conditions_on(
            sources[0], phi.block
        )
        uses = self._engine.scopes[phi.body].uses(phi.result)
        if not any(contradict(given, values.conditions_at(use)) for use in uses):
            return states
        datum = state.datum.under(())._replace(given=given)
        return self._spread.kept(phi, phi.result, datum, Edges.NORMAL)

    def _has(self, state: Holds, operand: Var) -> bool:
        is_base = self._engine.scopes[state.at.body].root(operand) is state.base
        return is_base and self._catalog.can_hold(operand.type, state.datum)

    def _made(self, state: Holds) -> list[State]:
        at, datum, spread = state.at, state.datum.under(()), self._spread
        if not at.operands or not any(self._has(state, operand) for operand in at.operands):
            return []
        match at:
            case ir.Concat() if not datum.path:
                return [
                    reached
                    for position, operand in enumerate(at.operands)
                    if at.types[position] in (STRING, CHARACTER) and self._has(state, operand)
                    for left in [self._filters.in_concatenation(at, position, datum.risks)]
                    for reached in spread.defined(at.result, Datum((), STRING, left))
                ]
            case ir.GetField():
                return self._loaded(at, datum)
            case ir.ArrayLoad() if self._has(state, at.operands[0]):
                is_text = at.operands[0].type in _TEXT_ARRAYS
                part = (
                    datum.made_into(CHARACTER)
                    if is_text
                    else datum.within((self._slots.accessed(at),))
                )
                return [] if part is None else spread.defined(at.result, part)
            case ir.PutField() | ir.ArrayStore() if self._has(state, at.operands[-1]):
                holder = at.operands[0]
                if holder.type in _TEXT_ARRAYS:
                    return spread.written(at, holder, datum.made_into(holder.type), 0)
                return spread.written(at, holder, datum.under((self._slots.accessed(at),)), 0)
            case ir.PutStatic() if datum.type != CHARACTER:
                return spread.sharing.stored_in_static(at, self._slots.accessed(at), datum)
            case ir.Convert():
                return spread.defined(at.result, datum)
            case ir.Binary(operator="and") if self._is_byte_mask(at.operands[1]):
                return spread.defined(at.result, datum)
            case ir.Return():
                return [Leaves(at.body, RESULT, datum), *self._sinks.at_return(at, datum)]
            case ir.Throw():
                return spread.thrown(at, class_of_type(at.operands[0].type), datum, 0)
        return []

    def _is_byte_mask(self, value: Var) -> bool:
        return self._engine.values.constant(value) in _BYTE_MASKS

    def _loaded(self, load: ir.GetField, datum: Datum) -> list[State]:
        field = self._slots.accessed(load)
        if datum.path[:1] == (field,):
            return self._spread.defined(load.result, datum._replace(path=datum.path[1:]))
        if not datum.path and len(field.descriptor) > 1 and self._is_plain_data(field):
            return self._spread.defined(load.result, datum.made_into(field.descriptor))
        return []

    def _is_plain_data(self, field: FieldRef) -> bool:
        """A bound or parsed object is untrusted in all its fields.

        An exception or a stream of the program's own is untrusted only in what it inherits.
        """
        program = self._engine.program
        chain = program.members.superclasses(field.owner)
        inherited = [each.name for each in chain if program.index.is_jdk(each.name)]
        return not field.name.startswith("this$") and all(
            each in _PLAIN_BASES for each in inherited
        )
