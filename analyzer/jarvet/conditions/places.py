"""Under what condition one line affects another."""

from collections.abc import Sequence
from typing import Final

from jarvet.conditions.dependences import GraphReading, GraphSurroundings
from jarvet.conditions.explanation import Explanation, explain
from jarvet.conditions.question import Question
from jarvet.conditions.routes import Aim
from jarvet.conditions.solved import Solved
from jarvet.dependence.graph import Role
from jarvet.dependence.queries import nodes_at
from jarvet.dependence.system import System
from jarvet.solvers.slicing import Slice
from jarvet.solvers.supergraph import Filter
from jarvet.solvers.witness import shortest_paths
from jarvet_frontend.ir import statements as ir
from jarvet_frontend.ir.body import Block, Stmt

_PATH_BUDGET: Final = 1_000_000
_ACROSS_CALLS: Final = "The path leaves one call of an entry point, and goes on in another."


def explain_flow(system: System, source: Sequence[Stmt], target: Sequence[Stmt]) -> Explanation:
    graph, starts = system.graph, [each for first in source for each in _meant(first)]
    own = set(starts)
    seeds = [e for e in nodes_at(system, graph, source, False) if graph.statements[e] in own]
    crashes = {each for each in seeds if _only_crashes(system, each)}
    seeds = [each for each in seeds if each not in crashes]
    reached = Slice(system.flow(True, Filter(barrier=crashes)), seeds)
    goals = [each for each in nodes_at(system, graph, target, True) if each in reached.contexts]
    if not goals:
        return Explanation("infeasible", "false", notes=("No path of dependences leads there.",))
    around, links = GraphSurroundings(system), reached.links()
    routes = Solved(GraphReading(system, around, links, seeds), links, set(seeds))
    every, one = Question(around, routes, goals), None
    if every.verdict == "unknown":
        for goal, path in [*shortest_paths(reached.flow, seeds, goals, _PATH_BUDGET).items()][:1]:
            one = Question(around, routes.along(path), [goal])
    ends = {each for first in target for each in _line_of(first)}
    found = explain(every, one, Aim("depends", ends, own))
    if every.verdict == "feasible" and (found.witness is None or found.witness.rests_on):
        owners = [graph.owners[each] for each in every.path() if isinstance(each, int)]
        if system.procedures.root in owners:
            return found._replace(notes=(*found.notes, _ACROSS_CALLS))
    return found


def _only_crashes(system: System, node: int) -> bool:
    """That the first line could end the run is not what anybody asks about."""
    graph = system.graph
    at, is_watched = graph.statements[node], graph.owners[node] in system.failures.watched
    return graph.roles[node] is Role.FAILS and not is_watched and not (at and at.block.handlers)


def _line_of(first: Stmt) -> list[Stmt]:
    code = [e for e in first.body.statements if not isinstance(e, (ir.Phi, ir.Parameter))]
    return [each for each in code if each.line == first.line]


def _meant(first: Stmt) -> list[Stmt]:
    """Of `if (test) statement;` on one line, only the statement."""
    line = _line_of(first)
    tests = [each for each in line if isinstance(each, ir.If)]
    if not tests:
        return line
    arms = [each for each in tests[-1].block.successors if _starts_on(each, first.line)]
    is_guard = len(arms) == 1 and arms[0].number > tests[-1].block.number
    return [each for each in line if each.index > tests[-1].index] if is_guard else line


def _starts_on(block: Block, line: int) -> bool:
    code = [each for each in block.statements if not isinstance(each, (ir.Phi, ir.Goto))]
    return bool(code) and code[0].line == line
