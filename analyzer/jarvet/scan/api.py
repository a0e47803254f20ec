"""`jarvet.scan`. Every command imports this module, so it loads the analyses only when called."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jarvet.findings import ScanResult

PathName = str | os.PathLike[str]
# Called with what is being done, how many of its parts are done, and how many there are.
Progress = Callable[[str, int, int], None]

CALL_GRAPHS = ("cha", "rta", "pta")
SOURCES = ("remote", "local", "api")
CONTEXTS = ("insensitive", "1-call", "2-call", "1-object", "2-object")


def scan(
    targets: PathName | Iterable[PathName],
    *,
    classpath: PathName | Iterable[PathName] = (),
    include: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
    select: str | Iterable[str] = (),
    ignore: str | Iterable[str] = (),
    notes: bool = False,
    rules: PathName | Iterable[PathName] = (),
    sources: str = "remote",
    callgraph: str = "cha",
    context: str | None = None,
    jobs: int | None = None,
    levels: Mapping[str, str] | None = None,
    baseline: PathName | None = None,
    suppress: Iterable[Mapping[str, object]] = (),
    find_source: Callable[[str], Path | None] | None = None,
    progress: Progress | None = None,
) -> "ScanResult":
    """Check the `targets`. The arguments mean what the flags of `jarvet scan` do.

    Raises InputError for a target or baseline that cannot be used, and RuleError for an unknown
    rule or a mistake in a rule file.
    """
    import msgspec

    from jarvet.scan.baseline import compare, read_baseline
    from jarvet.scan.own_libraries import with_hint
    from jarvet.scan.run import Options, run_checks
    from jarvet.scan.suppression.apply import suppress as apply_suppressions
    from jarvet.scan.suppression.entries import Entry
    from jarvet.scan.workspace import open_workspace
    from jarvet_frontend.program.scope import Scope
    from jarvet_rules.existence import check_names
    from jarvet_rules.loader import read_files, with_bundled
    from jarvet_rules.selection import select_rules, with_levels

    if sources not in SOURCES:
        raise ValueError(f"sources must be one of {', '.join(SOURCES)}, not {sources!r}")
    if jobs is not None and jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    if callgraph not in CALL_GRAPHS:
        raise ValueError(f"callgraph must be one of {', '.join(CALL_GRAPHS)}, not {callgraph!r}")
    if context is not None and context not in CONTEXTS:
        raise ValueError(f"context must be one of {', '.join(CONTEXTS)}, not {context!r}")
    if context is not None and callgraph != "pta":
        raise ValueError('context needs callgraph="pta"')
    paths = _listed(targets)
    if not paths:
        raise ValueError("there must be at least one target")
    own_files = read_files(_listed(rules))
    joined = with_bundled(own_files)
    known, off = with_levels(joined.rule, levels or {})
    selected = select_rules(known, _listed(select), [*_listed(ignore), *off], notes)
    # A ValidationError is a ValueError.
    entries = msgspec.convert(list(suppress), list[Entry])
    earlier = None if baseline is None else read_baseline(os.fspath(baseline))
    scope = Scope(_listed(include), _listed(exclude)) if include or exclude else None
    with open_workspace(paths, _listed(classpath), joined, scope) as workspace:
        check_names(own_files, workspace.program)
        options = Options(callgraph, context, sources, jobs or _cores(), notes)
        result = run_checks(workspace, selected, options, progress or _ignore_progress)
        result = apply_suppressions(result, workspace.program, joined, entries, find_source)
        result = with_hint(result, workspace.program.index, scope)
    return result if earlier is None else compare(result, earlier, find_source)


def _cores() -> int:
    """Those that this process may use, which in a container are often fewer than there are."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _listed(given: PathName | Iterable[PathName]) -> list[str]:
    items = [given] if isinstance(given, (str, os.PathLike)) else given
    return [os.fspath(item) for item in items]


def _ignore_progress(task: str, done: int, total: int) -> None:
    pass
