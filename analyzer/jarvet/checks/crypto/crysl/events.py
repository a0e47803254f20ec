"""Which calls are the events of a rule, and what they bind its objects to."""

from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import class_of_type, is_reference, signature
from jarvet_frontend.ir.body import Var
from jarvet_frontend.ir.statements import Call
from jarvet_frontend.program.hierarchy import Hierarchy
from jarvet_rules.crysl.model import Event, Forbidden, Spec


class Events:
    def __init__(self, spec: Spec, hierarchy: Hierarchy) -> None:
        self.spec = spec
        self._hierarchy = hierarchy
        self._known: dict[MethodRef, Event | None] = {}

    def includes(self, name: str) -> bool:
        return self._hierarchy.is_subtype(name, self.spec.type)

    def can_name(self, name: str) -> bool:
        """Whether it is a subtype or a supertype."""
        return self.includes(name) or self._hierarchy.is_subtype(self.spec.type, name)

    def of(self, method: MethodRef) -> Event | None:
        """Of the patterns that fit, the one that says most."""
        if method not in self._known:
            fitting = [
                (fit, event)
                for event in (self.spec.events if self._is_member(method) else ())
                if event.name == method.name
                if (
                    fit := self._fit(
                        [self.spec.objects.get(e or "") for e in event.parameters], method
                    )
                )
            ]
            self._known[method] = max(fitting, key=lambda each: each[0])[1] if fitting else None
        return self._known[method]

    def forbidden(self, method: MethodRef) -> Forbidden | None:
        if not self.includes(method.owner) or not self._is_member(method):
            return None
        named = [each for each in self.spec.forbidden if each.name == method.name]
        return next((each for each in named if self._fit(list(each.parameters), method)), None)

    def label(self, method: MethodRef) -> str:
        """A forbidden call moves the automaton as the event does that should take its place."""
        event, forbidden = self.of(method), self.forbidden(method)
        return event.label if event else min(forbidden.instead, default="") if forbidden else ""

    def _is_member(self, method: MethodRef) -> bool:
        is_constructor = method.name == "<init>"
        return method.owner == self.spec.type if is_constructor else self.can_name(method.owner)

    def _fit(self, wanted: list[str | None], method: MethodRef) -> int:
        """Zero if it does not. A rule may name a subtype of what the method is declared to take."""
        given = signature(method.descriptor).parameters
        if len(given) != len(wanted):
            return 0
        fit = 1
        for one, other in zip(wanted, given, strict=True):
            if one == other:
                fit += 2
            elif one is not None and not self._is_narrower(one, other):
                return 0
        return fit

    def _is_narrower(self, one: str, other: str) -> bool:
        are_objects = is_reference(one) and is_reference(other)
        return are_objects and self._hierarchy.is_subtype(class_of_type(one), class_of_type(other))

    def bound(self, call: Call) -> dict[str, Var]:
        event = self.of(call.method)
        if event is None:
            return {}
        pairs = [*zip(event.parameters, call.arguments, strict=True), (event.result, call.result)]
        return {name: value for name, value in pairs if name and value is not None}

    def methods(self, labels: frozenset[str] | list[str]) -> str:
        """Their names, for a message."""
        names = [each.name for each in self.spec.events if each.label in labels]
        *others, last = dict.fromkeys(
            ["a constructor" if e == "<init>" else e for e in names] or [""]
        )
        return f"{', '.join(others)} or {last}" if others else last
