"""Turn the states at the ends of a life into findings."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from typing import Final

from jarvet.checks.feasibility import Case, Feasibility, Retell, Wishes
from jarvet.checks.places import fingerprint, place_of, short_name
from jarvet.checks.typestate.automaton import BURIED, THROW, members
from jarvet.checks.typestate.circumstances import Circumstances
from jarvet.checks.typestate.doubts import Doubts
from jarvet.checks.typestate.flow import Flow
from jarvet.checks.typestate.life import Life
from jarvet.checks.typestate.partners import Partners
from jarvet.checks.typestate.states import Question, State
from jarvet.checks.typestate.story import Story, failure
from jarvet.checks.typestate.witness import Node, Stretch, Witnesses
from jarvet.checks.work import Candidate, ranked
from jarvet.findings import Finding, Step
from jarvet.paths import slots
from jarvet.values.shape import uncast
from jarvet_frontend.classfile.descriptors import class_of_type, signature, simple_name
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Origin, Stmt
from jarvet_rules.protocols import Misuse
from jarvet_rules.schema import Rule

_MAX_ENDS: Final = 4

Typestates = Life[tuple[int, ...], int]


class Verdicts:
    def __init__(
        self, flow: Flow, selected: Mapping[str, Rule], notes: bool, wishes: Wishes | None = None
    ) -> None:
        self._feasibility = Feasibility(flow.vocabulary.around.graph, flow.rules, wishes)
        self._flow = flow
        self._vocabulary = flow.vocabulary
        self._automaton = flow.vocabulary.automaton
        self._protocol = flow.vocabulary.protocol
        self._program = flow.vocabulary.around.program
        self._selected = selected
        self._notes = notes
        self._doubts = Doubts(flow)
        self._circumstances = Circumstances(flow)
        self._partners = Partners(flow)

    def of(self, life: Typestates, with_leaks: bool = True) -> list[Candidate]:
        found = [*self._misuses(life), *self._useless_results(life)]
        found += self._leaks(life) if with_leaks else ()
        self._doubts.release()
        return found

    def is_suspect(self, life: Typestates) -> bool:
        return bool(self._asked(life) or self._leaking(life) or self._spent(life))

    def _witnesses(self, life: Typestates, doubt: Callable[[Stretch], str]) -> Witnesses:
        witnesses = Witnesses(self._flow, life.first, doubt)
        if witnesses.is_exhausted:
            life.is_coarse = life.is_exhausted = True
        return witnesses

    def _misuse(self, event: str, member: int) -> Misuse | None:
        """Only the first error of a life counts."""
        before = self._automaton.name(member)
        if before not in self._protocol.states:
            return None
        misuse = self._protocol.errors.get(self._automaton.step(before, event))
        is_wanted = misuse and misuse.rule in self._selected and (self._notes or not misuse.level)
        return misuse if is_wanted else None

    def _asked(self, life: Typestates) -> dict[ir.Call, list[State]]:
        """The events that may be a misuse."""
        asked: dict[ir.Call, list[State]] = {}
        for state, value in life.ends.items():
            question = state.detail
            if isinstance(question, Question) and any(
                self._misuse(question.event, m) for m in members(value)
            ):
                asked.setdefault(self._blamed(question), []).append(state)
        return asked

    def _blamed(self, question: Question) -> ir.Call:
        """A method of the program's own resource is not at fault for being called too late."""
        holder = question.through.receiver
        is_own = holder is not None and self._vocabulary.can_wrap(class_of_type(holder.type))
        is_this = holder is not None and isinstance(holder.definition, ir.Parameter)
        return question.through if is_own and not is_this else question.at

    def _spent(self, life: Typestates) -> dict[State, Misuse]:
        """The exits at which the object is returned in a state in which it is of no use."""
        event, method = self._protocol.returning, life.seed.call.body.method
        if event is None or life.seed.is_adopted:
            return {}
        returned = class_of_type(signature(method.descriptor).returns)
        if not (self._program.index.is_jdk(returned) and self._vocabulary.can_wrap(returned)):
            return {}
        spent = {}
        for state, value in life.ends.items():
            misuses = [self._misuse(event, each) for each in members(value)]
            if state.kind == "gives" and misuses and all(misuses) and misuses[0]:
                spent[state] = misuses[0]
        return {} if not spent or self._vocabulary.around.graph.callers(method) else spent

    def _useless_results(self, life: Typestates) -> Iterator[Candidate]:
        spent = self._spent(life)
        if not spent:
            return
        witnesses = self._witnesses(life, lambda stretch: "")

        def tell(path: list[Node]) -> Candidate:
            at, misuse = path[-1].state.at, spent[path[-1].state]
            assert at is not None
            name = simple_name(class_of_type(at.operands[0].type))
            message = f"the {name} is returned when {misuse.case}"
            steps = self._story(life, witnesses, path).steps(self._program, at, message)
            return self._candidate(life, misuse.rule, at, message, "", steps, None)

        for state in [each for each in spent if each.at is not None]:
            yield from self._first_feasible(
                witnesses, [e for e in witnesses.ends if e.state is state], tell
            )

    def _story(self, life: Typestates, witnesses: Witnesses, path: list[Node]) -> Story:
        return Story(self._automaton, life.seed, witnesses.way(path))

    def _first_feasible(
        self, witnesses: Witnesses, ends: list[Node], tell: Retell
    ) -> list[Candidate]:
        """The best of the `ends` comes first."""
        refuted: list[Candidate] = []
        for end in ends[:_MAX_ENDS]:
            path = witnesses.path_to(end)
            # The last that is tried stands for all the rest.
            goals = ends[_MAX_ENDS - 1 :] if len(refuted) == _MAX_ENDS - 1 else [end]
            case = partial(_case, witnesses, path, goals, tell)
            found = self._feasibility.of_path(tell(path), case)
            if found.verdict != "infeasible":
                return [*refuted[:1], found]
            refuted.append(found)
        return refuted[:1]

    def _misuses(self, life: Typestates) -> Iterator[Candidate]:
        for at, states in self._asked(life).items():
            witnesses = self._witnesses(life, partial(self._doubts.of_misuse, at))
            misuses = {
                end: misuse
                for end in witnesses.ends
                if end.state in states and isinstance(end.state.detail, Question)
                if (misuse := self._misuse(end.state.detail.event, end.member)) is not None
            }
            if misuses and self._vocabulary.around.values.can_run(at):
                ends = sorted(misuses, key=partial(_is_doubted, misuses))
                tell = partial(self._of_misuse, life, witnesses, at, misuses)
                yield from self._first_feasible(witnesses, ends, tell)

    def _of_misuse(
        self,
        life: Typestates,
        witnesses: Witnesses,
        at: ir.Call,
        misuses: dict[Node, Misuse],
        path: list[Node],
    ) -> Candidate:
        end, misuse, story = path[-1], misuses[path[-1]], self._story(life, witnesses, path)
        message = f"{short_name(at.method)} is called when {misuse.case}"
        steps = story.steps(self._program, at, message)
        assert isinstance(end.state.detail, Question)
        doubt = end.doubt or self._circumstances.of(life.seed, end.state.detail, story)
        if misuse.level:
            doubt = doubt or "such code is often sound"
        return self._candidate(life, misuse.rule, at, message, doubt, steps, None)

    def _is_leak(self, life: Typestates, state: State, value: int) -> int:
        """The states in which it leaks at that end."""
        unfinished = value & self._automaton.unfinished
        is_excused = state.kind == "throws" and not self._vocabulary.counts_failures
        if state.kind in ("asks", "gives") or is_excused:
            return 0
        return unfinished if life.seed.is_adopted else unfinished & self._automaton.unshared

    def _leaking(self, life: Typestates) -> list[State]:
        if self._protocol.leak not in self._selected or (self._left_to(life) and not self._notes):
            return []
        return [state for state, value in life.ends.items() if self._is_leak(life, state, value)]

    def _leaks(self, life: Typestates) -> Iterator[Candidate]:
        rule, seed, leaking = self._protocol.leak, life.seed, self._leaking(life)
        if rule is None or not leaking:
            return
        if not self._vocabulary.around.values.can_run(seed.call):
            return
        excuse = self._partners.excuse(life, leaking) if seed.is_adopted else self._left_to(life)
        if excuse is None or (excuse and not self._notes):
            return
        witnesses = self._witnesses(life, self._doubts.of_leak)
        ranks = {
            end: _rank(end, self._story(life, witnesses, witnesses.path_to(end)))
            for end in witnesses.ends
            if self._is_leak(life, end.state, end.member)
        }
        tell = partial(self._of_leak, life, witnesses, rule, excuse)
        yield from self._first_feasible(witnesses, sorted(ranks, key=ranks.__getitem__), tell)

    def _of_leak(
        self, life: Typestates, witnesses: Witnesses, rule: str, excuse: str, path: list[Node]
    ) -> Candidate:
        seed, end, story = life.seed, path[-1], self._story(life, witnesses, path)
        if story.last(BURIED) and self._parent(life):
            excuse = excuse or "it may be meant to last as long as its parent"
        ends = self._protocol.ends or []
        openings = [
            each.outer
            for each in story.moments
            if each.after not in ends and (each.before in ends or each is story.moments[0])
        ]
        opened = openings[-1] if openings else seed.call
        assert end.state.at is not None
        duty = self._protocol.duty
        state = "not " + duty
        if self._vocabulary.tells_state:
            state = "still " + self._automaton.name(end.member).strip()
            is_skipped = self._circumstances.is_changed_each_round(seed, end.state.at)
            excuse = excuse or ("it takes a loop that runs no round" if is_skipped else "")
        message = f"the {story.noun} is {state} {self._when(end, story)}"
        last = "the loop goes on" if end.state.kind == "repeats" else "the method ends"
        steps = story.steps(self._program, end.state.at, f"{last}, and it is {state}")
        return self._candidate(
            life, rule, opened, message, excuse or end.reason, steps, self._parent(life)
        )

    def _when(self, end: Node, story: Story) -> str:
        thrown, buried = story.last(THROW), story.last(BURIED)
        assert end.state.at is not None
        if buried is not None:
            return f"by anything that uses the field {slots.field_name(buried.name)}"
        if thrown is not None:
            is_near = (
                thrown.at.body.method.owner.source_path
                == end.state.at.body.method.owner.source_path
            )
            return f"if {failure(thrown)}{_on_line(thrown.at) if is_near else ''}"
        if end.state.kind == "repeats":
            return "before the next round of the loop"
        return f"when the method returns{_on_line(end.state.at)}"

    def _left_to(self, life: Typestates) -> str:
        return self._circumstances.of_part(life.seed)

    def _parent(self, life: Typestates) -> Stmt | None:
        links = [link for link in self._vocabulary.at(life.seed.call).links if link.owns]
        return uncast(links[0].inner).definition if links else None

    def _candidate(
        self,
        life: Typestates,
        rule_id: str,
        at: Stmt,
        message: str,
        doubt: str,
        steps: tuple[Step, ...],
        parent: Stmt | None,
    ) -> Candidate:
        rule, place = self._selected[rule_id], place_of(self._program, at)
        subject = short_name(at.method) if isinstance(at, ir.Call) else ""
        message += f" (a note, since {doubt})" if doubt else ""
        level = "note" if doubt else rule.level
        finding = Finding(
            rule.id, level, place, message, steps, fingerprint(rule.id, place, subject)
        )
        # Without lines only the position tells calls apart, but a `finally` block has copies.
        spot: Hashable = subject if place.line or at.origin is Origin.FINALLY else repr(at)
        # A life that is told from its beginning comes first.
        rank = ranked(bool(doubt), life.seed.is_adopted, len(steps))
        defect, as_note = repr((rule.id, place, spot)), " (a note, since its parent is reported)"
        return Candidate(defect, rank, finding, repr(parent or at), bool(parent), as_note)


def _case(witnesses: Witnesses, path: list[Node], goals: list[Node], retell: Retell) -> Case:
    return Case(witnesses.routes, path, goals, not witnesses.is_exhausted, retell)


def _is_doubted(misuses: dict[Node, Misuse], end: Node) -> bool:
    return bool(end.doubt or misuses[end].level)


def _rank(end: Node, story: Story) -> tuple[bool, ...]:
    return bool(end.reason), bool(end.doubt), bool(story.last(THROW))


def _on_line(statement: Stmt) -> str:
    return f" on line {statement.line}" if statement.line else ""
