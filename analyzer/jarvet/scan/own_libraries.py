"""Point out libraries inside a target that look like the team's own modules."""

from dataclasses import replace
from typing import Final

from jarvet.findings import ScanResult
from jarvet_frontend.program.index import ClassIndex
from jarvet_frontend.program.scope import Scope

# These begin the packages of many unrelated projects, so the next part is the owner's.
_HOSTS: Final = ("org/apache", "org/eclipse", "com/github", "io/github", "com/google", "net/sf")


def with_hint(result: ScanResult, index: ClassIndex, scope: Scope | None) -> ScanResult:
    """Whoever has chosen packages is told only of a choice that finds nothing."""
    if scope is not None:
        idle = [f"--include {each} matches no class" for each in scope.idle(list(index.targets))]
        return replace(result, warnings=(*result.warnings, *idle))
    owners = {_owner(name) for name in index.targets} - {""}
    shared = sorted(owners & {_owner(name) for name in index.nested if name not in index.targets})
    if not shared:
        return result
    hint = (
        "some libraries inside the targets look like your own, and were not checked: "
        f"add --include {','.join(shared).replace('/', '.')}"
    )
    return replace(result, warnings=(*result.warnings, hint))


def _owner(name: str) -> str:
    parts = name.split("/")[:-1]
    depth = 3 if "/".join(parts[:2]) in _HOSTS else 2
    return "/".join(parts[:depth]) if len(parts) >= depth else ""
