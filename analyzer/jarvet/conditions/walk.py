"""Walk routes backward from a goal, and find the frame in which each step happens.

A node is met once for each frame that it can run in. The frames of a goal's callers are made from
the outermost down, so that its conditions speak of that one's inputs. After a jump, the walk starts
afresh, since nothing is known to be shared.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import Final, NamedTuple

from jarvet.conditions import calls, demands
from jarvet.conditions.frames import Frame
from jarvet.conditions.routes import Cargo, Hop, Routes
from jarvet.conditions.terms import Term, TooLarge
from jarvet.conditions.world import World
from jarvet.solvers.links import Way
from jarvet_frontend.ir.body import Block, Body, Stmt
from jarvet_frontend.ir.statements import ArrayLoad, Call, GetField, GetStatic, Phi

MAX_VISITS: Final = 4_000
_MAX_CALLERS: Final = 8
_MAX_CALLEES: Final = 4
_MAX_HELD: Final = 3
_MAX_JUMPS: Final = 2

Demand = Callable[[], Term]


class Start(NamedTuple):
    """A node, below the calls of a `chain`, the outermost first. Without one, below any.

    `jumps` counts those that lie between it and the goal, up to a few.
    """

    node: Hashable
    jumps: int = 0
    chain: tuple[tuple[Stmt, Body, bool], ...] | None = None


class Visit(NamedTuple):
    """The path has come back to `cursor`, or is at the end of the frame.

    `above` counts the calls of the start's chain that it has yet to leave, and `callers` has a node
    or None for each return that it has entered. `held` are the reads that wait for their stores.
    """

    node: Hashable
    frame: Frame | None
    cursor: Stmt | None
    start: Start
    above: int
    callers: tuple[Hashable | None, ...] = ()
    held: tuple[tuple[Frame, Stmt], ...] = ()


class Step(NamedTuple):
    """Its `hop` `is_skipped` if it goes past the callee, to the caller's node."""

    to: Visit | Start
    hop: Hop | None
    demands: list[Demand]
    is_skipped: bool = False


class _Lost(Exception):
    """The statements cannot run in that order, so the step is taken for a jump."""


class Walk:
    def __init__(self, world: World, routes: Routes, goals: Sequence[Hashable]) -> None:
        self._world, self._routes = world, routes
        self.goal = Start(None)
        self.steps: dict[Visit | Start, list[Step]] = {}
        self.sources: set[Visit | Start] = set()
        self._starts: set[Start] = set()
        self._roots: dict[object, Frame] = {}
        self._waiting: list[Visit] = []
        self.steps[self.goal] = [Step(self._hub(each, 0), None, []) for each in goals]
        for visit in self._waiting:
            if len(self.steps) > MAX_VISITS:
                raise TooLarge
            if routes.is_source(visit.node) and not visit.above:
                self.sources.add(visit)
                continue
            for hop in routes.hops(visit.node):
                self._add(visit, self._step(visit, hop))

    def _add(self, origin: Visit | Start, step: Step | None) -> None:
        if step is not None:
            self.steps[origin].append(step)
            if step.to not in self.steps:
                assert isinstance(step.to, Visit)
                self.steps[step.to] = []
                self._waiting.append(step.to)

    def _hub(self, node: Hashable, jumps: int) -> Start:
        if (hub := Start(node, min(jumps, _MAX_JUMPS))) not in self.steps:
            self.steps[hub] = []
            self._start(hub._replace(chain=()))
        return hub

    def _start(self, start: Start) -> None:
        if start in self._starts:
            return
        self._starts.add(start)
        chain, at = start.chain or (), self._routes.statement(start.node)
        top = chain[0][0].body if chain else self._routes.body(start.node)
        # Starts that no path has both of can share their unknowns, which reads better.
        key = top, start.jumps, start if start.jumps == _MAX_JUMPS else None
        if top is not None and key not in self._roots:
            self._roots[key] = Frame(self._world, top)
        frame = self._roots.get(key)
        for call, callee, is_direct in chain:
            assert frame is not None
            frame = _on_path(frame.child(call, callee, None if is_direct else start))
        needs: list[Demand] = [partial(frame.reach, at.block)] if frame and at else []
        is_read = self._routes.shows_moves and isinstance(at, (GetField, GetStatic, ArrayLoad))
        held = ((frame, at),) if frame and at and is_read else ()
        visit = Visit(start.node, frame, at, start, len(chain), (), held)
        self._add(start._replace(chain=None), Step(visit, None, needs))

    def _step(self, visit: Visit, hop: Hop) -> Step | None:
        body = self._routes.body(hop.source)
        if visit.frame is not None and body is not None and hop.way is not Way.JUMP:
            with suppress(_Lost):
                if body is visit.frame.body if hop.way is Way.WITHIN else hop.call:
                    return self._linked(visit, hop)
        if self._world.as_written and self._routes.shows_moves and not visit.above:
            # What lies before the jump may be of another run.
            self.sources.add(visit)
            return None
        return None if visit.above else Step(self._hub(hop.source, visit.start.jumps + 1), hop, [])

    def _linked(self, visit: Visit, hop: Hop) -> Step | None:
        assert visit.frame is not None
        way = _Way(visit.frame, visit.cursor)
        way.go_through(hop)
        is_skipped = False
        if hop.way is Way.CALL:
            left = self._left(visit, hop, way)
            if left is None:
                return None
            visit = left
        elif hop.way is Way.RETURN:
            visit, is_skipped = self._entered(visit, hop, way)
        node = hop.caller if is_skipped else hop.source
        at = self._routes.statement(node)
        if at is not None and hop.way is Way.WITHIN:
            way.go_to(at, hop.anchor, hop.is_straight)
        elif at is not None and at is not way.cursor:
            way.go_to(at, None, False)
        held = () if is_skipped or not hop.is_direct else self._held(visit, hop, way)
        to = visit._replace(node=node, frame=way.frame, cursor=way.cursor, held=held)
        return Step(to, hop, way.demands, is_skipped)

    def _left(self, visit: Visit, hop: Hop, way: "_Way") -> Visit | None:
        frame, call = way.frame, hop.call
        assert call is not None
        if frame.caller is None:
            chain = visit.start.chain or ()
            if len(chain) >= _MAX_CALLERS or any(each[0] is call for each in chain):
                raise _Lost
            self._start(visit.start._replace(chain=((call, frame.body, hop.is_direct), *chain)))
            return None
        if frame.call is not call or visit.callers[-1:] not in ((), (hop.source,)):
            return None
        way.frame, way.cursor = frame.caller, call
        way.demands.append(partial(frame.caller.reach, call.block))
        if frame.is_bound and isinstance(call, Call):
            way.demands.append(partial(calls.selects, frame.caller, call, frame.body))
        if visit.callers:
            return visit._replace(callers=visit.callers[:-1])
        return visit._replace(above=visit.above - 1)

    def _entered(self, visit: Visit, hop: Hop, way: "_Way") -> tuple[Visit, bool]:
        call, callee = hop.call, self._routes.body(hop.source)
        assert call is not None and callee is not None
        if call.body is not way.frame.body:
            raise _Lost
        way.go_to(call, hop.anchor, hop.is_straight)
        # A reader wants the branches on the way there, and not those of each helper.
        if self._world.as_written and hop.caller is not None and hop.is_skippable:
            return visit, True
        if len(visit.callers) >= _MAX_CALLEES or callee is way.frame.body:
            if hop.caller is None or not hop.is_skippable:
                raise _Lost
            return visit, True
        caller = way.frame
        way.frame = _on_path(caller.child(call, callee, None if hop.is_direct else hop.source))
        way.cursor = None
        if hop.caller is None and hop.is_direct and isinstance(call, Call):
            way.demands.append(partial(calls.selects, caller, call, callee))
        return visit._replace(callers=(*visit.callers, hop.caller)), False

    def _held(self, visit: Visit, hop: Hop, way: "_Way") -> tuple[tuple[Frame, Stmt], ...]:
        if hop.cargo is Cargo.KEEPS:
            return visit.held
        if hop.cargo is Cargo.LOSES or way.cursor is None:
            return ()
        here = way.frame.at(way.cursor), way.cursor
        if hop.cargo is Cargo.LOADS:
            return (*visit.held, here)[-(1 if self._routes.shows_moves else _MAX_HELD) :]
        if visit.held:
            shows_moves = self._routes.shows_moves
            way.demands.append(partial(demands.reads, *visit.held[-1], *here, shows_moves))
        return visit.held[:-1]


def _on_path(frame: Frame) -> Frame:
    frame.depth = 0
    return frame


class _Way:
    """Back through one frame's statements."""

    def __init__(self, frame: Frame, cursor: Stmt | None) -> None:
        self.frame, self.cursor = frame, cursor
        self.demands: list[Demand] = []

    def go_through(self, hop: Hop) -> None:
        later, phi = self.frame, self.cursor
        if hop.shuns is not None and phi is not None:
            self.demands.append(partial(demands.shuns, later, hop.shuns, phi.block))
        for at, target in hop.passed[::-1]:
            if target is None:
                self.go_to(at, None, True)
            else:
                self._cross(at, target)
        if hop.operand is not None and isinstance(phi, Phi):
            self.demands.append(partial(demands.takes, later, phi, self.frame, hop.operand))

    def _cross(self, last: Stmt, target: Block) -> None:
        if self.cursor is None or self.cursor.block is not target:
            self.go_to(target.statements[0], None, True)
        if last.block.number >= target.number:
            self.frame = self.frame.earlier(target)
        self.frame, self.cursor = self.frame.at(last), last
        self.demands.append(partial(self.frame.edge, last.block, target))
        self.demands.append(partial(self.frame.reach, last.block))

    def go_to(self, at: Stmt, anchor: Stmt | None, is_straight: bool) -> None:
        frame, cursor = self.frame, self.cursor
        if at.body is not frame.body:
            raise _Lost
        outline = frame.outline
        fixed = outline.loops[anchor.block] if anchor else []
        loops = [each for each in outline.loops[at.block] if each not in fixed]
        is_backward = cursor is not None and at.index > cursor.index
        if is_straight and cursor is not None:
            common = [each for each in loops if cursor.block in outline.members[each]]
            loops = (common[-1:] if is_backward else []) + loops[len(common) :]
        if loops:
            frame = frame.earlier(loops[0])
        elif is_backward and outline.is_reducible:
            raise _Lost
        self.frame, self.cursor = frame.at(at), at
        self.demands.append(partial(self.frame.reach, at.block))
