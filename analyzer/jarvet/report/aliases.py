"""The output of `jarvet aliases`."""

from typing import Final

from jarvet.checks.aliases import Answer
from jarvet.report.document import encode
from jarvet.report.wording import position, printable

# Raised when a key is removed or changes its meaning, not when one is added.
FORMAT: Final = 1

_VERBS: Final = {"new": "new", "constant": "constant", "outside": "from outside, a"}


def render_json(answer: Answer) -> str:
    allocations = [
        {"file": printable(file), "line": line, "type": printable(type_), "kind": kind}
        for file, line, type_, kind in sorted(answer.allocations)
    ]
    return encode(
        {
            "format": FORMAT,
            "allocations": allocations,
            "aliases": [printable(name) for name in _in_order(answer)],
            "finished": answer.finished,
            "merged": answer.merged,
        }
    )


def render_text(answer: Answer, variable: str, place: str) -> str:
    if answer.finished and not answer.allocations:
        return (
            printable(f"No object reaches {variable} at {place}: it is null, or never set.") + "\n"
        )
    lines = [f"Before {place} runs, {variable} comes from:"]
    lines += [
        f"  {position(file, line)}: {_VERBS[kind]} {type_}"
        for file, line, type_, kind in sorted(answer.allocations)
    ]
    lines += [] if answer.finished else ["  and perhaps from elsewhere"]
    lines += ["Its names there:", *[f"  {name}" for name in _in_order(answer)]]
    if answer.merged:
        lines.append(
            "Some widely shared fields were taken to hold all that is ever stored in them."
        )
    return "".join(f"{printable(line)}\n" for line in lines)


def _in_order(answer: Answer) -> list[str]:
    return sorted(answer.aliases, key=lambda name: (name.count(".") + name.count("["), name))
