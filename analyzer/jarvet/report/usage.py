"""The reports of `jarvet usage`."""

from collections.abc import Iterator
from typing import Final

from jarvet.checks.usage.tally import Row, Usage
from jarvet.checks.usage.weights import MAX_SEQUENCES, Calls
from jarvet.findings import Place, Skipped
from jarvet.report import graph
from jarvet.report.document import Object, encode_rows
from jarvet.report.wording import counted, position, printable

# Raised when a key is removed or changes its meaning, not when one is added.
FORMAT: Final = 1

_WORDS: Final = graph.Words("node", "transition", "Start", "Comes after", "Is followed by")
# No method can have these names (JVMS 4.2.2).
_START: Final = "[start]"
_END: Final = "[end]"
_MAX_COLUMN: Final = 56


def render(format_: str, usage: Usage) -> Iterator[str]:
    if format_ == "text":
        return (printable(line) + "\n" for line in _lines(usage))
    if format_ == "json":
        return encode_rows(_head(usage), "sequences", map(_row, usage.rows))
    edges = [
        graph.Edge(one or _START, other or _END, str(count))
        for (one, other), count in sorted(usage.pairs.items(), key=lambda e: (-e[1], e[0]))
    ]
    return graph.RENDERERS[format_](graph.Graph(f"Usage of {usage.type}", _WORDS, [_START], edges))


def summary(usage: Usage) -> str:
    if not usage.objects:
        return f"The targets make no object of {usage.type}, and get none from a library."
    sequences = counted(len(usage.rows), "call sequence")
    return f"{usage.type}: {counted(len(usage.objects), 'object')}, {sequences}."


def shortfalls(usage: Usage) -> list[Skipped]:
    """The objects whose sequences are not all there."""
    found = []
    for each in usage.objects:
        what = f"for the object at {position(each.place.file, each.place.line)}"
        if each.is_coarse:
            lost = "" if each.is_exhausted else ", so it was not followed into large methods"
            found.append(Skipped("query", what, f"it ran out of steps{lost}; --budget allows more"))
    return found


def _lines(usage: Usage) -> Iterator[str]:
    yield summary(usage)
    if usage.rows:
        texts = [_text(row.calls) for row in usage.rows]
        width = max([len(each) for each in ["Calls", *texts] if len(each) <= _MAX_COLUMN])
        yield ""
        yield f"Objects  {'Calls':{width}}  For example"
        for text, (_, places) in zip(texts, usage.rows, strict=True):
            where = position(places[0].file.rpartition("/")[2], places[0].line)
            yield f"{len(places):7,}  {text:{width}}  {where}"
    if notes := list(_notes(usage)):
        yield ""
        yield from notes


def _text(calls: Calls) -> str:
    names = ", ".join(calls.names) or "(no calls)"
    return names if calls.ordered else f"{{{names}}}"


def _notes(usage: Usage) -> Iterator[str]:
    if not all(row.calls.ordered for row in usage.rows):
        yield "In {braces}, some method is called again. --format dot or html shows the order."
    objects = usage.objects
    for count, note in (
        (
            sum(each.leaves_sight for each in objects),
            "Stored or handed on, so perhaps with more calls elsewhere",
        ),
        (sum(each.is_unfinished for each in objects), "Left out, as they reach no return or throw"),
        (
            sum(each.weight.is_capped for each in objects),
            f"Cut to their {MAX_SEQUENCES} shortest sequences",
        ),
        (
            sum(each.is_coarse for each in objects),
            "Out of steps, so followed in part or not at all",
        ),
    ):
        if count:
            yield f"{note}: {counted(count, 'object')}."


def _head(usage: Usage) -> Object:
    objects = usage.objects
    return {
        "format": FORMAT,
        "type": printable(usage.type),
        "objects": len(objects),
        "handed_on": sum(each.leaves_sight for each in objects),
        "unfinished": [_place(each.place) for each in objects if each.is_unfinished],
        "capped": [_place(each.place) for each in objects if each.weight.is_capped],
        "out_of_steps": [_place(each.place) for each in objects if each.is_coarse],
    }


def _row(row: Row) -> Object:
    return {
        "calls": list(map(printable, row.calls.names)),
        "count": len(row.places),
        "ordered": row.calls.ordered,
        "places": list(map(_place, row.places)),
    }


def _place(place: Place) -> Object:
    return {"file": printable(place.file), "line": place.line or None}
