"""Feed artifacts to a cluster, a few at a time, and give each result as it arrives."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Final, NamedTuple

import msgspec

from jarvet.batch.artifacts import Artifact
from jarvet.batch.cluster import Cluster, ClusterError
from jarvet.batch.job import Allowance, Job, Outcome, Settings, Status
from jarvet.batch.store import hash_of
from jarvet.report.wording import printable
from jarvet_frontend.inputs.errors import describe
from jarvet_frontend.inputs.limits import GB, MB, too_large
from jarvet_frontend.inputs.sources import open_regular

# The client and the scheduler hold an artifact until its result is in. Large ones stay the
# longest, so a fixed bound would starve a large cluster.
_BYTES_UNDER_WAY: Final = 256 * MB
_MORE_BYTES_EACH: Final = 8 * MB
_LARGEST_ARTIFACT: Final = 1 * GB
_POLL_SECONDS: Final = 1.0


class Terms(NamedTuple):
    """`jobs` limits the scans under way, and `patience` the seconds without any worker."""

    allowance: Allowance
    jobs: int | None
    patience: float


class Result(NamedTuple):
    """`content` is the hash of the bytes that were sent, which the file may no longer hold."""

    artifact: Artifact
    content: str
    outcome: Outcome
    report: bytes


class _Sent(NamedTuple):
    artifact: Artifact
    content: str
    size: int


def dispatch(
    cluster: Cluster,
    artifacts: Sequence[Artifact],
    settings: Settings,
    terms: Terms,
    on_poll: Callable[[int], None],
) -> Iterator[Result]:
    """One result for each artifact. `on_poll` hears every second how many scans can run."""
    waiting = deque(artifacts)
    sent: dict[Future[tuple[bytes, bytes]], _Sent] = {}
    retried: set[Artifact] = set()
    capacity = _Capacity(cluster, terms, on_poll)
    while waiting or sent:
        room = capacity.room()
        load = sum(each.size for each in sent.values())
        while waiting and len(sent) < room and load < _BYTES_UNDER_WAY + room * _MORE_BYTES_EACH:
            artifact = waiting.popleft()
            try:
                data = _read(artifact.path)
            except OSError as error:
                yield Result(artifact, "", Outcome(Status.UNUSABLE, describe(error)), b"")
                continue
            job = Job(printable(artifact.path), settings, terms.allowance)
            sent[cluster.submit(job, data)] = _Sent(artifact, hash_of(data), len(data))
            load += len(data)
        if not sent and not room:
            time.sleep(_POLL_SECONDS)
        for future in wait(sent, _POLL_SECONDS, FIRST_COMPLETED).done:
            artifact, content, _ = sent.pop(future)
            outcome, report = _collect(future, cluster)
            # A crash may be the machine's fault. A limit would only be reached again.
            if outcome.status is Status.CRASHED and artifact not in retried:
                retried.add(artifact)
                waiting.append(artifact)
            else:
                yield Result(artifact, content, outcome, report)


class _Capacity:
    """Follows a cluster whose workers come and go."""

    def __init__(self, cluster: Cluster, terms: Terms, on_poll: Callable[[int], None]) -> None:
        self._cluster = cluster
        self._terms = terms
        self._on_poll = on_poll
        self._slots = 0
        self._next_poll = self._last_staffed = time.monotonic()

    def room(self) -> int:
        """How many artifacts should be under way."""
        if time.monotonic() >= self._next_poll:
            self._poll()
        # With a second one at hand, no thread idles while its result travels.
        return min(2 * self._slots, self._terms.jobs or 2 * self._slots)

    def _poll(self) -> None:
        self._slots = self._cluster.slots()
        now = time.monotonic()
        self._next_poll = now + _POLL_SECONDS
        if self._slots:
            self._last_staffed = now
        elif now - self._last_staffed >= self._terms.patience:
            cause = f"no worker for {self._terms.patience:,g} s; start one, or raise --wait"
            raise ClusterError(self._cluster.name, cause)
        self._on_poll(self._slots)


def _read(path: str) -> bytes:
    descriptor, status = open_regular(path)
    with open(descriptor, "rb") as file:
        if status.st_size > _LARGEST_ARTIFACT:
            raise OSError(too_large("an artifact in a batch", _LARGEST_ARTIFACT))
        return file.read()


def _collect(future: "Future[tuple[bytes, bytes]]", cluster: Cluster) -> tuple[Outcome, bytes]:
    try:
        outcome, report = future.result()
    except Exception as error:
        cluster.examine()
        reason = f"the cluster failed: {type(error).__name__}: {error}".removesuffix(": ")
        return Outcome(Status.CRASHED, printable(reason)), b""
    return msgspec.msgpack.decode(outcome, type=Outcome), report
