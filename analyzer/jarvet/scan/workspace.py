"""A program opened for analysis, with the models of its libraries."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from jarvet.findings import Skipped
from jarvet.scan.collector import collector_paused
from jarvet.scan.request import Settings
from jarvet_frontend.inputs.entries import Inputs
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
    targets: Sequence[str], classpath: Sequence[str] = (), rules: RuleFile | None = None
) -> Iterator[Workspace]:
    """Raises InputError if a target is unusable, or none of their classes can be read."""
    rules = rules or bundled_rules()
    with collector_paused(), load_inputs(targets, classpath) as inputs:
        program = open_program(inputs, targets, rules)
        yield Workspace(program, rules, Models(rules, program))


def open_program(
    inputs: Inputs, targets: Sequence[str], rules: RuleFile, scope: Scope | None = None
) -> Program:
    program = Program(inputs, library_types(rules), scope)
    if not program.index.targets:
        first = min(program.index.omissions, default=None)
        if scope is not None and first is None:
            raise InputError(targets[0], "no class is left by --include and --exclude")
        if first is None:
            raise InputError(targets[0], "no classes found, only a module descriptor")
        raise InputError(first.what, f"{first.reason}; no class could be read")
    return program


def scope_of(settings: Settings) -> Scope | None:
    is_chosen = settings.include or settings.exclude
    return Scope(settings.include, settings.exclude) if is_chosen else None
