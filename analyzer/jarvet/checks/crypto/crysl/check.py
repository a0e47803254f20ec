"""Turn what an object does against its rule into findings, one for each cause."""

from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath
from textwrap import shorten
from typing import Final

from jarvet.checks.crypto.crysl.cases import Given, parts_of, variables_in
from jarvet.checks.crypto.crysl.judge import Judge, Ruling
from jarvet.checks.crypto.crysl.population import Made, Population
from jarvet.checks.crypto.crysl.truth import Truth
from jarvet.checks.crypto.story import Stories, printed, root_of, told
from jarvet.checks.faults import fault
from jarvet.checks.places import short_name
from jarvet.checks.work import Candidate, Outcome
from jarvet.engine import Engine
from jarvet_frontend.ir.body import Stmt
from jarvet_frontend.ir.statements import Call, NewArray
from jarvet_rules.crysl import model

FORBIDDEN: Final = "crysl-forbidden"
CONSTRAINT: Final = "crysl-constraint"
PREDICATE: Final = "crysl-predicate"
_MAX_QUOTED: Final = 120


def check_specs(engine: Engine, stories: Stories) -> Outcome:
    """It is one task, as predicates join the objects of the whole program."""
    outcome = Outcome([], [], Counter())
    population = Population(engine, stories.selected, outcome)
    reports = Reports(Judge(engine, population), stories)
    faults = []
    for made in population.objects:
        try:
            outcome.candidates.extend(reports.of(made))
        except Exception as error:
            faults.append(fault(made.origin.body.method.full_name, "crypto", error))
            reports = Reports(Judge(engine.fresh(), population), stories)
    # A bundled rule says the same in plainer words, and with a remedy.
    as_note = " (a note, since another rule reports this line)"
    families = ("crypto", "typestate")
    found = [each._replace(gives_way_to=families, as_note=as_note) for each in outcome.candidates]
    return outcome._replace(candidates=found, faults=tuple(faults))


class Reports:
    def __init__(self, judge: Judge, stories: Stories) -> None:
        self._judge = judge
        self._stories = stories

    def of(self, made: Made) -> Iterator[Candidate]:
        yield from self._forbidden(made) if FORBIDDEN in self._stories.selected else ()
        rulings = self._judge.rulings(made)
        broken = {
            name
            for each in rulings
            if each.truth is Truth.FAILS and not each.is_requirement
            for name in variables_in(_conclusion(each.clause.expression))
        }
        for ruling in rulings:
            rule = PREDICATE if ruling.is_requirement else CONSTRAINT
            names = set(variables_in(ruling.clause.expression))
            # What the object needs of itself, those that use it are told.
            is_own = model.THIS in names and ruling.truth is Truth.UNKNOWN
            is_sequel = ruling.is_requirement and (is_own or not broken.isdisjoint(names))
            is_news = ruling.truth is not Truth.EXCUSED and not is_sequel and bool(made.calls)
            if is_news and rule in self._stories.selected:
                yield self._candidate(rule, made, ruling)

    def _forbidden(self, made: Made) -> Iterator[Candidate]:
        for call in made.forbidden:
            entry = made.events.forbidden(call.method)
            assert entry is not None
            problem = f"{_file(made)} forbids this call of {short_name(call.method)}"
            others = [each for each in made.spec.events if each.label in entry.instead]
            name = short_name(call.method._replace(name=others[0].name)) if others else ""
            given = ", ".join([each or "_" for each in others[0].parameters]) if others else ""
            message = f"{problem}; use {name}({given})" if others else problem
            yield self._stories.candidate(FORBIDDEN, call, message, [(call, problem)])

    def _candidate(self, rule: str, made: Made, ruling: Ruling) -> Candidate:
        stories, clause = self._stories, ruling.clause
        text = shorten(clause.text, _MAX_QUOTED, placeholder=" ...")
        demand = f"{_file(made)}:{clause.line} requires {text}"
        doubt = "it cannot be determined" if ruling.truth is Truth.UNKNOWN else ""
        call = _blamed_call(made, clause.expression)
        name, given = ("", None) if call else _blamed(ruling)
        if given is None:
            at = call or made.origin
            return stories.candidate(rule, at, demand, [(at, demand)], doubt)
        if given.trace.constant is None and ruling.is_requirement:
            doubt = "null mostly asks for a sound default"
        # A text is shown only if the rule lists what it may be. Any other may be a password.
        is_listed = any(isinstance(each, model.Among) for each in parts_of(clause.expression))
        is_number = isinstance(given.trace.constant, int)
        is_secret = ruling.is_requirement or not (is_listed or is_number)
        chain = root_of(given.trace) if is_secret and given.trace.is_fixed else [given.trace]
        steps = told(chain, stories.written(chain[0], shows_value=not is_secret))
        steps.append((given.at, f"it is {name} here"))
        found = _described(given, is_secret)
        message = f"{name} is {found}{stories.source(chain[0], given.at)}, but {demand}"
        candidate = stories.candidate(rule, given.at, message, steps, doubt)
        return candidate._replace(rank=(bool(doubt), clause.line))


def _file(made: Made) -> str:
    return PurePath(made.spec.file).name


def _conclusion(expression: model.Expression) -> model.Expression:
    while isinstance(expression, model.Operation) and expression.operator == "=>":
        expression = expression.right
    return expression


def _blamed(ruling: Ruling) -> tuple[str, Given | None]:
    """The first variable of the conclusion. If that is known, what is unknown in the premise."""
    names = [e for e in variables_in(_conclusion(ruling.clause.expression)) if e in ruling.case]
    if ruling.truth is Truth.UNKNOWN and not ruling.is_requirement:
        every = [*names, *ruling.case]
        names = [each for each in every if printed(ruling.case[each].trace) is None] or names
    names = [each for each in names if each != model.THIS] or names or list(ruling.case)
    return (names[0], ruling.case[names[0]]) if names else ("", None)


def _blamed_call(made: Made, expression: model.Expression) -> Stmt | None:
    tests = [e for e in parts_of(_conclusion(expression)) if isinstance(e, model.CallTo)]
    return next((call for each in tests for call in made.having(each.labels)), None)


def _described(given: Given, is_secret: bool) -> str:
    trace = given.trace
    text = None if is_secret else printed(trace, given.value.type if given.value else "")
    if trace.constant is None:
        return "null"
    if text is not None:
        return f'"{text}"' if isinstance(trace.constant, str) else text
    if trace.is_fixed:
        return "a constant"
    fills = trace.parts if isinstance(trace.start, NewArray) else ()
    calls = [each.start for each in (trace, *fills) if isinstance(each.start, Call)]
    return f"what {short_name(calls[0].method)} gives" if calls else "not known"
