"""What the paths through one method keep, given the names of the object there."""

from jarvet.checks.typestate.names import Names
from jarvet.paths.plan import RENAMING, Followed, Plan
from jarvet.paths.surroundings import Surroundings
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Body, Stmt


class Outline:
    """Two masks of variables: those `kept` while they live, and the `plain`, whose facts count."""

    def __init__(
        self, around: Surroundings, body: Body, names: Names, is_callee: bool, start: Stmt | None
    ) -> None:
        self.names = names
        reading = names.reading(body.statements) | ({start} if start else set())
        self.followed = Followed(names.variables, reading)
        self.plan = Plan(around, body, {}, self.followed, is_callee)
        self.kept = _rethrown(body)
        if body.method.name == "<init>":
            self.kept |= 1 << body.parameters[0].number
        self.plain = ~_computed(body)


def _rethrown(body: Body) -> int:
    """Those that may hold a caught exception until it is thrown again."""
    ends = [block.statements[-1] for block in body.blocks]
    names = [end.operands[0] for end in ends if type(end) is ir.Throw]
    seen = set(names)
    for name in names:
        if isinstance(name.definition, RENAMING):
            names += [each for each in name.definition.operands if each not in seen]
            seen.update(name.definition.operands)
    return sum({1 << name.number for name in names})


def _computed(body: Body) -> int:
    """The numbers that come from arithmetic or arrays, and those that are compared with one."""
    makers = (ir.Binary, ir.ArrayLoad, ir.Negate)
    found = [each.result for each in body.statements if isinstance(each, makers) and each.result]
    found = [each for each in found if each.kind != "A" and each.type != "Z"]
    mask = sum({1 << each.number for each in found})
    for number in found:
        for use in number.uses:
            is_renamed = isinstance(use, (*RENAMING, ir.Convert))
            for other in use.operands if type(use) is ir.If else [use.result] if is_renamed else []:
                if other is not None and not mask >> other.number & 1:
                    mask |= 1 << other.number
                    found += [other] if is_renamed else []
    return mask
