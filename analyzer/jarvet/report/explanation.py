"""The answer of `jarvet explain`."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Final, NamedTuple

from rich.text import Text

from jarvet.report.document import encode
from jarvet.report.terminal import to_string, wrapped
from jarvet.report.wording import printable, short_method

FORMAT: Final = 1
_VERDICTS: Final = {
    "feasible": ("Feasible: nothing rules it out.", "bold red"),
    "infeasible": ("Infeasible: none of its paths can run.", "bold green"),
    "unknown": ("Unknown: it is neither ruled out nor shown to be possible.", "bold yellow"),
}


class Explained(NamedTuple):
    """The `witness` is for a call of the `method`, and exact unless it `rests_on` something."""

    title: str
    verdict: str
    condition: str
    branches: str
    notes: Sequence[str]
    method: str = ""
    witness: Mapping[str, object] | None = None
    rests_on: str = ""

    @property
    def is_exact(self) -> bool:
        return self.witness is not None and not self.rests_on


def render_json(answer: Explained) -> str:
    values = (answer.witness or {}).items()
    return encode(
        {
            "format": FORMAT,
            "verdict": answer.verdict,
            "condition": printable(answer.condition),
            "branches": printable(answer.branches) or None,
            "method": printable(answer.method) or None,
            "witness": {
                printable(name): printable(value) if isinstance(value, str) else value
                for name, value in values
            },
            "exact": answer.is_exact,
            "rests_on": printable(answer.rests_on) or None,
            "notes": list(map(printable, answer.notes)),
        }
    )


def render_text(answer: Explained, *, colour: bool, width: int) -> str:
    return to_string(list(_lines(answer, width)), colour=colour)


def _lines(answer: Explained, width: int) -> Iterator[Text]:
    words, style = _VERDICTS[answer.verdict]
    yield from (Text(printable(answer.title), "bold underline"), Text())
    yield Text("Feasible: it does happen." if answer.is_exact else words, style)
    if answer.verdict != "infeasible":
        yield from wrapped(Text("  condition: ", "bold"), printable(answer.condition), width)
    if answer.branches and answer.branches != answer.condition:
        label = "it would need" if answer.verdict == "infeasible" else "as written"
        yield from wrapped(Text(f"  {label}: ", "bold"), printable(answer.branches), width)
    if answer.witness is not None:
        values = ", ".join([f"{name} = {_java(each)}" for name, each in answer.witness.items()])
        text = f"{short_method(answer.method)} with {values or 'any input'}"
        yield from wrapped(Text("  witness: ", "bold"), printable(text), width)
        trust = f"The witness may not make it happen, as it rests on {answer.rests_on}."
        trust = (
            "The witness is exact: a replay of that call shows the flow."
            if answer.is_exact
            else trust
        )
        yield from wrapped(Text(), printable(trust), width)
    for note in answer.notes:
        yield from wrapped(Text(), printable(note), width)


def _java(value: object) -> str:
    if not isinstance(value, dict):
        return json.dumps(value)
    name = str(value.get("class")).rpartition(".")[2].replace("$", ".")
    if "constant" in value:
        return f"{name}.{value['constant']}"
    return str(value.get("same_as") or f"some {name}")
