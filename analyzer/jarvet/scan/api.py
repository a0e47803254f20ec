"""`jarvet.scan`. Every command imports this module, so it loads the analyses only when called."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jarvet.findings import ScanResult
    from jarvet.stats import Stats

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
    cache_dir: PathName | None = None,
    conditions: bool = True,
    summaries: PathName | Iterable[PathName] = (),
    _stats: "Stats | None" = None,
) -> "ScanResult":
    """Check the `targets`. The arguments mean what the flags of `jarvet scan` do.

    Raises InputError for a target or baseline that cannot be used, and RuleError for an unknown
    rule or a mistake in a rule file.
    """
    import msgspec

    from jarvet.scan.checked import checked
    from jarvet.scan.cores import usable_cores
    from jarvet.scan.request import Request, Settings
    from jarvet.scan.suppression.apply import suppress as apply_suppressions
    from jarvet.scan.suppression.entries import Entry
    from jarvet.stats import Stats
    from jarvet_rules.loader import read_texts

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
    settings = Settings(
        _listed(include),
        _listed(exclude),
        _listed(select),
        _listed(ignore),
        notes,
        read_texts(_listed(rules)),
        dict(levels or {}),
        sources,
        callgraph,
        context,
        conditions,
    )
    if shelved := _listed(summaries):
        from jarvet.scan.summaries import find_files

        settings = settings._replace(summaries=tuple(find_files(shelved).items()))
    # A ValidationError is a ValueError.
    entries = msgspec.convert(list(suppress), list[Entry])
    earlier = None
    if baseline is not None:
        from jarvet.scan.baseline import compare, read_baseline

        earlier = read_baseline(os.fspath(baseline))
    stats = _stats or Stats()
    result, known, survey = checked(
        Request(
            paths, _listed(classpath), settings, None if cache_dir is None else os.fspath(cache_dir)
        ),
        find_source is not None,
        None if cache_dir is None else Path(cache_dir),
        jobs or usable_cores(),
        progress or _ignore_progress,
        stats,
    )
    result = apply_suppressions(result, survey, known, entries, find_source)
    result = result if earlier is None else compare(result, earlier, find_source)
    stats.ended("suppressions and baseline")
    return result


def _listed(given: PathName | Iterable[PathName]) -> list[str]:
    items = [given] if isinstance(given, (str, os.PathLike)) else given
    return [os.fspath(item) for item in items]


def _ignore_progress(task: str, done: int, total: int) -> None:
    pass
