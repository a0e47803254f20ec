"""The objects that have a rule: where each is made, its events, and its states at them.

An object is known by the statement that makes it. Its events are those on its life, and those in
other entry points whose receiver can be traced back to it.
"""

from collections.abc import Callable, Mapping
from functools import cache

from jarvet.checks.crypto.crysl.events import Events
from jarvet.checks.crypto.crysl.order import LOOK, Order, makes
from jarvet.checks.typestate.automaton import EVENT, members
from jarvet.checks.typestate.check import skipped
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.lives import Lives
from jarvet.checks.typestate.states import Question, Seed
from jarvet.checks.typestate.verdicts import Typestates, Verdicts
from jarvet.checks.work import Outcome
from jarvet.engine import Engine
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import class_of_type, signature
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, New
from jarvet_rules.schema import Rule


class Made:
    """`states` has those before each call that its life reaches, as `Order.number` gives them."""

    def __init__(self, events: Events, origin: Stmt) -> None:
        self.events = events
        self.spec = events.spec
        self.origin = origin
        self.calls: dict[Call, None] = {}
        self.forbidden: list[Call] = []
        self.states: dict[Stmt, set[int]] = {}

    def having(self, labels: frozenset[str]) -> list[Call]:
        return [
            e for e in self.calls if (event := self.events.of(e.method)) and event.label in labels
        ]

    def states_after(self, call: Call) -> set[int]:
        event, moves = self.events.of(call.method), self.spec.order.moves
        before = {0} if call is self.origin and makes(call) else self.states.get(call, set())
        if event is None or not any(event.label in each for each in moves):
            return before
        return {-1 if each < 0 else moves[each].get(event.label, -1) for each in before}


class Population:
    """The `outcome` gets what the typestate engine finds. Calls that `watch` see states too."""

    def __init__(
        self,
        engine: Engine,
        selected: Mapping[str, Rule],
        outcome: Outcome,
        watch: Callable[[MethodRef], bool] = lambda method: False,
    ) -> None:
        self._engine = engine
        self._selected = selected
        self._outcome = outcome
        self._watch = watch
        self._all = [Events(each, engine.program.hierarchy) for each in engine.rules.specs]
        self.at: dict[Stmt, list[Made]] = {}
        concerned = cache(self._concerned)
        calls: dict[Events, list[Call]] = {}
        for target in engine.program.index.targets:
            for call in engine.graph.mentions.calls_in(target, lambda ref: bool(concerned(ref))):
                for events in concerned(call.method) if engine.values.can_run(call) else ():
                    calls.setdefault(events, []).append(call)
        for events, found in calls.items():
            self._gather(events, found)

    @property
    def objects(self) -> list[Made]:
        return [each for some in self.at.values() for each in some]

    def _concerned(self, method: MethodRef) -> list[Events]:
        return [each for each in self._all if _is_named(each, method) or _gives(each, method)]

    def _watches(self, call: Call) -> bool:
        method = call.method
        return self._watch(method) or any(_is_named(each, method) for each in self._all)

    def _object(self, events: Events, origin: Stmt) -> Made:
        made = self.at.setdefault(origin, [])
        if not any(each.events is events for each in made):
            made.append(Made(events, origin))
        return next(each for each in made if each.events is events)

    def _gather(self, events: Events, calls: list[Call]) -> None:
        engine = self._engine
        order = Order(engine.paths, engine.rules, events, self._watches)
        flow = Flow(order, engine.rules)
        lives, verdicts = Lives(flow), Verdicts(flow, self._selected, notes=True)
        for call in calls:
            if _is_named(events, call.method):
                self._note(events, call)
            if self._is_origin(events, call):
                made = self._object(events, call)
                for life in lives.from_seed(Seed(call, order.start(call)), verdicts.is_suspect):
                    self._record(made, order, life)
                    self._judge(life, verdicts)
                lives.release()

    def _is_origin(self, events: Events, call: Call) -> bool:
        if not _gives(events, call.method) or call.result is None:
            return False
        if isinstance(call, New) or (makes(call) and events.of(call.method)):
            return True
        bodies = self._engine.paths.targets.of(call).bodies
        is_ours = any(self._engine.program.is_target(each.method) for each in bodies)
        return not is_ours or any(_is_named(each, call.method) for each in self._all)

    def _note(self, events: Events, call: Call) -> None:
        origins: list[Stmt] = [call]
        if not makes(call):
            traces = self._engine.provenance.of(call.operands[0], call)
            origins = [each.start for each in traces if each.constant is not None]
        for origin in dict.fromkeys(origins):
            made = self._object(events, origin)
            if events.forbidden(call.method):
                made.forbidden.append(call)
            else:
                made.calls[call] = None

    def _record(self, made: Made, order: Order, life: Typestates) -> None:
        for state, mask in life.ends.items():
            if isinstance(state.detail, Question):
                numbers = [order.number(order.automaton.name(each)) for each in members(mask)]
                known = made.states.setdefault(state.detail.at, set())
                known.update([each for each in numbers if each is not None])
                if state.detail.event != LOOK:
                    made.calls[state.detail.at] = None

    def _judge(self, life: Typestates, verdicts: Verdicts) -> None:
        # An object that is built into another, as a cipher into a stream, is that one's to finish.
        is_handed_on = any(
            (kind, name) == (EVENT, LOOK) and isinstance(at, New) for kind, name, at in life.marks
        )
        self._outcome.candidates.extend(verdicts.of(life, with_leaks=not is_handed_on))
        if life.is_coarse:
            self._outcome.skipped.append(skipped(self._engine.program, life))


def _is_named(events: Events, method: MethodRef) -> bool:
    return events.includes(method.owner) and bool(events.of(method) or events.forbidden(method))


def _gives(events: Events, method: MethodRef) -> bool:
    if method.name == "<init>":
        return events.includes(method.owner)
    returns = signature(method.descriptor).returns
    return returns.startswith("L") and events.includes(class_of_type(returns))
