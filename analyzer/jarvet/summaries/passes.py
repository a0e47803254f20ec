"""One pass over a method, in reverse postorder. Only the producer repeats it.

Most values follow from those before them. The others get something from later on, round a loop or
through a container. For those the pass takes the certificate's word, and notes what it *owes*.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Final

from jarvet.summaries.algebra import Algebra, Expr
from jarvet.summaries.library import Library, symbol_of
from jarvet_frontend.classfile.model import Method
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var

RESULT: Final = "result"

# What a method gives, by the name of each output. One that is absent gets nothing.
Summary = Mapping[str, Expr]


class Analysis(Algebra):
    """An instance: its lattice, and what each statement does."""

    name: ClassVar[str] = ""
    # For a variable that a full certificate leaves out.
    is_top_by_default = False

    def __init__(self, library: Library, top: object, bottom: object) -> None:
        super().__init__(top, bottom)
        self.library = library

    def statements(self, body: Body) -> Sequence[Stmt]:
        """Those that can matter."""
        return body.statements

    def can_carry(self, variable: Var) -> bool:
        return True

    def transfer(self, at: Stmt, run: "Pass") -> Expr:
        """The value of its result. It may also emit outputs."""
        raise NotImplementedError

    def incoming(self, run: "Pass", operand: Var, source: Block, join: Block) -> Expr:
        return run.value(operand)

    def write(self, constant: object) -> object:
        """As JSON."""
        return constant

    def read(self, data: object) -> object:
        """Raises ValueError unless it is a value of the lattice."""
        raise NotImplementedError


class Pass:
    """With `is_full`, the `certificate` has each variable's value. Otherwise it has only what must
    be met into that which the pass finds. `summary_of` gives what is claimed of a callee.
    """

    def __init__(
        self,
        analysis: Analysis,
        body: Body,
        certificate: Mapping[int, Expr],
        is_full: bool,
        summary_of: Callable[[Method], Summary | None],
    ) -> None:
        self.analysis, self.body = analysis, body
        self._summary_of = summary_of
        self.values: dict[Var, Expr] = {}
        self.outputs: dict[str, Expr] = {}
        # That each variable's value covers the expression.
        self.owed: list[tuple[Var, Expr]] = []
        # The values before the certificate was met in, where it was.
        self.candidates: dict[Var, Expr] = {}
        # For the analysis to keep what it has worked out of the body.
        self.notes: dict[Block, frozenset[tuple[Var, bool]]] | None = None
        self._late: list[tuple[Var, Var, Block, Block]] = []
        default = analysis.top if analysis.is_top_by_default else analysis.bottom
        for at in analysis.statements(body):
            found, variable = self._step(at), at.result
            if variable is None:
                continue
            if is_full:
                self.owed.append((variable, found))
                found = certificate.get(variable.number, default)
            elif variable.number in certificate:
                self.candidates[variable] = found
                found = analysis.meet(found, certificate[variable.number])
            self.values[variable] = found
        for variable, operand, source, join in self._late:
            self.owed.append((variable, analysis.incoming(self, operand, source, join)))

    def _step(self, at: Stmt) -> Expr:
        analysis = self.analysis
        if isinstance(at, ir.Parameter):
            assert at.result is not None
            return analysis.variable(at.position) if analysis.can_carry(at.result) else analysis.top
        if not isinstance(at, ir.Phi):
            return analysis.transfer(at, self)
        assert at.result is not None
        found = analysis.top
        for source, operand in zip(at.block.predecessors, at.operands, strict=True):
            if source.number >= at.block.number:
                self._late.append((at.result, operand, source, at.block))
            else:
                found = analysis.meet(found, analysis.incoming(self, operand, source, at.block))
        return found

    def value(self, variable: Var) -> Expr:
        """One that the analysis does not follow can be anything."""
        return self.values.get(variable, self.analysis.bottom)

    def emit(self, output: str, value: Expr) -> None:
        if value != self.analysis.top:
            self.outputs[output] = self.analysis.meet(self.outputs.get(output, value), value)

    def result_of(self, method: Method, arguments: Sequence[Expr]) -> Expr:
        """A callee that has no summary stays open."""
        analysis, summary = self.analysis, self._summary_of(method)
        if summary is None:
            return analysis.apply(symbol_of(method.ref, False), arguments)
        return analysis.compose(summary.get(RESULT, analysis.top), arguments)

    def debts(self) -> list[tuple[Var, Expr]]:
        """What is owed and not covered."""
        covers = self.analysis.covers
        return [(each, due) for each, due in self.owed if not covers(self.values[each], due)]
