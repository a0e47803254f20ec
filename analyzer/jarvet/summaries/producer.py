"""Find the summaries of a library: the least that the validator accepts. It is not trusted."""

from collections.abc import Callable, Mapping
from functools import partial

from jarvet.solvers.components import components
from jarvet.summaries import files
from jarvet.summaries.algebra import Expr
from jarvet.summaries.files import Certificate, Claim
from jarvet.summaries.instances import analyses_of
from jarvet.summaries.library import Library
from jarvet.summaries.passes import RESULT, Analysis, Pass, Summary
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir.body import Body
from jarvet_frontend.ir.statements import Invoke


class Producer:
    def __init__(self, library: Library, certificate: Certificate) -> None:
        self._library, self._certificate = library, certificate
        self.analyses = analyses_of(library)
        lowered = {each: library.program.body(each) for each in library.methods()}
        self.bodies = {method: body for method, body in lowered.items() if body is not None}
        self._order = list(components(self.bodies, self._callees))

    def _callees(self, method: Method) -> list[Method]:
        calls = [e for e in self.bodies[method].statements if isinstance(e, Invoke) and e.result]
        methods = [each for call in calls for each in self._library.target(call).methods]
        return [each for each in methods if each in self.bodies]

    def solve(
        self, analysis: Analysis, least: Mapping[Method, Summary] | None = None
    ) -> dict[Method, Claim]:
        """Callees come first, and a cycle is repeated. No summary is stronger than in `least`."""
        claims = {each: Claim(dict((least or {}).get(each, {})), {}) for each in self.bodies}
        for cycle in self._order:
            waiting, users = dict.fromkeys(cycle), dict[Method, dict[Method, None]]()
            while waiting:
                method, _ = waiting.popitem()
                before = claims[method].summary.get(RESULT)
                summary_of = partial(_summary_of, claims, users, method)
                claims[method] = self._settle(
                    analysis, self.bodies[method], claims[method], summary_of
                )
                if claims[method].summary.get(RESULT) != before:
                    waiting.update(users.get(method, {}))
        return claims

    def _settle(
        self,
        analysis: Analysis,
        body: Body,
        earlier: Claim,
        summary_of: Callable[[Method], Summary | None],
    ) -> Claim:
        """The differences are found by replaying the validator, so both see the same candidates."""
        differences: dict[int, Expr] = {}
        while debts := (run := Pass(analysis, body, differences, False, summary_of)).debts():
            for variable, due in debts:
                known = differences.get(variable.number, analysis.top)
                differences[variable.number] = analysis.weakened(known, due)
        summary = dict(earlier.summary)
        for name, due in run.outputs.items():
            summary[name] = analysis.weakened(summary.get(name, analysis.top), due)
        if self._certificate == "full":
            default = analysis.top if analysis.is_top_by_default else analysis.bottom
            return Claim(summary, {e.number: v for e, v in run.values.items() if v != default})
        for variable, candidate in run.candidates.items():
            excess = analysis.excess(run.values[variable], candidate)
            if analysis.meet(candidate, excess) == run.values[variable]:
                differences[variable.number] = excess
        return Claim(summary, {n: each for n, each in differences.items() if each != analysis.top})

    def text(self, claims: Mapping[str, Mapping[Method, Claim]], rules: str) -> str:
        """The file for the claims of each analysis."""
        by_class: dict[str, dict[str, object]] = {}
        for method in self.bodies:
            by_class.setdefault(method.owner.name, {})[method.name + method.descriptor] = {
                name: files.written(self.analyses[name], found[method])
                for name, found in claims.items()
                if any(found[method])
            }
        library = self._library
        return files.encode(library.digests(), library.world, self._certificate, rules, by_class)


def _summary_of(
    claims: Mapping[Method, Claim],
    users: dict[Method, dict[Method, None]],
    caller: Method,
    callee: Method,
) -> Summary | None:
    users.setdefault(callee, {})[caller] = None
    return claims[callee].summary if callee in claims else None
