"""The reports of `jarvet slice` and `jarvet chop`."""

from collections.abc import Iterable, Iterator, Sequence
from importlib import resources
from itertools import groupby
from typing import Final, NamedTuple

import msgspec
from rich.text import Text

from jarvet.dependence.line_edges import LineEdge
from jarvet.dependence.queries import Line
from jarvet.report import graph
from jarvet.report.document import Object, encode_rows
from jarvet.report.sources import SourceRoots
from jarvet.report.terminal import to_string, wrapped
from jarvet.report.wording import counted, position, printable

# Raised when a key is removed or changes its meaning, not when one is added.
FORMAT: Final = 1

_WORDS: Final = graph.Words("line", "dependence", "Start", "Depends on", "Affects")
# The lines of source around one that counts.
_CONTEXT: Final = 1


class Lines(NamedTuple):
    """`asked` are those that the user named. `notes` say what the answer may lack or add."""

    title: str
    lines: Sequence[Line]
    asked: Sequence[Line]
    distances: dict[Line, int] | None
    bridges: set[Line] | None
    notes: Sequence[str]
    edges: Sequence[LineEdge] = ()

    def remarks(self, line: Line) -> list[str]:
        found = ["on every path"] if line in (self.bridges or ()) else []
        distance = (self.distances or {}).get(line)
        return found if distance is None else [*found, f"distance {distance}"]


def render(
    format_: str, shown: Lines, sources: SourceRoots, *, colour: bool, width: int
) -> Iterable[str]:
    if format_ == "text":
        return [to_string(_text(shown, sources, width), colour=colour)]
    if format_ == "json":
        head = {"format": FORMAT, "notes": list(map(printable, shown.notes))}
        return encode_rows(head, "lines", [_row(shown, line) for line in shown.lines])
    if format_ == "html":
        return _page(shown, sources)
    edges = [graph.Edge(position(*a), position(*b), kind) for a, b, kind in shown.edges]
    roots = [position(*line) for line in shown.asked if line in shown.lines]
    return graph.RENDERERS[format_](graph.Graph(shown.title, _WORDS, roots, edges))


def _row(shown: Lines, line: Line) -> Object:
    row: Object = {"file": printable(line.file), "line": line.number}
    if shown.distances is not None:
        row["distance"] = shown.distances.get(line)
    if shown.bridges is not None:
        row["bridge"] = line in shown.bridges
    return row


def _text(shown: Lines, sources: SourceRoots, width: int) -> Iterator[Text]:
    files = {file: list(own) for file, own in groupby(shown.lines, lambda line: line.file)}
    for file, lines in files.items():
        count = f" ({counted(len(lines), 'line')})"
        yield Text.assemble((printable(sources.path(file)), "bold underline"), (count, "dim"))
        if len(sources.lines(file)) >= lines[-1].number:
            yield from _quoted(shown, lines, sources.lines(file))
        else:
            listed = [
                f"{line.number} ({', '.join(said)})"
                if (said := shown.remarks(line))
                else line.number
                for line in lines
            ]
            yield from wrapped(Text("  "), ", ".join(map(str, listed)), width)
        yield Text()
    size = f"{counted(len(shown.lines), 'line')} in {counted(len(files), 'file')}"
    yield Text(printable(f"{shown.title}: {size if files else 'there is no path'}."), "bold")


def _quoted(shown: Lines, lines: list[Line], source: Sequence[str]) -> Iterator[Text]:
    own, last = {line.number: line for line in lines}, 0
    around = {each + offset for each in own for offset in range(-_CONTEXT, _CONTEXT + 1)}
    digits = len(str(max(around)))
    for number in sorted([each for each in around if 0 < each <= len(source)]):
        if last and number > last + 1:
            yield Text(f"  {'':{digits}} ...", "dim")
        last, code = number, printable(source[number - 1].expandtabs(4).rstrip())
        if number not in own:
            yield Text(f"  {number:>{digits}} | {code}".rstrip(), "dim")
            continue
        is_asked, said = own[number] in shown.asked, ", ".join(shown.remarks(own[number]))
        mark, style = ("*", "bold yellow") if is_asked else (">", "bold")
        row = Text(f"{mark} {number:>{digits}} | {code}", style)
        yield row.append(f"  <- {said}", "cyan") if said else row


def _page(shown: Lines, sources: SourceRoots) -> Iterator[str]:
    numbers = {line: number for number, line in enumerate(shown.lines)}
    files = {file: n for n, file in enumerate(dict.fromkeys([each.file for each in numbers]))}
    data = {
        "title": printable(shown.title),
        "notes": list(map(printable, shown.notes)),
        "files": [
            [printable(file), [printable(each.expandtabs(4)) for each in sources.lines(file)]]
            for file in files
        ],
        "lines": [[files[e.file], e.number, ", ".join(shown.remarks(e))] for e in shown.lines],
        "asked": [numbers[line] for line in shown.asked if line in numbers],
        "edges": [[numbers[a], numbers[b], kind] for a, b, kind in shown.edges],
    }
    page = resources.files("jarvet.report").joinpath("slice.html").read_text(encoding="utf-8")
    before, after = page.split("SLICE_DATA")
    yield before
    # Without a "<", no text can end the script element or open a comment in it.
    yield msgspec.json.encode(data).decode().replace("<", "\\u003c")
    yield after
