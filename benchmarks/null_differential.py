"""Compare `null-dereference` with the JVM: `python -m benchmarks.null_differential`.

Generated programs are run over all their inputs, and the truth is the set of lines that throw
NullPointerException. So a finding is a false alarm also where an earlier crash always comes first.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Final, NamedTuple

import jarvet
from benchmarks.artifacts import ArtifactError, jdk_home
from benchmarks.null_programs import FAILURE, INT_VALUES, PACKAGE, Program, generate

_RULE: Final = "null-dereference"
_JDK: Final = 17
_DRIVER: Final = Template("""\
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.TreeSet;

public final class Driver {
    private static final Set<String> crashes = new TreeSet<>();

    public static void main(String[] arguments) throws Exception {
        for (String name : Files.readAllLines(Path.of(arguments[0]))) {
            for (Method method : Class.forName("$package." + name).getDeclaredMethods()) {
                if (method.getName().equals("run")) {
                    runAll(method, new Object[method.getParameterCount()], 0);
                }
            }
        }
        crashes.forEach(System.out::println);
    }

    private static void runAll(Method entry, Object[] inputs, int chosen) throws Exception {
        if (chosen == inputs.length) {
            run(entry, inputs);
            return;
        }
        boolean isInt = entry.getParameterTypes()[chosen] == int.class;
        for (Object value : isInt ? new Object[] {$ints} : new Object[] {false, true}) {
            inputs[chosen] = value;
            runAll(entry, inputs, chosen + 1);
        }
    }

    private static void run(Method entry, Object[] inputs) throws Exception {
        try {
            entry.invoke(null, inputs);
        } catch (InvocationTargetException wrapper) {
            Throwable thrown = wrapper.getCause();
            if (thrown instanceof $failure) {
                return;
            }
            StackTraceElement top = thrown.getStackTrace()[0];
            boolean isOwn = top.getClassName().startsWith("$package.");
            if (!(thrown instanceof NullPointerException && isOwn)) {
                throw wrapper;
            }
            crashes.add("$package/" + top.getFileName() + " " + top.getLineNumber());
        }
    }
}
""")


class ProgramError(RuntimeError):
    """The generated programs do not compile, or do not behave as the generator promises."""


class Line(NamedTuple):
    file: str
    number: int


@dataclass(frozen=True)
class Score:
    """Lines are counted, not findings. A rate with nothing to divide by is 0."""

    dereferences: frozenset[Line]
    crashing: frozenset[Line]
    reported: frozenset[Line]

    @property
    def found(self) -> frozenset[Line]:
        return self.crashing & self.reported

    @property
    def missed(self) -> frozenset[Line]:
        return self.crashing - self.reported

    @property
    def false_alarms(self) -> frozenset[Line]:
        return self.reported - self.crashing

    @property
    def safe(self) -> frozenset[Line]:
        return self.dereferences - self.crashing

    @property
    def miss_rate(self) -> float:
        return _share(self.missed, self.crashing)

    @property
    def false_alarm_rate(self) -> float:
        return _share(self.false_alarms, self.reported)

    @property
    def false_alarms_per_safe_dereference(self) -> float:
        return _share(self.false_alarms, self.safe)


@dataclass(frozen=True)
class Result:
    """`skipped` is the work that either scan gave up."""

    programs: Sequence[Program]
    default: Score
    with_notes: Score
    skipped: Sequence[jarvet.Skipped] = ()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.null_differential")
    parser.add_argument("--seed", type=int, default=1, metavar="N")
    parser.add_argument("--count", type=int, default=500, metavar="N", help="how many programs")
    parser.add_argument("--wrong", action="store_true", help="list each disagreement")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the sources and classes")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count must be at least 1")
    try:
        with tempfile.TemporaryDirectory() as scratch:
            result = compare(options.seed, options.count, options.keep or Path(scratch))
    except (ArtifactError, ProgramError, OSError, jarvet.RuleError) as problem:
        sys.exit(str(problem))
    print(*summary(result), *(disagreements(result) if options.wrong else ()), sep="\n")


def compare(seed: int, count: int, folder: Path) -> Result:
    """The sources are left in `folder/programs`, and their classes in `folder/classes/programs`."""
    programs = generate(seed, count)
    crashing = crashing_lines(programs, folder)
    dereferences = frozenset(
        Line(program.file, number) for program in programs for number in program.dereferences
    )
    scans = [
        jarvet.scan(folder / "classes" / PACKAGE, select=_RULE, notes=notes)
        for notes in (False, True)
    ]
    default, with_notes = (Score(dereferences, crashing, _lines(scan.findings)) for scan in scans)
    skipped = sorted({each for scan in scans for each in scan.skipped})
    return Result(programs, default, with_notes, skipped)


def crashing_lines(programs: Sequence[Program], folder: Path) -> frozenset[Line]:
    """Compile the programs in `folder`, and run each over all its inputs."""
    tools = jdk_home(_JDK) / "bin"
    _write_sources(programs, folder)
    # Both are over before the optimizing compiler would pay off.
    quick = "-XX:TieredStopAtLevel=1"
    _run([tools / "javac", f"-J{quick}", "-g", "-d", "classes", "@sources.txt"], folder)
    # Without this flag, hot code throws a shared exception that has no stack trace.
    traces = "-XX:-OmitStackTraceInFastThrow"
    output = _run([tools / "java", quick, traces, "-cp", "classes", "Driver", "names.txt"], folder)
    rows = map(str.split, output.splitlines())
    crashing = frozenset(Line(file, int(number)) for file, number in rows)
    by_file = {program.file: program for program in programs}
    for file, number in sorted(crashing):
        if by_file[file].safe_by_design or number not in by_file[file].dereferences:
            raise ProgramError(f"{file}:{number} crashes, though the generator rules that out")
    return crashing


def summary(result: Result) -> Iterator[str]:
    crash_free = len(result.programs) - len({line.file for line in result.default.crashing})
    yield f"{len(result.programs)} programs, {crash_free} of them free of crashes"
    for title, score in (("default levels", result.default), ("with notes", result.with_notes)):
        yield f"{title}:"
        yield (
            f"  {len(score.crashing)} crashing lines, {len(score.found)} found: "
            f"{score.miss_rate:.1%} missed"
        )
        yield (
            f"  {len(score.reported)} reported lines, {len(score.false_alarms)} never crash: "
            f"{score.false_alarm_rate:.1%} false alarms, "
            f"{score.false_alarms_per_safe_dereference:.2%} of {len(score.safe)} safe dereferences"
        )
    for each in result.skipped:
        yield f"skipped {each.kind} {each.what}: {each.reason}"


def disagreements(result: Result) -> Iterator[str]:
    """Those of the smallest programs come first, as the easiest to understand."""
    verdicts = {
        **dict.fromkeys(result.default.missed, "found only as a note"),
        **dict.fromkeys(result.with_notes.missed, "missed"),
        **dict.fromkeys(result.with_notes.false_alarms, "false note"),
        **dict.fromkeys(result.default.false_alarms, "false alarm"),
    }
    sources = {program.file: program.source.splitlines() for program in result.programs}
    for line in sorted(verdicts, key=lambda line: (len(sources[line.file]), line)):
        text = sources[line.file][line.number - 1].strip() if line.number else ""
        yield f"{line.file}:{line.number}: {verdicts[line]}: {text}"


def _write_sources(programs: Sequence[Program], folder: Path) -> None:
    (folder / PACKAGE).mkdir(parents=True, exist_ok=True)
    # The classes of an earlier run would be scanned along with these.
    for pattern in (f"{PACKAGE}/Program[0-9]*.java", f"classes/{PACKAGE}/Program[0-9]*.class"):
        for stale in list(folder.glob(pattern)):
            stale.unlink()
    ints = ", ".join(map(str, INT_VALUES))
    sources = {program.file: program.source for program in programs}
    sources["Driver.java"] = _DRIVER.substitute(package=PACKAGE, failure=FAILURE, ints=ints)
    lists = {
        "sources.txt": "\n".join(sources),
        "names.txt": "\n".join(program.name for program in programs),
    }
    for name, text in (sources | lists).items():
        (folder / name).write_text(text, encoding="utf-8")


def _run(command: list[str | Path], folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode != 0:
        raise ProgramError(f"{Path(command[0]).name} failed:\n{done.stdout}{done.stderr}".rstrip())
    return done.stdout


def _lines(findings: Iterable[jarvet.Finding]) -> frozenset[Line]:
    return frozenset(Line(finding.place.file, finding.place.line) for finding in findings)


def _share(part: frozenset[Line], whole: frozenset[Line]) -> float:
    return len(part) / len(whole) if whole else 0.0


if __name__ == "__main__":
    main()
