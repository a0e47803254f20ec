"""The facts that hold after a branch.

Variables go by their `shape.original` names, not by those of their copies.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Final, TypeAlias

from jarvet.values.demand import demand
from jarvet.values.propagation import Propagation
from jarvet.values.shape import original, written_int
from jarvet_frontend.classfile.constants import MethodRef
from jarvet_frontend.classfile.descriptors import BOXES, NULL, OBJECT
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt, Var


@dataclass(frozen=True, slots=True)
class Comparison:
    """`left operator right`, or else, with `or_nan`, one of the two is not a number."""

    left: Var
    operator: str
    right: Var
    or_nan: bool = False


@dataclass(frozen=True, slots=True)
class IsNull:
    value: Var
    holds: bool


@dataclass(frozen=True, slots=True)
class IsInstance:
    """`type` is a descriptor."""

    value: Var
    type: str
    holds: bool


@dataclass(frozen=True, slots=True)
class IsTrue:
    """A boolean, such as the result of the call that is its definition."""

    value: Var
    holds: bool


@dataclass(frozen=True, slots=True)
class IsAmong:
    """The value of a switch is one of the `keys` or, in the default, none of them."""

    value: Var
    keys: tuple[object, ...]
    holds: bool


Condition: TypeAlias = Comparison | IsNull | IsInstance | IsTrue | IsAmong
Facts: TypeAlias = tuple[Condition, ...]
# An edge, or an int with whether it is other than zero.
_Question: TypeAlias = tuple[Block, Block] | tuple[Var, bool]
_Rule: TypeAlias = Generator[_Question, Facts, Facts]

OPPOSITES: Final = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "gt": "le", "le": "gt"}
_NULL_TESTS: Final = {
    MethodRef("java/util/Objects", name, f"({OBJECT})Z"): name == "isNull"
    for name in ("isNull", "nonNull")
}
# Flags that are built from flags would otherwise take quadratic time.
_MOST_PER_FLAG: Final = 64


class Conditions:
    def __init__(self, flow: Propagation) -> None:
        self._flow = flow
        self._known: dict[_Question, Facts] = {}
        self._at: dict[Block, Facts] = {}
        self._ways_in: dict[Block, tuple[Block, bool]] = {}

    def on(self, source: Block, target: Block) -> Facts:
        return demand((source, target), self._known, self._rule)

    def at(self, block: Block) -> Facts:
        """The nearest first."""
        if block not in self._at:
            facts: list[Condition] = []
            current = block
            while current.number and current not in self._at:
                earlier, is_edge = self._way_in(current)
                if is_edge and len(earlier.successors) > 1:
                    facts += self.on(earlier, current)
                current = earlier
            self._at[block] = tuple(dict.fromkeys([*facts, *self._at.get(current, ())]))
        return self._at[block]

    def _way_in(self, block: Block) -> tuple[Block, bool]:
        """An earlier block that each path passes, and whether each passes the edge from it."""
        sources = block.predecessors
        if len(sources) == 1:
            return sources[0], True
        if block not in self._ways_in:
            dominators = self._flow.shape.dominators
            live = [
                source
                for source in sources
                if self._flow.takes(source, block) and not dominators.dominates(block, source)
            ]
            if len(live) == 1 and live[0].number < block.number:
                self._ways_in[block] = live[0], True
            else:
                self._ways_in[block] = block.body.blocks[dominators.parents[block.number]], False
        return self._ways_in[block]

    def _rule(self, question: _Question) -> _Rule:
        subject, detail = question
        if isinstance(subject, Var):
            return self._flag(subject, bool(detail))
        assert isinstance(detail, Block)
        return _edge(subject, detail)

    def _flag(self, flag: Var, truth: bool) -> _Rule:
        made = flag.definition
        facts: Facts = (IsTrue(flag, truth),) if _is_boolean(flag) else ()
        if isinstance(made, ir.InstanceOf):
            tested = original(made.operands[0])
            facts += (IsInstance(tested, made.type, truth),)
            return (*facts, IsNull(tested, False)) if truth else facts
        if isinstance(made, ir.Invoke) and made.method in _NULL_TESTS:
            return (*facts, IsNull(original(made.operands[0]), truth == _NULL_TESTS[made.method]))
        if isinstance(made, ir.Phi):
            facts += yield from self._merged(made, truth)
        elif made is not None:
            for operand, value in _implied(made, truth):
                facts += yield original(operand), value
        return tuple(dict.fromkeys(facts))[:_MOST_PER_FLAG]

    def _merged(self, phi: ir.Phi, truth: bool) -> _Rule:
        """What all the ways have in common that can give the phi this value."""
        block = phi.block
        # Facts of a loop's last round are about values that have since been replaced.
        if any(source.number >= block.number for source in block.predecessors):
            return ()
        fork = self._flow.shape.dominators.parents[block.number]
        common: Facts | None = None
        for source, operand in zip(block.predecessors, phi.operands, strict=True):
            written = written_int(operand)
            if not self._flow.takes(source, block):
                continue
            if written is not None and bool(written) != truth:
                continue
            facts = (yield original(operand), truth) if written is None else ()
            facts += yield source, block
            while source.number > fork and len(facts) < _MOST_PER_FLAG:
                earlier, is_edge = self._way_in(source)
                if is_edge:
                    facts += yield earlier, source
                source = earlier
            common = facts if common is None else tuple([each for each in common if each in facts])
            if not common:
                break
        return common or ()


def _edge(source: Block, target: Block) -> _Rule:
    last = source.statements[-1]
    if target not in source.successors:
        return ()
    position = source.successors.index(target)
    if isinstance(last, ir.Switch):
        keys = [key for key, at in last.cases.items() if (at == position if position else at)]
        return (IsAmong(original(last.operands[0]), tuple(keys), position > 0),)
    if not isinstance(last, ir.If):
        return ()
    operator = OPPOSITES[last.operator] if position else last.operator
    left, right = original(last.operands[0]), original(last.operands[1])
    or_nan = left.kind in ("F", "D") and last.on_nan != bool(position)
    comparison = Comparison(left, operator, right, or_nan)
    if operator not in ("eq", "ne"):
        return (comparison,)
    if isinstance(left.definition, ir.Const):
        left, right = right, left
    if right.type == NULL:
        return (IsNull(left, operator == "eq"),)
    written = written_int(right) if left.kind == "I" else None
    if written == 0 or (written == 1 and left.type == "Z"):
        facts = yield left, (operator == "eq") == bool(written)
        return facts if left.type == "Z" else (*facts, comparison)
    return (comparison,)


def _is_boolean(variable: Var) -> bool:
    """A boolean that the method computes may be typed as an int, as it is for the JVM."""
    waiting = [variable]
    for each in waiting:
        made = each.definition
        if each.type == "Z" or written_int(each) in (0, 1):
            continue
        is_logical = isinstance(made, ir.Binary) and made.operator in ("and", "or", "xor")
        if made is None or not (is_logical or isinstance(made, (ir.Phi, ir.Copy))):
            return False
        if len(waiting) > _MOST_PER_FLAG:
            return False
        waiting += [operand for operand in made.operands if operand not in waiting]
    return True


def _implied(made: Stmt, truth: bool) -> list[tuple[Var, bool]]:
    """What the outcome of `&`, `|`, `^ true` or unboxing says about its operands."""
    if isinstance(made, ir.Binary):
        left, right = made.operands
        if made.operator == ("and" if truth else "or"):
            return [(each, truth) for each in made.operands if written_int(each) is None]
        if made.operator == "xor" and written_int(right) == 1 and _is_boolean(original(left)):
            return [(left, not truth)]
    elif _calls_boolean(made, "booleanValue", "()Z"):
        box = original(made.operands[0]).definition
        if box is not None and _calls_boolean(box, "valueOf", f"(Z)L{BOXES['Z']};"):
            return [(box.operands[0], truth)]
    return []


def _calls_boolean(statement: Stmt, name: str, descriptor: str) -> bool:
    return isinstance(statement, ir.Invoke) and statement.method == (BOXES["Z"], name, descriptor)
