"""Open a library on its own, find summary files, and remember which claims have been validated."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from jarvet.scan.cache.keys import key_of
from jarvet.scan.cache.store import Store
from jarvet.scan.collector import collector_paused
from jarvet.scan.workspace import open_program
from jarvet.summaries.files import SUFFIX, SummaryFile, read_bytes, rules_digest
from jarvet.summaries.library import Library, World
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.inputs.entries import Inputs
from jarvet_frontend.inputs.errors import InputError, describe
from jarvet_frontend.inputs.loader import load_inputs
from jarvet_rules.loader import read_files, with_bundled


@contextmanager
def open_library(
    path: str, rule_files: Sequence[str], world: World
) -> Iterator[tuple[Library, str]]:
    """Without the libraries inside it. Also gives the digest of the user's rules."""
    own = read_files(rule_files)
    rules = with_bundled(own)
    with collector_paused(), load_inputs([path], ()) as inputs:
        program = open_program(Inputs(inputs.targets, skipped=inputs.skipped), [path], rules)
        yield Library(program, rules, world), rules_digest(own)


def find_files(paths: Sequence[str]) -> dict[str, tuple[str, bool]]:
    """Each with its digest, and whether it was named itself. One that is named must exist."""

    def refuse(error: OSError) -> None:
        raise InputError(error.filename, describe(error))

    found = {}
    for path in paths:
        if not os.path.isdir(path):
            found[path] = sha256(read_bytes(path)).hexdigest(), True
            continue
        walked = sorted(os.walk(path, onerror=refuse))
        files = [os.path.join(top, e) for top, _, names in walked for e in sorted(names)]
        # What cannot be read, or an empty folder, stays in to be reported.
        for file in [each for each in files if each.endswith(SUFFIX)] or [path]:
            try:
                found.setdefault(file, (sha256(read_bytes(file)).hexdigest(), False))
            except InputError:
                found[file] = "", False
    return found


class Passes:
    """A record is of the file's bytes, which name the classes and the rules that it holds for."""

    def __init__(self, cache: str | None) -> None:
        self._store = None if cache is None else Store(Path(cache))

    def of(self, file: SummaryFile) -> set[MethodRef]:
        found = self._store and self._store.get(key_of("validated", file.digest), list[MethodRef])
        return set(found or ())

    def add(self, file: SummaryFile, methods: Collection[MethodRef]) -> None:
        if self._store is not None:
            self._store.put(key_of("validated", file.digest), sorted({*self.of(file), *methods}))
