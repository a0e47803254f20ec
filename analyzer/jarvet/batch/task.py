"""The function that dask workers run. It takes and gives only strings and bytes.

So the scheduler, which unpickles every task, needs no jarvet.
"""

import msgspec
from distributed import get_worker
from distributed.core import Status as WorkerStatus

from jarvet.batch.job import Job
from jarvet.batch.supervisor import supervise
from jarvet.identity import identity


def scan_artifact(expected: str, job: bytes, data: bytes) -> tuple[bytes, bytes]:
    """Gives the encoded outcome and the report. `expected` is the client's `identity`."""
    # The client checks workers too, but one that has just joined may get a task before that.
    if (own := identity()) != expected:
        raise RuntimeError(f"a worker has jarvet {own}, not {expected}")
    worker = get_worker()
    key = worker.get_current_task()

    def is_wanted() -> bool:
        # dask cannot stop a running task. When its client leaves, it only marks it.
        task = worker.state.tasks.get(key)
        is_closing = worker.status in (WorkerStatus.closing, WorkerStatus.closed)
        return not is_closing and task is not None and task.state != "cancelled"

    outcome, report = supervise(msgspec.msgpack.decode(job, type=Job), data, is_wanted)
    return msgspec.msgpack.encode(outcome), report
