"""Validate the methods of a library on several cores. Each is checked alone, so in any order."""

import multiprocessing
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Final

from jarvet.scan.cores import CAN_FORK
from jarvet.scan.stops import leave_stops_to_parent, stops_delayed
from jarvet.summaries.files import Rejected
from jarvet.summaries.tasks import Counts
from jarvet_frontend.classfile.model import Method

MIN_SHARE = 500
# Neighbours mostly have the same callees, and so read the same claims.
_RUN: Final = 100

Check = Callable[[Sequence[Method]], Counts]


def check_in_shares(jobs: int, check: Check, methods: Sequence[Method]) -> list[Counts] | None:
    """None unless all have passed. One process must then decide, so that the reason repeats."""
    size = min(jobs, len(methods) // MIN_SHARE)
    if size < 2 or not CAN_FORK or multiprocessing.current_process().daemon:
        return None
    run = min(_RUN, MIN_SHARE)
    own, *others = (
        [each for at, each in enumerate(methods) if at // run % size == turn]
        for turn in range(size)
    )
    workers: dict[Connection, BaseProcess] = {}
    try:
        for share in others:
            ours, theirs = multiprocessing.Pipe(duplex=False)
            context = multiprocessing.get_context("fork")
            worker = context.Process(target=_serve, args=(theirs, check, share), daemon=True)
            with theirs, stops_delayed():
                worker.start()
                workers[ours] = worker
        return [check(own), *[pipe.recv() for pipe in workers]]
    except (Rejected, EOFError, OSError):
        return None
    finally:
        for pipe, started in workers.items():
            started.kill()
            started.join()
            pipe.close()


def _serve(pipe: Connection, check: Check, share: Sequence[Method]) -> None:
    leave_stops_to_parent()
    # Without an answer the parent checks this share itself, and reports whatever went wrong.
    with suppress(Exception):
        pipe.send(check(share))
