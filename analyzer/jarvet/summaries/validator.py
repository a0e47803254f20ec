"""Check claims against the code: one pass for each method, and no iteration (Klohs, chapter 4).

Every claim is assumed, and then every claim is checked. So one counts only once all the claims
that its pass has used have passed too.
"""

from collections.abc import Collection, Iterable
from functools import partial

from jarvet.summaries.algebra import Expr
from jarvet.summaries.files import Claim, Rejected, SummaryFile, shown
from jarvet.summaries.instances import analyses_of
from jarvet.summaries.library import Library
from jarvet.summaries.passes import Analysis, Pass, Summary
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import java_class
from jarvet_frontend.classfile.model import Method


class Validator:
    """The methods that are `done` have passed before, with all that they rest on."""

    def __init__(
        self, library: Library, file: SummaryFile, done: Collection[MethodRef] = ()
    ) -> None:
        self.analyses = analyses_of(library)
        self._library, self._file, self._done = library, file, done
        self._claims: dict[tuple[Analysis, Method], Claim | None] = {}
        # How many outputs have passed, and how many of those allow anything.
        self.outputs = self.vague = 0
        self._valid: set[tuple[Analysis, Method]] = set()

    def validate(self, analysis: Analysis, methods: Iterable[Method]) -> None:
        """Raises Rejected."""
        waiting = [each for each in dict.fromkeys(methods) if self._is_due(analysis, each)]
        seen = set(waiting)
        for method in waiting:
            for callee in self._check(analysis, method):
                if callee not in seen and self._is_due(analysis, callee):
                    seen.add(callee)
                    waiting.append(callee)
        self._valid.update([(analysis, each) for each in seen])

    def _is_due(self, analysis: Analysis, method: Method) -> bool:
        return (analysis, method) not in self._valid and method.ref not in self._done

    def _check(self, analysis: Analysis, method: Method) -> list[Method]:
        """Gives the callees whose claims it has used."""
        claim, used = self._claim(analysis, method), list[Method]()
        if claim is None:
            return []
        body = self._library.program.body(method)
        if body is None:
            raise Rejected("it has a summary, but no code that can be read", method.full_name)
        is_full = self._file.header.certificate == "full"
        run = Pass(analysis, body, claim.certificate, is_full, partial(self._use, analysis, used))
        for variable, due in run.debts():
            what = f"the variable {variable.name or variable.number}"
            raise _too_little(analysis, method, what, run.values[variable], due)
        for name, due in run.outputs.items():
            if not analysis.covers(claimed := claim.summary.get(name, analysis.top), due):
                raise _too_little(analysis, method, f"`{name}`", claimed, due)
        self.outputs += len(claim.summary)
        self.vague += list(claim.summary.values()).count(analysis.bottom)
        return used

    def _use(self, analysis: Analysis, used: list[Method], callee: Method) -> Summary | None:
        used.append(callee)
        claim = self._claim(analysis, callee)
        return None if claim is None else claim.summary

    def _claim(self, analysis: Analysis, method: Method) -> Claim | None:
        if (analysis, method) not in self._claims:
            key = method.name + method.descriptor
            try:
                self._claims[analysis, method] = self._file.claim(analysis, method.owner.name, key)
            except Rejected as error:
                raise Rejected(error.reason, method.full_name) from None
        return self._claims[analysis, method]


def _too_little(
    analysis: Analysis, method: Method, what: str, claimed: Expr, due: Expr
) -> Rejected:
    problem = f"is claimed to be {shown(analysis, claimed)}, but can be {shown(analysis, due)}"
    return Rejected(f"in {analysis.name}, {what} {problem}", method.full_name)


def check_header(file: SummaryFile, rules: str, classes: dict[str, str]) -> None:
    """This only finds a mismatch early, and says what it is."""
    if file.header.rules != rules:
        raise Rejected("it was made with other rules; pass the same --rules to both commands")
    claimed = file.header.classes
    for name in sorted(claimed.keys() | classes.keys()):
        if claimed.get(name) != classes.get(name):
            lacking = "library" if name in claimed else "file"
            how = "differs" if name in claimed and name in classes else f"is not in the {lacking}"
            raise Rejected(f"it is for another library: the class {java_class(name)} {how}")
