"""The outcomes of the last scan of a program, and which of them a change leaves as they were.

An outcome rests on what its job read, and on what the jobs before it in its batch did, since they
share their answers. So each batch is kept as far as its first job that read something changed.
"""

from array import array
from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

from jarvet.checks.work import Job, Outcome
from jarvet.scan.cache.keys import key_of
from jarvet.scan.cache.store import Store
from jarvet.scan.request import Settings
from jarvet_frontend.classfile.errors import ClassFormatError
from jarvet_frontend.inputs import digests
from jarvet_frontend.inputs.entries import Inputs
from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.program.changes import Snapshot, changed_keys, snapshot
from jarvet_frontend.program.index import Omission
from jarvet_frontend.program.program import Program


class _Done(NamedTuple):
    job: bytes
    outcome: Outcome
    keys: bytes


class _Record(NamedTuple):
    libraries: str
    snapshot: Snapshot
    batches: list[list[_Done]]
    omissions: list[Omission]


class Increments:
    def __init__(self, store: Store, key: str, record: _Record, program: Program) -> None:
        self._store = store
        self._key = key
        self._record = record
        self._program = program

    @staticmethod
    def open(
        store: Store, settings: Settings, program: Program, inputs: Inputs
    ) -> "Increments | None":
        """None for a program that is too large to keep, or has a file that cannot be read."""
        index = program.index
        if not index.holds_all_contents:
            return None
        try:
            libraries = digests.of_libraries(inputs, index.libraries())
            record = _Record(libraries, snapshot(program, inputs), [], [])
        except InputError:
            return None
        # The class with the lowest hash names the program, wherever it lies and as it grows.
        key = key_of("increments", settings, min(index.targets, key=_short_digest))
        return Increments(store, key, record, program)

    def reusable(self, jobs: Sequence[Job]) -> dict[Job, Outcome]:
        earlier = self._store.get(self._key, _Record)
        if earlier is None or earlier.libraries != self._record.libraries:
            return {}
        # Damage that only a job comes upon would go unreported if that job did not run.
        if not self._program.index.omissions.issuperset(earlier.omissions):
            return {}
        try:
            changed = changed_keys(earlier.snapshot, self._record.snapshot, self._program)
        except ClassFormatError:
            return {}
        wanted = {_short_digest(job): job for job in jobs}
        outcomes = {}
        for batch in earlier.batches:
            kept = []
            for done in batch:
                if done.job not in wanted or not changed.isdisjoint(array("I", done.keys)):
                    break
                kept.append(done)
                outcomes[wanted[done.job]] = done.outcome
            self._record.batches.extend([kept] if kept else [])
        return outcomes

    def add(self, jobs: Sequence[Job], outcomes: Sequence[Outcome], keys: Sequence[bytes]) -> None:
        self._record.batches.append(list(map(_Done, map(_short_digest, jobs), outcomes, keys)))

    def save(self) -> None:
        omissions = sorted(self._program.index.omissions)
        self._store.put(self._key, self._record._replace(omissions=omissions))


def _short_digest(value: Job | str) -> bytes:
    return blake2b(ascii(value).encode(), digest_size=16).digest()
