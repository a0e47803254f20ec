"""Point out libraries inside a target that look like the team's own modules."""

from collections import Counter
from dataclasses import replace
from typing import Final

from jarvet.findings import ScanResult
from jarvet_frontend.program.index import ClassIndex

# These begin the packages of many unrelated projects, so the next part is the owner's.
_HOSTS: Final = ("org/apache", "org/eclipse", "com/github", "io/github", "com/google", "net/sf")


def with_hint(result: ScanResult, index: ClassIndex) -> ScanResult:
    owners = {_owner(name) for name in index.targets} - {""}
    found = Counter([_owner(name) for name in index.nested if name not in index.targets])
    shared = sorted(owners & found.keys())
    if not shared:
        return result
    count, packages = sum(found[each] for each in shared), ",".join(shared).replace("/", ".")
    hint = (
        f"{count:,} classes in the targets' libraries look like your own, and were not checked: "
        f"add --include {packages}"
    )
    return replace(result, warnings=(*result.warnings, hint))


def _owner(name: str) -> str:
    parts = name.split("/")[:-1]
    depth = 3 if "/".join(parts[:2]) in _HOSTS else 2
    return "/".join(parts[:depth]) if len(parts) >= depth else ""
