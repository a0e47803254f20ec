"""Hold path conditions against the JVM: `python -m benchmarks.conditions_differential SEED COUNT`.

Each generated method takes a parameter of the request on one line, and has a sink on another. The
data is only copied and never tested, so it has flowed exactly if the sink gets that very object.
Each method runs on all of a small range of inputs, and then on each exact witness.
"""

import contextlib
import io
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random
from typing import Any, Final, NamedTuple

import jarvet
from benchmarks.artifacts import jdk_home
from jarvet.cli.main import run

_RULES: Final = """format = 1
source = [{ type = "Io", methods = ["take"], value = "return", what = "the input" }]
sink = [{ type = "Io", methods = ["put"], value = "arg0", rule = "sql-injection", effect = "ends" }]
"""
_IO: Final = """public class Io {
    public static boolean hasFlowed;
    static final String DATA = "data";
    static String take() { return DATA; }
    static void put(String value) { hasFlowed |= value == DATA; }
}"""
# Each line of the input names a class, and perhaps arguments.
_RUNNER: Final = """public class Runner {
    static boolean flows(String name, int a, int b, int c) throws Exception {
        Io.hasFlowed = false;
        try {
            var run = Class.forName(name).getMethod("run", int.class, int.class, int.class);
            run.invoke(null, a, b, c);
        } catch (java.lang.reflect.InvocationTargetException crash) {}
        return Io.hasFlowed;
    }
    public static void main(String[] args) throws Exception {
        for (var lines = new java.util.Scanner(System.in); lines.hasNextLine(); ) {
            var line = new java.util.Scanner(lines.nextLine());
            String name = line.next();
            boolean found = false;
            int[] range = {-2, -1, 0, 1, 2, 3, 4, Integer.MAX_VALUE, Integer.MIN_VALUE};
            if (line.hasNext()) found = flows(name, line.nextInt(), line.nextInt(), line.nextInt());
            else for (int a : range) for (int b : range) for (int c : range)
                found |= flows(name, a, b, c);
            System.out.println(found);
        }
    }
}"""
_NUMBERS: Final = ("a", "b", "c", "a", "b", "x", "y", "p.n", "q.n", "count")
_CARRIERS: Final = ("s", "s", "t", "p.text", "q.text", "kept", "all[a & 1]", "all[b & 1]", "all[0]")
_PARAMETERS: Final = "int a, int b, int c, Box p, Box q, String[] all, String s"
_HELPERS: Final = 2


class Tally(NamedTuple):
    """`wrong` has the source of each method with a wrong answer, and what is wrong."""

    counts: Counter[str]
    wrong: list[str]


class _Generator:
    def __init__(self, random: Random) -> None:
        self._random, self._names = random, 0

    def program(self, name: str) -> str:
        choice = self._random.choice
        helpers = [
            f"static String f{n}({_PARAMETERS}) {{\nint x = 0, y = 1; String t = null;\n"
            f"{self._block(1, n)}\nreturn {choice(_CARRIERS)};\n}}"
            for n in range(_HELPERS)
        ]
        first, last = choice(_CARRIERS), choice(_CARRIERS)
        last = choice([first, first, last])
        source = self._around(f"{first} = Io.take(); // from")
        sink = self._around(f"Io.put({last}); // to")
        middle = [source, self._block(2, _HELPERS), sink]
        code = "\n".join(middle[:: choice([1, 1, 1, -1])])
        if code.startswith(sink) or self._random.random() < 0.25:
            step = choice(["x++;", "y = k;", "x = y;"])
            code = f"for (int k = 0; k < 3; k++) {{\n{code}\n{step}\n}}"
        return f"""public class {name} {{
static int count; static String kept;
static class Box {{ int n; String text; int get() {{ return n; }} }}
static class Other extends Box {{ int get() {{ return -n; }} }}
static boolean is(int n) {{ return n % 2 == 0 || n > 2; }}
{chr(10).join(helpers)}
public static void run(int a, int b, int c) {{
count = 0; kept = null;
int x = 0, y = 1; String s = null, t = null; String[] all = new String[2];
Box p = new Box(), q = c > 1 ? p : c > 0 ? new Other() : new Box();
{code}
}} }}"""

    def _around(self, line: str) -> str:
        tests = [self._test() for _ in range(self._random.randint(1, 2))]
        return "".join([f"if ({each}) {{\n" for each in tests]) + line + "\n}" * len(tests)

    def _number(self) -> str:
        choice = self._random.choice
        one, other = choice(_NUMBERS), choice(_NUMBERS)
        rare = [f"{one} + {other}", f"{one} + 1", f"2 * {one}", f"6 / {one}", f"{one} % 3"]
        rare += [f"({one} >> 1)", f"(byte) {one}", "q.get()", f"({one} > 0 ? 1 : {other})"]
        return choice([one, one, choice(rare)])

    def _test(self) -> str:
        choice = self._random.choice
        plain = f"{self._number()} {choice(['<', '>', '==', '!='])} {choice('0123')}"
        rare = [f"is({self._number()})", "p == q", "p != q", "q instanceof Other", "a == b"]
        rare += [f"!is({choice('ab')})", f"{plain} {choice(['&&', '||'])} {choice('abc')} < 1"]
        return choice([plain, plain, choice(rare)])

    def _block(self, depth: int, helpers: int) -> str:
        count = self._random.randint(1, 3)
        return "\n".join([self._statement(depth, helpers) for _ in range(count)])

    def _statement(self, depth: int, helpers: int) -> str:
        choice, self._names = self._random.choice, self._names + 1
        name, test = f"n{self._names}", self._test()
        if depth and self._random.random() < 0.45:
            first, second = (f"\n{self._block(depth - 1, helpers)}\n" for _ in range(2))
            return choice(
                [
                    f"if ({test}) {{{first}}}",
                    f"if ({test}) {{{first}}} else {{{second}}}",
                    f"for (int {name} = 0; {name} < 2; {name}++) {{{first}if ({test}) break;\n}}",
                    f"try {{{first}}} catch (ArithmeticException {name}) {{{second}}}",
                    f"try {{{first}}} finally {{{second}}}",
                    f"switch ({self._number()}) {{ case 0:{first}case 1:{second}}}",
                ]
            )
        copy = f"{choice(_CARRIERS)} = {choice([*_CARRIERS, 'null'])};"
        rare = ["p = q;", "q = new Other();", f"if ({test}) throw new ArithmeticException();"]
        if helpers:
            given = f"{self._number()}, b, a, {choice(['p, q', 'q, p'])}, all, {choice(_CARRIERS)}"
            rare += [f"{choice(_CARRIERS)} = f{self._random.randrange(helpers)}({given});"] * 3
        return choice([copy, f"{choice(_NUMBERS)} = {self._number()};", choice(rare)])


def compare(seed: int, count: int) -> Tally:
    generator = _Generator(Random(seed))
    sources = {f"P{number}": generator.program(f"P{number}") for number in range(count)}
    counts, wrong = Counter[str](), list[str]()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _compile(folder, sources)
        flows = dict(zip(sources, _run(folder, list(sources)), strict=True))
        answers = {each: _explain(folder, each, sources[each]) for each in sources}
        exact = {each: answer["witness"] for each, answer in answers.items() if answer["exact"]}
        calls = [" ".join([e, *[str(w[p]) for p in "abc"]]) for e, w in exact.items()]
        replayed = dict(zip(exact, _run(folder, calls), strict=True))
        (folder / "rules.toml").write_text(_RULES, encoding="utf-8")
        result = jarvet.scan(folder / "all", rules=folder / "rules.toml", select="sql-injection")
        reported, refuted = (
            {each.place.file.removesuffix(".java") for each in found}
            for found in (result.findings, result.refuted)
        )
        wrong += [each.traceback for each in result.faults]
    for each, answer in answers.items():
        counts.update([answer["verdict"]])
        counts.update(flowing=flows[each], exact=each in exact)
        counts.update(reported=each in reported, refuted=each in refuted)
        counts.update(by_conditions=answer["verdict"] == "infeasible" and not answer["is_plain"])
        faults = {
            "explain calls it infeasible": flows[each] and answer["verdict"] == "infeasible",
            "scan refutes it": flows[each] and each in refuted - reported,
            f"the witness fails: {exact.get(each)}": not replayed.get(each, True),
        }
        wrong += [f"{sources[each]}\n// {fault}" for fault, is_so in faults.items() if is_so]
    return Tally(counts, wrong)


def _explain(folder: Path, name: str, source: str) -> dict[str, Any]:
    lines = list(enumerate(source.splitlines(), 1))
    first, last = (next(n for n, e in lines if e.endswith(mark)) for mark in ("// from", "// to"))
    classes = [*folder.glob(f"all/{name}[.$]*"), folder / "all" / "Io.class"]
    report = folder / "answer.json"
    flags = [f"--from={name}.java:{first}", f"--to={name}.java:{last}", f"--entry={name}.run"]
    with contextlib.redirect_stderr(io.StringIO()) as said:
        if run(["explain", *map(str, classes), *flags, "-v", "-o", str(report)]):
            raise RuntimeError(f"{source}\n{said.getvalue()}")
    answer: dict[str, Any] = json.loads(report.read_text(encoding="utf-8"))
    return answer | {"is_plain": any("No path of" in each for each in answer["notes"])}


def _compile(folder: Path, sources: dict[str, str]) -> None:
    files = {folder / f"{n}.java": t for n, t in (sources | {"Io": _IO, "Runner": _RUNNER}).items()}
    for file, text in files.items():
        file.write_text(text, encoding="utf-8")
    javac = jdk_home(17) / "bin" / "javac"
    subprocess.run(
        [javac, "-J-XX:TieredStopAtLevel=1", "-g", "-d", folder / "all", *files], check=True
    )


def _run(folder: Path, calls: list[str]) -> list[bool]:
    command = [str(jdk_home(17) / "bin" / "java"), "-cp", str(folder / "all"), "Runner"]
    done = subprocess.run(
        command, input="\n".join(calls), check=True, capture_output=True, text=True
    )
    return [line == "true" for line in done.stdout.split()]


if __name__ == "__main__":
    tally = compare(*map(int, sys.argv[1:3]))
    print(*sorted(tally.wrong, key=len)[:2], sep="\n")
    print(", ".join([f"{name} {count}" for name, count in sorted(tally.counts.items())]))
    print(f"{len(tally.wrong)} wrong")
