"""Run tasks on several cores. Workers are forked, so that they start with the opened program.

Each has a pipe of its own and one task at a time. Unlike with a pool, a worker that dies then
costs only that task, and it is known which.
"""

import multiprocessing
import signal
import sys
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Final, cast

from jarvet.checks.faults import fault, method_at_work
from jarvet.checks.work import Outcome, Task
from jarvet.findings import Fault
from jarvet_frontend.program.program import Program

_STOPS: Final = (signal.SIGINT, signal.SIGTERM)


class Agenda:
    """The tasks of a scan. `renew` makes the same ones again, with nothing remembered.

    `unlowered` is where the faults of lowering collect.
    """

    def __init__(
        self, tasks: Sequence[Task], renew: Callable[[], Sequence[Task]], unlowered: set[Fault]
    ) -> None:
        self.tasks = tasks
        self._renew = renew
        self._unlowered = unlowered
        self._is_spoiled = False

    def perform(self, number: int) -> Outcome:
        # An exception leaves shared answers half made, and which tasks come next depends on --jobs.
        if self._is_spoiled and len(renewed := self._renew()) == len(self.tasks):
            self.tasks = renewed
        task = self.tasks[number]
        try:
            outcome = task()
        except Exception as error:
            outcome = _lost(fault(method_at_work(error, task.subject), task.check, error))
        self._is_spoiled = bool(outcome.faults)
        return outcome._replace(faults=(*outcome.faults, *self._unlowered))


def run_tasks(program: Program, agenda: Agenda, jobs: int) -> Generator[Outcome, None, None]:
    """In the order of the tasks. Closing the generator kills the workers."""
    count = len(agenda.tasks)
    # Elsewhere there is no fork, or system libraries do not survive it.
    if jobs < 2 or count < 2 or sys.platform != "linux" or multiprocessing.current_process().daemon:
        yield from map(agenda.perform, range(count))
        return
    crew = _Crew(program, agenda, jobs)
    try:
        yield from map(crew.outcome, range(count))
    finally:
        crew.dismiss()


class _Crew:
    def __init__(self, program: Program, agenda: Agenda, size: int) -> None:
        self._program = program
        self._agenda = agenda
        self._size = size
        self._waiting = deque(range(len(agenda.tasks)))
        self._workers: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, int] = {}
        self._done: dict[int, Outcome] = {}

    def outcome(self, number: int) -> Outcome:
        while number not in self._done:
            while self._waiting and len(self._busy) < self._size:
                idle = [pipe for pipe in self._workers if pipe not in self._busy]
                self._assign(idle[0] if idle else self._hire())
            for pipe in wait(list(self._busy)):
                self._collect(cast(Connection, pipe))
        return self._done.pop(number)

    def dismiss(self) -> None:
        """After Ctrl-C, the running tasks are not worth waiting for."""
        for pipe, worker in self._workers.items():
            worker.kill()
            pipe.close()

    def _assign(self, pipe: Connection) -> None:
        number = self._busy[pipe] = self._waiting.popleft()
        # A dead worker is noticed when its answer is read.
        with suppress(OSError):
            pipe.send(number)

    def _collect(self, pipe: Connection) -> None:
        number = self._busy.pop(pipe)
        try:
            self._done[number], omissions = pipe.recv()
            self._program.index.omissions |= omissions
        except (EOFError, OSError):
            worker, task = self._workers.pop(pipe), self._agenda.tasks[number]
            pipe.close()
            worker.join()
            self._done[number] = _lost(Fault(task.subject, task.check, _death(worker.exitcode)))

    def _hire(self) -> Connection:
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe()
        worker = context.Process(target=self._serve, args=(theirs, ours), daemon=True)
        # A signal must wait until the worker has its own handlers, and is on the list to kill.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            worker.start()
            self._workers[ours] = worker
        finally:
            theirs.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return ours

    def _serve(self, pipe: Connection, other_end: Connection) -> None:
        """In the worker. Tasks hold IR, which is inherited and never pickled."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        # With these open it would wait for ever, should the scan be killed.
        for inherited in (other_end, *self._workers):
            inherited.close()
        with suppress(EOFError, OSError):
            while True:
                pipe.send((self._agenda.perform(pipe.recv()), self._program.index.omissions))


def _lost(cause: Fault) -> Outcome:
    return Outcome([], [], Counter(), (cause,))


def _death(code: int | None) -> str:
    if code is None or code >= 0:
        return f"the worker process exited with code {code}"
    hint = "; if memory ran out, lower --jobs" if -code == signal.SIGKILL else ""
    return f"the worker process was killed by signal {-code}{hint}"
