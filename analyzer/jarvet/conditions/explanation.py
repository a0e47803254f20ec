"""The whole answer to a question: its verdict, its condition in Java, and a witness."""

from typing import Final, NamedTuple

from jarvet.conditions.java import Java
from jarvet.conditions.question import Question
from jarvet.conditions.routes import Aim
from jarvet.conditions.smt import Verdict
from jarvet.conditions.witness import Witness, find_witness

_ROOM: Final = 2_000


class Explanation(NamedTuple):
    """`condition` is in terms of the inputs, and `branches` in the words of the source."""

    verdict: Verdict
    condition: str
    branches: str = ""
    witness: Witness | None = None
    notes: tuple[str, ...] = ()


def explain(every: Question, one: Question | None, aim: Aim | None) -> Explanation:
    """`one` is about a single path. It stands in if `every` is too much."""
    question, notes = every, []
    if every.verdict == "unknown":
        is_cut = every.formula is None or not every.is_whole
        notes.append(
            "There are too many paths to try them all." if is_cut else "z3 ran out of steps."
        )
        if one is not None and one.verdict == "feasible":
            question = one
            notes.append("The condition is that of the shortest, and others may not need it.")
    if question.verdict == "infeasible":
        return Explanation("infeasible", "false", question.as_written("infeasible", _ROOM))
    java, is_decided = Java(question.terms, tells_apart=True), question.verdict == "feasible"
    # First, so that its inputs get their plain names.
    witness = find_witness(question, java, aim) if is_decided else None
    condition, is_whole = java.condition(question.condition, _ROOM, is_pruned=is_decided)
    notes += [] if is_whole else ["Parts of the condition are too long to show."]
    branches = question.as_written(question.verdict, _ROOM)
    return Explanation(question.verdict, condition or "true", branches, witness, tuple(notes))
