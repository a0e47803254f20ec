"""Take the suppressed findings out of a result, and say which suppressions are faulty or idle."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import partial

from jarvet.findings import Finding, ScanResult, Suppressed, Suppression
from jarvet.scan.suppression.comments import from_comments
from jarvet.scan.suppression.configured import from_entries
from jarvet.scan.suppression.entries import Entry
from jarvet.scan.suppression.scopes import Annotated, FindSource, Scoped, Survey
from jarvet_rules.schema import Rule


def suppress(
    result: ScanResult,
    survey: Survey,
    rules: Sequence[Rule],
    entries: Sequence[Entry],
    find_source: FindSource | None,
) -> ScanResult:
    """`rules` are all that exist, whether they ran or not. `find_source` takes a place's `file`.

    Where several suppressions cover a finding, all count as used and the first is named.
    """
    every, warnings = from_comments(survey.source_files, find_source) if find_source else ([], [])
    every += [
        Scoped(each.suppression, partial(_is_within, each, survey), each.is_foreign)
        for each in survey.annotated
    ]
    every += from_entries(entries, survey.enclosures, find_source)
    names = _Names(rules, result.rules)
    by_rule: dict[str, list[Finding]] = {}
    for finding in result.findings:
        by_rule.setdefault(finding.rule, []).append(finding)
    silenced: dict[Finding, Suppression] = {}
    unused = []
    for each in every:
        meant = names.meant_by(each.suppression.rules)
        covered = [one for rule in meant for one in by_rule.get(rule, ()) if each.covers(one)]
        for finding in covered:
            silenced.setdefault(finding, each.suppression)
        if not each.is_foreign:
            warnings += _faults(each, names)
            if not covered and names.have_run(each.suppression.rules):
                unused.append(each.suppression)
    moved = [Suppressed(each, silenced[each]) for each in result.findings if each in silenced]
    return replace(
        result,
        findings=tuple(each for each in result.findings if each not in silenced),
        suppressed=(*result.suppressed, *moved),
        unused_suppressions=(*result.unused_suppressions, *unused),
        warnings=(*result.warnings, *warnings),
    )


def _is_within(annotated: Annotated, survey: Survey, finding: Finding) -> bool:
    around = survey.enclosures[finding.place.method]
    names = {"method": around.methods, "class": around.classes, "package": (around.package,)}
    # Nothing ties an initialiser's code to its field, so those end up listed as unused.
    return annotated.name in names.get(annotated.on, ())


class _Names:
    """Ids, families and CWEs, and the rules that each stands for."""

    def __init__(self, rules: Sequence[Rule], ran: Sequence[Rule]) -> None:
        self._ran = {rule.id for rule in ran}
        self._all = list(rules)
        self.groups: dict[str, list[Rule]] = {}
        for rule in rules:
            for name in (rule.id, rule.family, f"cwe-{rule.cwe}"):
                self.groups.setdefault(name, []).append(rule)

    def _expanded(self, names: Sequence[str]) -> list[list[Rule]]:
        return [self.groups.get(name.lower(), []) for name in names] or [self._all]

    def meant_by(self, names: Sequence[str]) -> set[str]:
        return {rule.id for group in self._expanded(names) for rule in group}

    def have_run(self, names: Sequence[str]) -> bool:
        """A group is judged without its notes, or a default scan could never judge a family."""
        groups = [group for group in self._expanded(names) if group]
        return bool(groups) and all(
            rule.id in self._ran
            for group in groups
            for rule in [each for each in group if each.level != "note"] or group
        )


def _faults(scoped: Scoped, names: _Names) -> list[str]:
    suppression = scoped.suppression
    faults = [] if suppression.reason else ["this suppression gives no reason"]
    for name in suppression.rules:
        if name.lower() not in names.groups:
            # A near number is no near weakness.
            words = [each for each in names.groups if not each.startswith("cwe-")]
            near = get_close_matches(name.lower(), words, 1)
            hint = f"did you mean {near[0]}?" if near else "`jarvet rules` lists them"
            faults.append(f"there is no rule {name!r} to suppress; {hint}")
    return [f"{suppression.origin}: {fault}" for fault in faults]
