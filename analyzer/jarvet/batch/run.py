"""One run of a batch: keep the earlier results that still hold, and scan the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from jarvet.batch.artifacts import Artifact
from jarvet.batch.cluster import open_cluster
from jarvet.batch.dispatch import Terms, dispatch
from jarvet.batch.job import Outcome, RuleText, Settings, Status
from jarvet.batch.store import Record, Store, hash_of, hash_of_file
from jarvet.identity import identity
from jarvet.report.wording import printable
from jarvet.scan.api import Progress
from jarvet_rules.loader import parse_files, read_texts, with_bundled
from jarvet_rules.selection import select_rules


class Plan(NamedTuple):
    """`outdated` counts the pending artifacts whose earlier result no longer holds."""

    settings: Settings
    identity: str
    recipe: str
    kept: dict[Artifact, Outcome]
    pending: list[Artifact]
    outdated: int


def with_rules(settings: Settings, paths: Sequence[str]) -> Settings:
    """Add the text of the rule files. Raises RuleError now for what every worker would refuse."""
    files = read_texts(paths)
    known = with_bundled(parse_files(files)).rule
    select_rules(known, settings.select, settings.ignore, settings.notes)
    texts = tuple(RuleText(printable(name), text) for name, text in files.items())
    return msgspec.structs.replace(settings, rules=texts)


def make_plan(
    artifacts: Sequence[Artifact], settings: Settings, store: Store, progress: Progress
) -> Plan:
    own = identity()
    recipe = hash_of(msgspec.json.encode([own, settings]))
    records = store.records()
    kept, fresh, failed = {}, [], []
    outdated = 0
    for done, artifact in enumerate(artifacts):
        record = records.get(artifact.name)
        if record is None:
            fresh.append(artifact)
        elif record.outcome.status.is_failure:
            failed.append(artifact)
        else:
            progress("Checking earlier results", done, len(artifacts))
            if record.recipe == recipe and _still_holds(record, artifact, store):
                kept[artifact] = record.outcome
            else:
                fresh.append(artifact)
                outdated += 1
    # Failures come last, so that a run that is often interrupted gets past them.
    return Plan(settings, own, recipe, kept, fresh + failed, outdated)


def _still_holds(record: Record, artifact: Artifact, store: Store) -> bool:
    """By content: a build can change a file and keep its size and time."""
    if record.outcome.names_path and record.path != printable(artifact.path):
        return False
    is_scanned = record.outcome.status is Status.SCANNED
    report = record.report if is_scanned else None
    return (
        hash_of_file(store.report_of(artifact.name)) == report
        and hash_of_file(artifact.path) == record.artifact
    )


def carry_out(
    plan: Plan, store: Store, scheduler: str | None, terms: Terms, progress: Progress, verbose: bool
) -> dict[Artifact, Outcome]:
    """The outcome of every artifact. Each is stored as it arrives."""
    outcomes = dict(plan.kept)
    if not plan.pending:
        return outcomes
    total = len(plan.kept) + len(plan.pending)

    def on_poll(slots: int) -> None:
        progress("Scanning" if slots else "Waiting for a worker", len(outcomes), total)

    progress("Starting a cluster" if scheduler is None else "Reaching the scheduler", 0, 0)
    with open_cluster(scheduler, terms.jobs, plan.identity, verbose) as cluster:
        # A local cluster has just `jobs` threads, and needs no second limit.
        terms = terms._replace(jobs=None) if scheduler is None else terms
        results = dispatch(cluster, plan.pending, plan.settings, terms, on_poll)
        for artifact, content, outcome, report in results:
            path = printable(artifact.path)
            record = Record(path, plan.recipe, content, hash_of(report), outcome)
            store.save(artifact.name, record, report)
            outcomes[artifact] = outcome
    return outcomes
