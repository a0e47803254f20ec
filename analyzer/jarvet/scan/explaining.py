"""Explain one finding of a scan, by running the jobs that can have made it again."""

from jarvet.checks.feasibility import Wishes
from jarvet.checks.work import Candidate, Job
from jarvet.conditions.explanation import Explanation
from jarvet.findings import Finding
from jarvet.scan.merging import best_of
from jarvet.scan.request import Request, load_rules
from jarvet.scan.session import Session
from jarvet.scan.workspace import open_program, scope_of
from jarvet_frontend.inputs.loader import load_inputs


def explain_finding(request: Request, finding: Finding) -> Explanation | None:
    """None if it does not come again, as after an internal error."""
    settings = request.settings._replace(select=[finding.rule], ignore=[])
    rules, found = load_rules(settings), list[tuple[Candidate, Explanation]]()
    with load_inputs(request.targets, request.classpath) as inputs:
        program = open_program(inputs, request.targets, rules.joined, scope_of(settings))
        session = Session(program, rules, settings)
        session.wishes = Wishes(settings.notes, finding.fingerprint, found)
        session.build_graph()
        methods = [finding.place.method, *[each.place.method for each in finding.steps]]
        named = {each.partition("(")[0].rpartition(".")[0].replace(".", "/") for each in methods}

        def is_near(job: Job) -> bool:
            return not job.classes or not named.isdisjoint(job.classes)

        jobs = session.plan()
        for is_wanted in (True, False):
            session.perform([job for job in jobs if is_near(job) == is_wanted])
            own = [each for each in found if each[0].finding.place == finding.place]
            if own:
                best = best_of([candidate for candidate, _ in own])
                return next(explanation for each, explanation in own if each is best[0])
    return None
