"""Whether a method returns null, and which of its parameters it dereferences."""

from collections.abc import Hashable, Sequence
from typing import ClassVar, Final

from jarvet.dependence.facts import dereferenced
from jarvet.paths.models import CallModels
from jarvet.summaries.algebra import Expr
from jarvet.summaries.library import Library
from jarvet.summaries.passes import RESULT, Pass
from jarvet.summaries.results import OfResults
from jarvet.values.shape import uncast
from jarvet_frontend.classfile.descriptors import NULL
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Body, Stmt, Var
from jarvet_frontend.ir.order import Dominators

# A null that the code writes, an object, and whatever comes from the heap or from unknown code.
N, V, U = 1, 2, 4
DEREFERENCED: Final = "dereferenced"
_LETTERS: Final = {"N": N, "V": V, "U": U}
_OBJECTS: Final = (ir.New, ir.NewArray, ir.Concat, ir.Catch, ir.Const)

_Tests = frozenset[tuple[Var, bool]]


class Nullness(OfResults):
    name: ClassVar[str] = "nullness"
    kinds = "A"

    def __init__(self, library: Library) -> None:
        super().__init__(library, 0, N | V | U)
        self._models = CallModels(library.rules, library.program.hierarchy)

    def meet_values(self, one: Hashable, other: Hashable) -> Hashable:
        assert isinstance(one, int) and isinstance(other, int)
        return one | other

    def statements(self, body: Body) -> Sequence[Stmt]:
        """Also all that the parameters, other than `this`, are copied to and used by."""
        found = set(super().statements(body))
        names = [each for each in body.parameters[not body.method.is_static :] if each.kind == "A"]
        found.update(filter(None, [each.definition for each in names]))
        seen = set(names)
        for name in names:
            for use in name.uses:
                if isinstance(use, (ir.Copy, ir.Cast, ir.Phi)) and use.result not in seen:
                    assert use.result is not None
                    seen.add(use.result)
                    names.append(use.result)
                    found.add(use)
                elif dereferenced(use) is name:
                    found.add(use)
        return sorted(found, key=lambda each: each.index)

    def transfer(self, at: Stmt, run: Pass) -> Expr:
        base = dereferenced(at)
        if base is not None and base in run.values:
            value = self._at(run, base, at.block)
            if value.variables or value == self.bottom:
                run.emit(DEREFERENCED, value if value == self.bottom else Expr(0, value.variables))
        if isinstance(at, ir.Return):
            run.emit(RESULT, self._at(run, at.operands[0], at.block))
        if at.result is None or at.result.kind != "A":
            return self.top
        if isinstance(at, (ir.Copy, ir.Cast)):
            return self._at(run, at.operands[0], at.block)
        found = super().transfer(at, run)
        is_nullable = isinstance(at, ir.Invoke) and self._models[at.method].nullable
        return self.meet(found, Expr(N)) if is_nullable else found

    def made(self, at: Stmt, run: Pass) -> Expr:
        if at.result is not None and at.result.type == NULL:
            return Expr(N)
        is_sure = isinstance(at, ir.Invoke) and self._models[at.method].is_not_null
        return Expr(V if is_sure or isinstance(at, _OBJECTS) else U)

    def incoming(self, run: Pass, operand: Var, source: Block, join: Block) -> Expr:
        if (uncast(operand), False) in _tested_on(source, join):
            return Expr(V)
        return self._at(run, operand, source)

    def _at(self, run: Pass, variable: Var, block: Block) -> Expr:
        name = uncast(variable)
        if name in run.body.parameters[:1] and not run.body.method.is_static:
            return Expr(V)
        if not any(isinstance(use, ir.If) for use in (*name.uses, *variable.uses)):
            return run.value(variable)
        if run.notes is None:
            run.notes = _tests_before(run.body)
        return Expr(V) if (name, False) in run.notes[block] else run.value(variable)

    def write(self, constant: object) -> object:
        assert isinstance(constant, int)
        return "".join([letter for letter, bit in _LETTERS.items() if constant & bit])

    def read(self, data: object) -> object:
        if not isinstance(data, str) or not set(data) <= _LETTERS.keys():
            raise ValueError
        return sum([_LETTERS[each] for each in set(data)])


def _tested_on(source: Block, target: Block) -> _Tests:
    """Each variable, with whether it is null on that edge."""
    test = source.statements[-1]
    others = [each for each in test.operands if each.type != NULL]
    if not isinstance(test, ir.If) or len(others) != 1 or source.successors.count(target) != 1:
        return frozenset()
    is_null = (source.successors[0] is target) == (test.operator == "eq")
    return frozenset([(uncast(others[0]), is_null)])


def _tests_before(body: Body) -> dict[Block, _Tests]:
    parents, found = Dominators(body).parents, {body.blocks[0]: frozenset[tuple[Var, bool]]()}
    for block in body.blocks[1:]:
        known = found[body.blocks[parents[block.number]]]
        sources = block.predecessors
        found[block] = known | _tested_on(sources[0], block) if len(sources) == 1 else known
    return found
