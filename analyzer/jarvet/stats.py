"""Where a scan's time went. It varies from run to run, so no report holds it."""

from dataclasses import dataclass, field
from time import perf_counter


@dataclass
class Stats:
    """`phases` are wall seconds. `work` is the seconds of checking, summed over the workers."""

    phases: dict[str, float] = field(default_factory=dict)
    work: dict[str, float] = field(default_factory=dict)
    costliest: list[tuple[float, str, str]] = field(default_factory=list)
    is_from_cache: bool = False
    cache_problem: str = ""
    jobs: int = 0
    reused_jobs: int = 0
    workers: int = 0
    _last: float = field(default_factory=perf_counter)

    def ended(self, phase: str) -> None:
        """It is charged the time since the last one ended."""
        start, self._last = self._last, perf_counter()
        self.phases[phase] = self.phases.get(phase, 0.0) + self._last - start
