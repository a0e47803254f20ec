"""Score a tool on a labelled suite: `python -m benchmarks.score SUITE INPUT LABELS`.

INPUT is the suite, compiled with `-g`, for jarvet to scan; or any tool's SARIF log.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Final

from benchmarks import juliet, owasp, securibench
from benchmarks.sarif_findings import Finding, ScoreError, read_findings
from benchmarks.verdicts import Verdict, table, wrong_cases

_JUDGES: Final = {"owasp": owasp.judge, "securibench": securibench.judge, "juliet": juliet.judge}


def main(arguments: Sequence[str] | None = None) -> int:
    """2 if no score can be given."""
    options = _parser().parse_args(arguments)
    try:
        verdicts = _verdicts(options)
    except (ScoreError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    if options.wrong:
        print(*wrong_cases(verdicts), "", sep="\n")
    print(*table(verdicts), sep="\n")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.score")
    parser.add_argument("suite", choices=_JUDGES)
    parser.add_argument("input", type=Path, help="compiled classes, or a .sarif or .json log")
    parser.add_argument("labels", type=Path, help="OWASP's CSV file, or the others' source folder")
    parser.add_argument("--classpath", action="append", default=[], help="passed on to the scan")
    parser.add_argument("--wrong", action="store_true", help="list each wrong case")
    parser.add_argument(
        "--all-categories", action="store_true", help="score OWASP's weak-API categories too"
    )
    return parser


def _verdicts(options: argparse.Namespace) -> list[Verdict]:
    judge = _JUDGES[options.suite]
    # Before the scan, which may take minutes.
    if not list(judge(options.labels, [])):
        raise ScoreError(f"{options.labels} holds no labels of {options.suite}")
    if options.input.suffix.lower() in (".sarif", ".json"):
        findings = read_findings(options.input)
    else:
        target = [str(options.input), *(f"--classpath={each}" for each in options.classpath)]
        findings = _jarvet_findings(options.suite, target)
    verdicts = list(judge(options.labels, findings))
    if options.suite == "owasp" and not options.all_categories:
        return [each for each in verdicts if each.category in owasp.INJECTION]
    return verdicts


def _jarvet_findings(suite: str, target: list[str]) -> list[Finding]:
    if suite == "securibench":
        # The suite counts a servlet's configuration as input.
        return _scan([*target, "--sources", "local"])
    findings = _scan(target)
    if suite == "owasp":
        # A scan of its own, so that no other category can gain or lose by a note.
        notes = _scan([*target, "--notes", "--select", f"CWE-{owasp.TRUST_BOUNDARY}"])
        findings += [each for each in notes if each.cwes == {owasp.TRUST_BOUNDARY}]
    return findings


def _scan(arguments: list[str]) -> list[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "scan.sarif")
        command = [sys.executable, "-m", "jarvet", "scan", *arguments, "--fail-on", "never"]
        code = subprocess.run([*command, "--format", "sarif", "-o", str(log)]).returncode
        if code != 0:
            raise ScoreError(f"jarvet scan {' '.join(arguments)} exited with {code}")
        return read_findings(log)


if __name__ == "__main__":
    sys.exit(main())
