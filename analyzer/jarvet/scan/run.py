"""Plan the jobs of a scan, run those that no earlier scan has done, and join their outcomes."""

from collections import Counter
from collections.abc import Iterable
from contextlib import closing

from jarvet.checks.work import Candidate, Job, Outcome
from jarvet.findings import ScanResult, Skipped
from jarvet.scan.api import Progress
from jarvet.scan.batches import share_out
from jarvet.scan.cache.increments import Increments
from jarvet.scan.cache.results import Checked
from jarvet.scan.cache.store import Store
from jarvet.scan.merging import best_of, findings_of
from jarvet.scan.own_libraries import with_hint
from jarvet.scan.request import Request, Rules, load_rules
from jarvet.scan.session import Session
from jarvet.scan.suppression.survey import survey
from jarvet.scan.workers import Staffing, perform_all
from jarvet.scan.workspace import open_program, scope_of
from jarvet.stats import Stats
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.inputs.entries import Inputs
from jarvet_rules.existence import check_names


class Run:
    """`workers` is the most processes to use."""

    def __init__(self, request: Request, workers: int, progress: Progress, stats: Stats) -> None:
        stats.ended("loading jarvet")
        self._request = request
        self._workers = workers
        self._progress = progress
        self._stats = stats
        self._rules = load_rules(request.settings)
        self._increments: Increments | None = None
        stats.ended("loading rules")

    def check(self, inputs: Inputs, store: Store | None, with_sources: bool) -> Checked:
        request, rules, stats = self._request, self._rules, self._stats
        settings, scope = request.settings, scope_of(request.settings)
        program = open_program(inputs, request.targets, rules.joined, scope)
        session = Session(program, rules, settings, request.cache)
        check_names(rules.own, program)
        stats.ended("indexing")
        # With a whole call graph, any change may reach any job. Summaries are checked by the jobs.
        if store is not None and settings.callgraph == "cha" and not settings.summaries:
            self._increments = Increments.open(store, settings, program, inputs)
            session.gives_keys = self._increments is not None
            stats.ended("cache")
        if settings.callgraph != "cha":
            self._progress("Building the call graph", 0, 0)
            session.build_graph()
            stats.ended("call graph")
        self._progress("Looking for sources", 0, 0)
        jobs = session.plan()
        stats.ended("planning")
        outcomes = self._outcomes(session, jobs)
        stats.ended("checking")
        result = _joined(session, rules, [outcomes[job] for job in jobs], settings.notes)
        result = with_hint(result, program.index, scope)
        surveyed = survey(program, result.findings, with_sources)
        stats.ended("merging")
        return Checked(result, rules.joined.rule, surveyed)

    def remember(self) -> None:
        """Keep the outcomes for the next scan."""
        if self._increments is not None:
            self._increments.save()

    def _outcomes(self, session: Session, jobs: list[Job]) -> dict[Job, Outcome]:
        index, stats, increments = session.program.index, self._stats, self._increments
        outcomes = {} if increments is None else increments.reusable(jobs)
        waiting = [job for job in jobs if job not in outcomes]
        sizes = {header.name: header.size for header in index.targets.values()}
        batches = share_out(waiting, sizes.__getitem__, session.program_size, self._workers)
        size = sum(sizes[name] for name in {name for job in waiting for name in job.classes})
        staffing = Staffing.suited(self._workers, len(batches), size)
        stats.jobs, stats.reused_jobs, stats.workers = len(jobs), len(outcomes), staffing.size
        self._progress("Checking", len(outcomes), len(jobs))
        with closing(perform_all(session, self._request, batches, staffing)) as performed:
            for batch, done in performed:
                outcomes.update(zip(batch, done.outcomes, strict=True))
                session.faults |= done.faults
                session.rejections |= done.rejections
                index.omissions |= done.omissions
                if increments is not None:
                    increments.add(batch, done.outcomes, done.keys)
                stats.costliest += done.costliest
                for part, seconds in done.seconds.items():
                    stats.work[part] = stats.work.get(part, 0.0) + seconds
                self._progress("Checking", len(outcomes), len(jobs))
        return outcomes


def _joined(session: Session, rules: Rules, outcomes: Iterable[Outcome], notes: bool) -> ScanResult:
    index = session.program.index
    candidates: list[Candidate] = []
    skipped, faults, coarsened = set(session.skipped), set(session.faults), Counter[str]()
    for outcome in outcomes:
        candidates += outcome.candidates
        skipped.update(outcome.skipped)
        coarsened += Counter(outcome.coarsened)
        faults.update(outcome.faults)
    # Without notes, only the others have had their paths tried.
    best = best_of([each for each in candidates if notes or each.finding.level != "note"])
    findings = findings_of([e for e in best if e.verdict != "infeasible"], rules.selected)
    refuted = findings_of([e for e in best if e.verdict == "infeasible"], rules.selected)
    coarsened += Counter(["path conditions" for each in best if each.verdict == "unknown"])
    for subject, count in coarsened.items():
        reason = f"{count:,} ran out of steps and got a coarser answer"
        skipped.add(Skipped("query", f"for {subject}", reason))
    omitted = [Skipped(*omission) for omission in sorted(index.omissions)]
    return ScanResult(
        findings=tuple(each for each in findings if notes or each.level != "note"),
        rules=tuple(rules.selected),
        classes=len(index.targets),
        missing_classes=tuple(java_class(name) for name in index.missing_classes()),
        skipped=(*omitted, *sorted(skipped)),
        warnings=(*index.warnings, *sorted(session.rejections)),
        faults=tuple(sorted(faults)),
        refuted=tuple(each for each in refuted if notes or each.level != "note"),
    )
