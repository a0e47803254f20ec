"""The client's side of dask: start or join a cluster, check its workers, and hand it jobs."""

import logging
import operator
import pkgutil
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Final

import dask.config
import msgspec
from dask.system import CPU_COUNT
from dask.task_spec import Task
from distributed import Client, LocalCluster

from jarvet.batch.job import Job
from jarvet.report.wording import counted, printable

_LOOPBACK: Final = "127.0.0.1"
_CONNECT_SECONDS: Final = 10
_ANSWER_SECONDS: Final = 60
_CLOSE_SECONDS: Final = 5
_CONFIG: Final = {
    # Artifacts travel inside their tasks, so that the scheduler can repeat a lost one by itself.
    "distributed.admin.large-graph-warning-threshold": "1 TB",
    # Each connection would keep its last thousand messages, and the artifacts in them.
    "distributed.admin.low-level-log-length": 0,
    "distributed.comm.timeouts.connect": f"{_CONNECT_SECONDS}s",
    # Even without a dashboard, a scheduler and a worker each serve pages, and ask for no key.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # It would sample the threads a hundred times a second, and they only wait.
    "distributed.worker.profile.enabled": False,
}


class ClusterError(Exception):
    """The cluster cannot do the work. The text names it, then the cause."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(printable(f"{name}: {cause}"))


class Cluster:
    def __init__(self, client: Client, name: str, expected: str) -> None:
        self.name = name
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._expected = expected
        self._checked: set[str] = set()

    def submit(self, job: Job, data: bytes) -> "Future[tuple[bytes, bytes]]":
        """The future gives what `task.scan_artifact` does."""
        function = _named("jarvet.batch.task:scan_artifact")
        arguments = self._expected, msgspec.msgpack.encode(job), data
        try:
            future: Future[tuple[bytes, bytes]] = self._executor.submit(
                operator.call, function, *arguments
            )
        except Exception:
            # dask has no class of its own for a client that has lost its scheduler.
            self.examine()
            raise
        return future

    def slots(self) -> int:
        """How many scans can run at once. Raises ClusterError for a worker with another jarvet."""
        lost = ClusterError(self.name, "the scheduler no longer answers; run again to resume")
        if self._client.status != "running":
            raise lost
        try:
            threads: dict[str, int] = self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
            if new := sorted(threads.keys() - self._checked):
                self._check(new)
        except (OSError, CancelledError):
            raise lost from None
        return sum(threads.values())

    def examine(self) -> None:
        """After a failed task: raise ClusterError if the scheduler or a worker is to blame."""
        self._checked.clear()
        self.slots()

    def _check(self, workers: list[str]) -> None:
        question = Task(None, operator.call, _named("jarvet.identity:identity"))
        try:
            answers = self._client.run(
                operator.call,
                question,
                workers=workers,
                on_error="return",
                callback_timeout=_CONNECT_SECONDS,
            )
        except TimeoutError:
            # One of them hangs. It must not hold up the rest, and each task checks again.
            answers = {}
        wrong = {}
        for worker, answer in sorted(answers.items()):
            if isinstance(answer, ImportError):
                wrong[worker] = f"cannot import jarvet ({answer})"
            # Any other error is that of a worker that has just left.
            elif isinstance(answer, str) and answer != self._expected:
                wrong[worker] = f"has jarvet {answer}"
        if wrong:
            worker, problem = next(iter(wrong.items()))
            more = f", and {counted(len(wrong) - 1, 'other')} cannot serve" * (len(wrong) > 1)
            advice = f"install jarvet {self._expected} on every worker"
            raise ClusterError(self.name, f"worker {worker} {problem}{more}; {advice}")
        self._checked.update(workers)


def _named(function: str) -> Task:
    """Only the worker imports it. A pickled function would be imported by the scheduler too."""
    return Task(None, pkgutil.resolve_name, function)


@contextmanager
def open_cluster(
    scheduler: str | None, jobs: int | None, expected: str, verbose: bool
) -> Iterator[Cluster]:
    """Join `scheduler`, or start a cluster for `jobs` scans. `expected` is our `identity`."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_CONFIG))
        if not verbose:
            stack.enter_context(_silence())
        name = "the local cluster" if scheduler is None else scheduler
        try:
            client = Client(
                _start_local(stack, jobs or CPU_COUNT) if scheduler is None else scheduler,
                name="jarvet",
                timeout=_CONNECT_SECONDS,
                set_as_default=False,
                # Workers may be behind a firewall that lets only the scheduler through.
                direct_to_workers=False,
            )
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            cause = "cannot be started" if scheduler is None else "cannot reach a dask scheduler"
            raise ClusterError(name, f"{cause}: {_root_cause(error)}") from None
        stack.callback(_close, client)
        yield Cluster(client, name, expected)


def _start_local(stack: ExitStack, jobs: int) -> LocalCluster:
    """One worker in this process is enough, since each of its threads only watches a child."""
    scratch = tempfile.TemporaryDirectory(prefix="jarvet-", ignore_cleanup_errors=True)
    stack.enter_context(dask.config.set({"temporary-directory": stack.enter_context(scratch)}))
    cluster = LocalCluster(
        host=_LOOPBACK,
        # A scheduler runs any code that it is sent, and other users can reach loopback too.
        protocol="tls://",
        security=True,
        processes=False,
        n_workers=1,
        threads_per_worker=jobs,
        memory_limit=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
    )
    stack.callback(cluster.close)
    return cluster


def _close(client: Client) -> None:
    # A scheduler that hangs is no reason to hang too, nor to hide why we are leaving.
    with suppress(OSError):
        client.close(timeout=_CLOSE_SECONDS)


def _root_cause(error: BaseException) -> str:
    while error.__cause__ is not None:
        error = error.__cause__
    return getattr(error, "strerror", None) or str(error) or "no answer"


@contextmanager
def _silence() -> Iterator[None]:
    """dask logs every lost connection with a traceback. We say what matters in one line."""
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(level)
