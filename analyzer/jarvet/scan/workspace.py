"""A program opened for analysis, with the models of its libraries."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from jarvet.findings import Skipped
from jarvet_frontend.inputs.errors import InputError
from jarvet_frontend.inputs.loader import load_inputs
from jarvet_frontend.program.program import Program
from jarvet_frontend.program.scope import Scope
from jarvet_rules.loader import bundled_rules, library_types
from jarvet_rules.matching import Models
from jarvet_rules.schema import RuleFile


@dataclass(frozen=True)
class Workspace:
    program: Program
    rules: RuleFile
    models: Models

    def skipped(self) -> list[Skipped]:
        """What has turned out to be unreadable so far."""
        return [Skipped(*omission) for omission in sorted(self.program.index.omissions)]


@contextmanager
def open_workspace(
    targets: Sequence[str],
    classpath: Sequence[str] = (),
    rules: RuleFile | None = None,
    scope: Scope | None = None,
) -> Iterator[Workspace]:
    """Raises InputError if a target is unusable, or none of their classes can be read."""
    rules = rules or bundled_rules()
    with _collector_paused(), load_inputs(targets, classpath) as inputs:
        program = Program(inputs, library_types(rules), scope)
        if not program.index.targets:
            first = min(program.index.omissions, default=None)
            if scope is not None and first is None:
                raise InputError(targets[0], "no class is left by --include and --exclude")
            if first is None:
                raise InputError(targets[0], "no classes found, only a module descriptor")
            raise InputError(first.what, f"{first.reason}; no class could be read")
        yield Workspace(program, rules, Models(rules, program))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Nearly all that an analysis makes lives until it ends, so collecting only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
