"""Run tasks on several cores. Workers are forked, so that they start with the opened program."""

import multiprocessing
import signal
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

from jarvet.checks.work import Outcome, Task
from jarvet_frontend.program.index import Omission
from jarvet_frontend.program.program import Program

# Set in each worker. Tasks hold IR, which is inherited and never pickled.
_work: list[tuple[Program, Sequence[Task]]] = []


def run_tasks(program: Program, tasks: Sequence[Task], jobs: int) -> Iterator[Outcome]:
    """In the order of the tasks."""
    # Elsewhere there is no fork, or system libraries do not survive it.
    if (
        jobs < 2
        or len(tasks) < 2
        or sys.platform != "linux"
        or multiprocessing.current_process().daemon
    ):
        yield from (task() for task in tasks)
        return
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(min(jobs, len(tasks)), context, _start, (program, tasks))
    before = set(multiprocessing.active_children())
    try:
        for outcome, omissions in pool.map(_run, range(len(tasks))):
            program.index.omissions |= omissions
            yield outcome
    finally:
        # After Ctrl-C, the running tasks are not worth waiting for.
        workers = set(multiprocessing.active_children()) - before
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()


def _start(program: Program, tasks: Sequence[Task]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _work.append((program, tasks))


def _run(number: int) -> tuple[Outcome, set[Omission]]:
    program, tasks = _work[-1]
    return tasks[number](), program.index.omissions
