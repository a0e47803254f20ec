"""The variables of one method that may name the tracked object. They decide what a path keeps."""

from collections.abc import Iterable

from jarvet.checks.typestate.custody import Custody
from jarvet.checks.typestate.vocabulary import Vocabulary
from jarvet.paths import slots
from jarvet.paths.plan import RENAMING
from jarvet.values.shape import uncast
from jarvet_frontend.classfile import access
from jarvet_frontend.classfile.descriptors import NULL, STRING, class_of_type
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt, Var


class Names:
    """From some `variables`, and the `stored` slots in which the object is known to be."""

    def __init__(
        self,
        vocabulary: Vocabulary,
        custody: Custody,
        body: Body,
        variables: Iterable[Var],
        stored: Iterable[str] = (),
    ) -> None:
        self._vocabulary = vocabulary
        self._custody = custody
        self._around = vocabulary.around
        self._body = body
        self.variables: set[Var] = set()
        self.stored = set(stored)
        self._waiting: list[Var] = []
        for each in variables:
            self._add(each)
        known = -1
        while known != len(self.stored):
            known = len(self.stored)
            for statement in body.statements if known else ():
                if statement.result is not None and self.slot_read(statement) in self.stored:
                    self._add(statement.result)
            while self._waiting:
                self._spread(self._waiting.pop())

    @property
    def is_returned(self) -> bool:
        return any(isinstance(use, ir.Return) for each in self.variables for use in each.uses)

    def slot_read(self, statement: Stmt) -> str:
        """A field, also through a getter, or the answer to a query."""
        if isinstance(statement, (ir.GetField, ir.GetStatic)):
            return self._around.slot_of(statement)
        if type(statement) is not ir.Invoke or statement.arguments or not statement.result:
            return ""
        if statement.result.kind != "A":
            return ""
        getter = self._around.footprints.getter_of(self._around.targets.of(statement))
        is_query = self._around.models[statement.method].is_query
        return getter or (slots.answer(statement.method) if is_query else "")

    def reading(self, among: Iterable[Stmt]) -> set[Stmt]:
        """The calls that may get at it through a field."""
        around, stored = self._around, self.stored
        owners = self._owners()
        return {
            each
            for each in (among if stored else ())
            if isinstance(each, ir.Call)
            and (owners is None or self._is_given_one(each, owners))
            and any(
                not stored.isdisjoint(around.footprints.of(body).reads)
                for body in around.targets.of(each).bodies
            )
        }

    def _owners(self) -> set[str] | None:
        """The classes whose objects hold it, or None if any code may reach it."""
        owners = set()
        for slot in self.stored:
            ref = self._around.fields.identities.get(slot)
            field = None if ref is None else self._around.program.members.field(ref)
            if field is None or field.has(access.STATIC):
                return None
            owners.add(field.owner.name)
        return owners

    def _is_given_one(self, call: ir.Call, owners: set[str]) -> bool:
        """It spares lowering the other callees."""
        is_subtype = self._around.program.hierarchy.is_subtype
        names = [class_of_type(each.type) for each in call.operands if each.kind == "A"]
        return any(is_subtype(a, b) or is_subtype(b, a) for a in names for b in owners)

    def _add(self, variable: Var | None) -> None:
        is_object = variable is not None and variable.kind == "A"
        if variable and is_object and variable.type not in (NULL, STRING):
            self._waiting += [] if variable in self.variables else [variable]
            self.variables.add(variable)

    def _add_holder(self, holder: Var | None) -> None:
        """Only one that is made here needs following."""
        if holder is not None and isinstance(uncast(holder).definition, ir.Call):
            self._add(holder)

    def _spread(self, variable: Var) -> None:
        made = variable.definition
        assert made is not None
        for earlier in made.operands if isinstance(made, RENAMING) else ():
            self._add(earlier)
        if slot := self.slot_read(made):
            self.stored.add(slot)
        if isinstance(made, ir.Call):
            self._add(self._custody.gives_back(made))
            for link in self._vocabulary.at(made).links:
                if not link.owns or is_at_hand(self._vocabulary, link.inner):
                    self._add(link.inner)
        for use in variable.uses:
            if isinstance(use, RENAMING):
                self._add(use.result)
            elif isinstance(use, (ir.PutField, ir.PutStatic)) and use.operands[-1] is variable:
                self.stored.add(self._around.slot_of(use))
                self._add_holder(use.operands[0])
            elif isinstance(use, ir.Call):
                self._spread_by_call(variable, use)

    def _spread_by_call(self, variable: Var, call: ir.Call) -> None:
        meaning = self._vocabulary.at(call)
        for link in meaning.links:
            self._add(link.outer if link.inner is variable else None)
        if meaning.links or (variable is call.receiver and variable not in meaning.events):
            return
        fate = self._custody.at(call, variable, ())
        if fate.is_returned or fate.stored or self._around.graph.library.effects(call).moves:
            self._add(call.result)
        if fate.stored:
            self.stored |= fate.stored
            for each in call.operands:
                self._add_holder(each)


def is_at_hand(vocabulary: Vocabulary, parent: Var) -> bool:
    """Whether the method makes the parent or ends it, rather than only borrowing it."""
    parent = uncast(parent)
    if parent not in vocabulary.at_hand:
        vocabulary.at_hand[parent] = _is_at_hand(vocabulary, parent)
    return vocabulary.at_hand[parent]


def _is_at_hand(vocabulary: Vocabulary, parent: Var) -> bool:
    names = [parent]
    if not isinstance(names[0].definition, (ir.Parameter, ir.FieldAccess)):
        return True
    slot = vocabulary.around.slot_of(names[0].definition)
    reads = [each for each in names[0].definition.body.statements if each.result is not None]
    names += [r.result for r in reads if r.result and slot and vocabulary.around.slot_of(r) == slot]
    for name in names:
        for use in name.uses:
            if isinstance(use, (ir.Copy, ir.Cast)) and use.result is not None:
                names.append(use.result)
            elif isinstance(use, ir.Call):
                events = vocabulary.at(use).events.get(name, [])
                if any(each.name in vocabulary.automaton.changing for each in events):
                    return True
    return False
