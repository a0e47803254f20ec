"""The report for a person at a terminal: findings by file, then a summary.

A finding's first line is never wrapped, so that editors and grep can pick it up.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Final

from rich.cells import cell_len
from rich.text import Text

from jarvet.findings import LEVELS, Fault, Finding, Place, ScanResult, Skipped, Step
from jarvet.report import wording
from jarvet.report.sources import SourceRoots
from jarvet.report.terminal import LEVEL_STYLES, to_string, wrapped
from jarvet.report.wording import counted, printable

_STEP_STYLE: Final = "cyan"
_ARROW: Final = "  <- "
_PACKAGES_SHOWN: Final = 5
_SHORTEST_EXCERPT: Final = 40


def render(
    result: ScanResult,
    sources: SourceRoots,
    *,
    colour: bool,
    width: int,
    verbose: bool,
    totals: Sequence[Text] = (),
    show_refuted: bool = False,
) -> str:
    """`verbose` adds full method names, fingerprints and the name of every missing class.

    `totals` stand in for those of a scan.
    """
    remedies = {rule.id: rule.help for rule in result.rules}
    by_file: dict[str, list[Finding]] = {}
    new = tuple([each for each in result.findings if each.baseline != "unchanged"])
    for finding in new:
        by_file.setdefault(finding.place.file, []).append(finding)

    lines: list[Text] = []
    for file, findings in by_file.items():
        count = counted(len(findings), "finding")
        path = printable(sources.path(file))
        lines += [Text.assemble((path, "bold underline"), (f" ({count})", "dim")), Text()]
        for finding in findings:
            lines += _finding(finding, remedies.get(finding.rule), sources, width, verbose)
            lines.append(Text())
    lines += totals or _totals(replace(result, findings=new), len(by_file), width)
    if comparison := wording.comparison(result):
        lines += wrapped(Text(), comparison, width)
    lines += _refuted(result.refuted, sources, width, show_refuted, verbose)
    lines += _suppressions(result, sources, verbose)
    lines += _skipped(result.skipped, width, verbose)
    lines += _missing(result.missing_classes, width, verbose)
    lines += _faults(result.faults)
    return to_string(lines, colour=colour)


def _finding(
    finding: Finding, remedy: str | None, sources: SourceRoots, width: int, verbose: bool
) -> Iterator[Text]:
    place = finding.place
    yield Text.assemble(
        f"{printable(wording.position(sources.path(place.file), place.line))}: ",
        (f"{finding.level}[{finding.rule}]", LEVEL_STYLES[finding.level]),
        ": ",
        (printable(finding.message), "bold"),
    )
    steps = finding.steps
    if not steps or steps[-1].place != place:
        steps = (*steps, Step(place, finding.message))
    yield from _path(steps, sources, width, verbose)
    if finding.condition:
        yield from wrapped(Text("  when: ", "bold"), printable(finding.condition), width)
    if remedy:
        yield from wrapped(Text("  help: ", "bold green"), wording.paragraph(remedy), width)
    if verbose:
        yield Text(f"  fingerprint: {finding.fingerprint}", "dim")


def _path(steps: Sequence[Step], sources: SourceRoots, width: int, verbose: bool) -> Iterator[Text]:
    """The steps, under a heading for each method that they pass through."""
    digits = len(str(max(step.place.line for step in steps)))
    blank_gutter = Text(f"    {'':{digits}} | ", "dim")
    room = width - blank_gutter.cell_len
    excerpts = {step.place: _excerpt(step.place, sources, room) for step in steps}
    column = max(map(cell_len, excerpts.values()))
    longest = max(cell_len(printable(step.message)) for step in steps)
    beside = column + len(_ARROW) + longest <= room

    for (file, method), run in groupby(steps, lambda step: (step.place.file, step.place.method)):
        name = method if verbose else wording.short_method(method)
        yield Text.assemble(
            f"  in {printable(name)} ", (f"({printable(file.rpartition('/')[2])})", "dim")
        )
        shown = None
        for step in run:
            line, message, code = step.place.line, printable(step.message), excerpts[step.place]
            if not code:
                label = f"    line {line:>{digits}}: " if line > 0 else "    - "
                yield from wrapped(Text(label, "dim"), message, width, _STEP_STYLE)
                continue
            row = Text.assemble((f"    {line:>{digits}} | ", "dim"), code)
            if beside:
                row = row if line != shown else Text.assemble(blank_gutter)
                row.pad_right(blank_gutter.cell_len + column - row.cell_len)
                yield row.append(_ARROW + message, _STEP_STYLE)
            else:
                if line != shown:
                    yield row
                caret = Text.assemble(blank_gutter, ("^ ", _STEP_STYLE))
                yield from wrapped(caret, message, width, _STEP_STYLE)
            shown = line


def _excerpt(place: Place, sources: SourceRoots, room: int) -> str:
    code = Text(printable(sources.line(place) or ""))
    room = max(room, _SHORTEST_EXCERPT)
    if code.cell_len <= room:
        return code.plain
    code.truncate(room - len("..."))
    return f"{code.plain}..."


def _totals(result: ScanResult, files: int, width: int) -> Iterator[Text]:
    scanned = (
        f"Scanned {counted(result.classes, 'class', 'classes')} "
        f"with {counted(len(result.rules), 'rule')}: "
    )
    if not result.findings:
        # Green would promise too much for a scan that left work undone.
        words = "no findings" if result.fixed is None else "no new findings"
        style = "bold" if result.skipped or result.faults else "bold green"
        yield Text.assemble(scanned, (words, style), ".")
        return
    levels = Counter(finding.level for finding in result.findings)
    counts = Text(", ").join(
        Text(counted(levels[level], level), LEVEL_STYLES[level])
        for level in reversed(LEVELS)
        if levels[level]
    )
    yield Text.assemble(scanned, counts, f" in {counted(files, 'file')}.")
    rules = _most_common(Counter(finding.rule for finding in result.findings))
    digits = len(f"{rules[0][1]:,}")
    for rule, count in rules:
        yield Text(f"  {count:>{digits},} {rule}")
    advice = f"For an explanation with examples, run: jarvet rules {rules[0][0]}"
    yield from wrapped(Text(), advice, width, "dim")


def _refuted(
    refuted: Sequence[Finding], sources: SourceRoots, width: int, is_listed: bool, verbose: bool
) -> Iterator[Text]:
    if refuted:
        end = ":" if is_listed else " (--show-refuted lists them)."
        yield from wrapped(Text(), wording.refuted(len(refuted)) + end, width)
    for each in refuted if is_listed else ():
        where = wording.position(sources.path(each.place.file), each.place.line)
        yield Text(printable(f"  {where}: {each.rule}: {each.message}"))
        if each.condition:
            yield from wrapped(Text("    it would need: ", "dim"), printable(each.condition), width)
        yield from [Text(f"    fingerprint: {each.fingerprint}", "dim")] if verbose else []


def _suppressions(result: ScanResult, sources: SourceRoots, verbose: bool) -> Iterator[Text]:
    for each in result.suppressed if verbose else ():
        place = each.finding.place
        where = wording.position(sources.path(place.file), place.line)
        yield Text(printable(f"  {where}: {each.finding.rule}: {each.by.reason}"))
    if result.unused_suppressions:
        yield Text()
        yield Text("These suppressions match no finding:", LEVEL_STYLES["warning"])
        for wish in result.unused_suppressions:
            yield Text(printable(f"  {wording.suppression(wish)}"))


def _skipped(skipped: Sequence[Skipped], width: int, verbose: bool) -> Iterator[Text]:
    if not skipped:
        return
    counts = wording.skipped_counts(item.kind for item in skipped)
    yield Text()
    heading = f"Skipped {counts}, so there may be more to find:"
    yield from wrapped(Text(), heading, width, LEVEL_STYLES["warning"])
    named = skipped if verbose else wording.first_alike(skipped)
    for item in named:
        yield Text(printable(f"  {item.kind} {item.what}: {item.reason}"))
    if len(named) < len(skipped):
        yield Text(f"  and {len(skipped) - len(named):,} more alike (--verbose names them)")


def _faults(faults: Sequence[Fault]) -> Iterator[Text]:
    if faults:
        yield Text()
        yield Text(f"{wording.incomplete(faults)}:", LEVEL_STYLES["error"])
    for item in faults:
        yield Text(printable(f"  {wording.fault(item)}"))


def _missing(classes: Sequence[str], width: int, verbose: bool) -> Iterator[Text]:
    if not classes:
        return
    yield Text()
    yield from wrapped(Text(), f"{wording.missing_classes(len(classes))}:", width)
    if verbose or len(classes) <= _PACKAGES_SHOWN:
        for name in classes:
            yield Text(f"  {printable(name)}")
    else:
        packages = _most_common(Counter(name.rpartition(".")[0] for name in classes))
        shown = [
            f"{count:,} in {printable(package) or 'the unnamed package'}"
            for package, count in packages[:_PACKAGES_SHOWN]
        ]
        if others := packages[_PACKAGES_SHOWN:]:
            rest = sum(count for _, count in others)
            shown.append(f"{rest:,} in {counted(len(others), 'other package')}")
        yield from wrapped(Text("  "), f"{', '.join(shown)} (--verbose names them)", width)
    yield from wrapped(Text(), wording.CLASSPATH_ADVICE, width)


def _most_common(counts: Counter[str]) -> list[tuple[str, int]]:
    return sorted(counts.items(), key=lambda item: (-item[1], item[0]))
