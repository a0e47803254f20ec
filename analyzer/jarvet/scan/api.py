"""`jarvet.scan`. Every command imports this module, so it loads the analyses only when called."""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jarvet.findings import ScanResult

PathName = str | os.PathLike[str]
# Called with what is being done, how many of its parts are done, and how many there are.
Progress = Callable[[str, int, int], None]

CALL_GRAPHS = ("cha", "rta", "pta")
CONTEXTS = ("insensitive", "1-call", "2-call", "1-object", "2-object")


def scan(
    targets: PathName | Iterable[PathName],
    *,
    classpath: PathName | Iterable[PathName] = (),
    select: str | Iterable[str] = (),
    ignore: str | Iterable[str] = (),
    notes: bool = False,
    callgraph: str = "cha",
    context: str | None = None,
    progress: Progress | None = None,
) -> "ScanResult":
    """Check the `targets`. The arguments mean what the flags of `jarvet scan` do.

    Raises InputError for a target that cannot be used, and RuleError for an unknown rule.
    """
    from jarvet.scan.run import run_checks
    from jarvet.scan.workspace import open_workspace
    from jarvet_rules.loader import bundled_rules
    from jarvet_rules.selection import select_rules

    if callgraph not in CALL_GRAPHS:
        raise ValueError(f"callgraph must be one of {', '.join(CALL_GRAPHS)}, not {callgraph!r}")
    if context is not None and context not in CONTEXTS:
        raise ValueError(f"context must be one of {', '.join(CONTEXTS)}, not {context!r}")
    if context is not None and callgraph != "pta":
        raise ValueError('context needs callgraph="pta"')
    paths = _listed(targets)
    if not paths:
        raise ValueError("there must be at least one target")
    rules = bundled_rules()
    selected = select_rules(rules.rule, _listed(select), _listed(ignore), notes)
    with open_workspace(paths, _listed(classpath), rules) as workspace:
        return run_checks(workspace, selected, callgraph, context, progress or _ignore_progress)


def _listed(given: PathName | Iterable[PathName]) -> list[str]:
    items = [given] if isinstance(given, (str, os.PathLike)) else given
    return [os.fspath(item) for item in items]


def _ignore_progress(task: str, done: int, total: int) -> None:
    pass
