"""Whether two runs that differ only in a secret can give a variable different values.

A path says that the secret gets into the computation. It may still cancel out, or both arms of a
branch may do the same. So the method is encoded twice, and the copies share all that the secret
does not influence (Barthe, D'Argenio and Rezk's self-composition, 2004).
"""

from collections.abc import Container
from typing import Final

from jarvet.conditions.dependences import GraphSurroundings
from jarvet.conditions.frames import Frame
from jarvet.conditions.smt import solve
from jarvet.conditions.terms import FALSE, Term
from jarvet.conditions.world import World
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Stmt, Var

_MAX_DEPTH: Final = 8


def may_differ(
    around: GraphSurroundings, at: Stmt, value: Var, influenced: Container[Stmt]
) -> bool:
    """Whether `at` runs, and how often, must not be among what is `influenced`."""
    world = World(around)
    one, other = Frame(world, at.body), Frame(world, at.body)
    other.twin = one, influenced

    def differs(variable: Var, depth: int) -> Term:
        made = variable.definition
        if made not in influenced:
            return FALSE
        is_plain = isinstance(made, (ir.Concat, ir.Copy, ir.Cast)) or (
            isinstance(made, ir.Invoke) and around.only_computes(made)
        )
        if made is not None and is_plain and depth < _MAX_DEPTH:
            return world.terms.any([differs(each, depth + 1) for each in made.operands])
        return world.terms.compare("ne", one.value(variable), other.value(variable))

    condition = world.terms.all([differs(value, 0), one.reach(at.block), other.reach(at.block)])
    return solve(world.terms, condition).verdict != "infeasible"
