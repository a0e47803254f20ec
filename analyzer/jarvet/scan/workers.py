"""Run batches on several cores.

On Linux the workers are forked, and start with the opened program. Elsewhere there is no fork, or
system libraries do not survive it, so they are spawned and open the inputs themselves.

Each has a pipe of its own and one batch at a time. Unlike with a pool, a worker that dies then
costs only that batch, and it is known which.
"""

import gc
import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import NamedTuple, cast

from jarvet.checks.work import Job, span
from jarvet.findings import Fault
from jarvet.scan import room
from jarvet.scan.cores import CAN_FORK
from jarvet.scan.request import Request, load_rules
from jarvet.scan.session import Performed, Session, lost
from jarvet.scan.stops import leave_stops_to_parent, stops_delayed
from jarvet.scan.workspace import open_program, scope_of
from jarvet_frontend.inputs.loader import load_inputs

# With fewer bytes of classes to check, starting Python again takes longer than it saves.
MIN_BYTES_TO_SPAWN = 600_000

Batch = Sequence[Job]


class Staffing(NamedTuple):
    """A `size` of 1 means this process alone."""

    size: int
    forks: bool

    @staticmethod
    def suited(most: int, batches: int, class_bytes: int) -> "Staffing":
        # A daemon, such as a worker of someone's pool, may have no children.
        is_daemon = multiprocessing.current_process().daemon
        # A frozen program's executable is no interpreter.
        may_spawn = class_bytes >= MIN_BYTES_TO_SPAWN and not getattr(sys, "frozen", False)
        is_alone = is_daemon or not (CAN_FORK or may_spawn)
        return Staffing(1 if is_alone else max(1, min(most, batches)), CAN_FORK)


def perform_all(
    session: Session, request: Request, batches: Sequence[Batch], staffing: Staffing
) -> Generator[tuple[Batch, Performed], None, None]:
    """As they finish. Closing the generator kills the workers."""
    if staffing.size == 1:
        yield from ((batch, session.perform(batch)) for batch in batches)
        return
    crew = _Crew(session, request, staffing)
    try:
        yield from crew.perform(deque(batches))
    finally:
        crew.dismiss()


class _Crew:
    def __init__(self, session: Session, request: Request, staffing: Staffing) -> None:
        self._session = session
        self._request = request
        self._staffing = staffing
        self._workers: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, Batch] = {}
        self._retired: list[BaseProcess] = []

    def perform(self, waiting: deque[Batch]) -> Iterator[tuple[Batch, Performed]]:
        self._assign(waiting)
        while self._busy:
            done = [self._collect(cast(Connection, pipe)) for pipe in wait(list(self._busy))]
            self._assign(waiting)
            yield from done
        # Left only if no process could be started.
        yield from ((batch, self._session.perform(batch)) for batch in waiting)

    def dismiss(self) -> None:
        """After Ctrl-C, the running batches are not worth waiting for."""
        for pipe in list(self._workers):
            self._retire(pipe)
        for worker in self._retired:
            worker.join()

    def _retire(self, pipe: Connection) -> None:
        self._workers[pipe].kill()
        self._retired.append(self._workers.pop(pipe))
        pipe.close()

    def _assign(self, waiting: deque[Batch]) -> None:
        idle = [pipe for pipe in self._workers if pipe not in self._busy]
        # All are started first, since sending may wait for a worker that is still opening.
        wanted = min(len(waiting), self._staffing.size - len(self._busy))
        # The system may allow no more processes, as in a container.
        with suppress(OSError):
            while len(idle) < wanted:
                idle.append(self._hire())
        for pipe in idle[:wanted]:
            batch = self._busy[pipe] = waiting.popleft()
            # A dead worker is noticed when its answer is read.
            with suppress(OSError):
                pipe.send(batch)

    def _collect(self, pipe: Connection) -> tuple[Batch, Performed]:
        batch = self._busy.pop(pipe)
        try:
            performed, growth = pipe.recv()
        except (EOFError, OSError):
            worker = self._workers.pop(pipe)
            pipe.close()
            worker.join()
            return batch, _all_lost(batch, _death(worker.exitcode))
        if self._staffing.forks and growth >= self._room():
            self._retire(pipe)
        return batch, performed

    def _room(self) -> int:
        # A job of taint may lower much of the program, and cannot give any of it back.
        if any(batch[0].check == "taint" for batch in self._busy.values()):
            return room.MIN_TO_RETIRE
        return room.to_retire(self._session.program_size, self._staffing.size)

    def _hire(self) -> Connection:
        ours, theirs = multiprocessing.Pipe()
        worker: BaseProcess
        if self._staffing.forks:
            forked = (theirs, self._session, [ours, *self._workers])
            worker = multiprocessing.get_context("fork").Process(target=_inherit, args=forked)
        else:
            spawned = (theirs, self._request, self._session.gives_keys, self._staffing.size)
            worker = multiprocessing.get_context("spawn").Process(target=_reopen, args=spawned)
        worker.daemon = True
        with theirs, stops_delayed(), _main_hidden():
            worker.start()
            self._workers[ours] = worker
        return ours


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Or a spawned worker would run the script that called `jarvet.scan` again."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _inherit(pipe: Connection, session: Session, others: list[Connection]) -> None:
    leave_stops_to_parent()
    # With these open it would wait for ever, should the scan be killed.
    for inherited in others:
        inherited.close()
    _serve(pipe, session)


def _reopen(pipe: Connection, request: Request, gives_keys: bool, workers: int) -> None:
    leave_stops_to_parent()
    gc.disable()
    rules, inputs = load_rules(request.settings), load_inputs(request.targets, request.classpath)
    program = open_program(inputs, request.targets, rules.joined, scope_of(request.settings))
    session = Session(program, rules, request.settings, request.cache)
    session.gives_keys, session.workers = gives_keys, workers
    session.build_graph()
    _serve(pipe, session)


def _serve(pipe: Connection, session: Session) -> None:
    # Collecting would write to each inherited object, and so copy the pages that are shared.
    gc.freeze()
    inherited = session.growth()
    with suppress(EOFError, OSError):
        while True:
            pipe.send((session.perform(pipe.recv()), session.growth() - inherited))


def _all_lost(batch: Batch, reason: str) -> Performed:
    outcomes = []
    for job in batch:
        classes = sorted(name for each in batch if each.check == job.check for name in each.classes)
        outcomes.append(lost(Fault(span(classes) if classes else job.subject, job.check, reason)))
    return Performed(outcomes, [b""] * len(batch), set(), set(), {}, [], set())


def _death(code: int | None) -> str:
    if code is None or code >= 0:
        return f"the worker process exited with code {code}"
    hint = "; if memory ran out, lower --jobs" if -code == signal.SIGKILL else ""
    return f"the worker process was killed by signal {-code}{hint}"
