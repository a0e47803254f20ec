"""What the reports of `jarvet ifc` have beyond those of a scan: the verdict, and the flows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.text import Text

from jarvet.findings import Place
from jarvet.report.document import Object
from jarvet.report.terminal import wrapped
from jarvet.report.wording import counted, printable


class Flow(NamedTuple):
    source: str
    source_level: str
    sink: str
    sink_level: str
    kind: str
    allowed: bool
    # Of the source and the sink, if the table goes by call.
    places: tuple[Place, ...]


class Conclusion(NamedTuple):
    verdict: str
    violations: int
    flows: Sequence[Flow]
    assumptions: Sequence[str]

    @property
    def sentence(self) -> str:
        if self.verdict == "insecure":
            return f"The policy may be violated: {counted(self.violations, 'finding')}."
        if self.verdict == "secure":
            return "Secure: no source can influence a sink against the policy."
        return "Not proven: no violation was found, but some flows could not be followed."


def keys(conclusion: Conclusion) -> Object:
    return {
        "verdict": conclusion.verdict,
        "assumptions": list(map(printable, conclusion.assumptions)),
        "flows": list(map(_flow_keys, conclusion.flows)),
    }


def _flow_keys(flow: Flow) -> Object:
    found = flow._replace(source=printable(flow.source), sink=printable(flow.sink))._asdict()
    for end, place in zip(("source", "sink"), found.pop("places"), strict=False):
        found[f"{end}_place"] = {"file": printable(place.file), "line": place.line}
    return found


def lines(conclusion: Conclusion, width: int) -> Iterator[Text]:
    rows = [("Source", "Sink", "Flow")] if conclusion.flows else []
    for source, source_level, sink, sink_level, kind, allowed, places in conclusion.flows:
        start, end = [f" at {e.file.rpartition('/')[2]}:{e.line}" for e in places] or ["", ""]
        names = f"{source} ({source_level}){start}", f"{sink} ({sink_level}){end}"
        how = f"{kind}, {'allowed' if allowed else 'forbidden'}"
        rows.append((printable(names[0]), printable(names[1]), how))
    first, second = (max([len(row[at]) for row in rows], default=0) for at in (0, 1))
    for number, (source, sink, how) in enumerate(rows):
        yield Text(f"{source:{first}}  {sink:{second}}  {how}", "" if number else "bold")
    yield from [Text()] if rows else []
    style = {"insecure": "bold red", "secure": "bold green"}.get(conclusion.verdict, "bold yellow")
    yield from wrapped(Text(), conclusion.sentence, width, style)
    if conclusion.verdict == "secure":
        yield Text("This assumes:")
        for assumption in conclusion.assumptions:
            yield from wrapped(Text("  - "), printable(assumption), width)
