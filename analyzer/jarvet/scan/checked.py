"""Get the result of a request from the cache, or else from the checks."""

from pathlib import Path

from jarvet.scan.api import Progress
from jarvet.scan.cache.results import Checked, result_key
from jarvet.scan.cache.store import Store, is_cache_file
from jarvet.scan.collector import collector_paused
from jarvet.scan.request import Request
from jarvet.stats import Stats
from jarvet_frontend.inputs.loader import load_inputs


def checked(
    request: Request,
    with_sources: bool,
    cache: Path | None,
    workers: int,
    progress: Progress,
    stats: Stats,
) -> Checked:
    stats.ended("loading jarvet")
    with collector_paused(), load_inputs(request.targets, request.classpath) as inputs:
        # The cache may lie in a folder that is scanned.
        inputs.file_names -= {name for name in inputs.file_names if is_cache_file(name)}
        stats.ended("listing")
        key = None if cache is None else result_key(request, inputs, with_sources)
        store = None if cache is None or key is None else Store(cache)
        if store is not None and key is not None:
            found = store.get(key, Checked)
            stats.ended("cache")
            if found is not None:
                stats.is_from_cache = True
                return found
        from jarvet.scan.run import Run

        run = Run(request, workers, progress, stats)
        found = run.check(inputs, store, with_sources)
        # A build may have written to the inputs meanwhile, and a fault may not come again.
        is_whole = not found.result.faults
        if store and key and is_whole and key == result_key(request, inputs, with_sources):
            store.put(key, found)
            run.remember()
            stats.cache_problem = store.problem
            stats.ended("cache")
        return found
