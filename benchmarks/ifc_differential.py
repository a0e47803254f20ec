"""Hold `jarvet ifc` against the JVM: `python -m benchmarks.ifc_differential [SEED [COUNT]]`.

Each generated program runs with several secrets. If its outputs differ, it must be reported.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random
from typing import Final, NamedTuple

from benchmarks.artifacts import jdk_home
from jarvet.checks.ifc.binding import Names
from jarvet.checks.ifc.check import Check, Options
from jarvet.checks.ifc.naming import Naming
from jarvet.checks.ifc.toml_policy import read_toml
from jarvet.cli.dependence import open_procedures
from jarvet.scan.workspace import open_workspace

_POLICY: Final = """format = 1
source = [{ method = "Io.hi", level = "high" }]
sink = [{ method = "Io.lo", level = "low" }]
"""
_IO: Final = """public class Io {
    public static int secret;
    public static StringBuilder shown;
    public static int hi() { return secret; }
    public static void lo(int value) { shown.append(value).append(' '); }
}"""
# A loader for each run, so that its classes are initialised anew.
_RUNNER: Final = """import java.net.*;
public class Runner {
    public static void main(String[] args) throws Exception {
        URL[] folder = {new java.io.File(args[0]).toURI().toURL()};
        for (int number = 0; number < Integer.parseInt(args[1]); number++) {
            var outputs = new java.util.HashSet<String>();
            for (int secret = -1; secret < 4; secret++) {
                var loader = new URLClassLoader(folder, null);
                var shown = new StringBuilder();
                loader.loadClass("Io").getField("secret").set(null, secret);
                loader.loadClass("Io").getField("shown").set(null, shown);
                var main = loader.loadClass("P" + number).getMethod("main", String[].class);
                try {
                    main.invoke(null, (Object) args);
                } catch (java.lang.reflect.InvocationTargetException crash) {
                    // What it has shown so far is its output.
                }
                outputs.add(shown.toString());
            }
            System.out.println(outputs.size() > 1);
        }
    }
}"""
_NUMBERS: Final = ("x", "y", "z", "s", "p.v", "q.v", "p.w", "a[0]", "a[1]")
_HELPERS: Final = 2
_PARAMETERS: Final = "int x, Box p, Box q, int[] a, java.util.List<Integer> l"


class Tally(NamedTuple):
    """`missed` are the sources of the programs that leak and were not reported."""

    leaking: int
    reported: int
    missed: list[str]


class _Generator:
    def __init__(self, random: Random) -> None:
        self._random = random
        self._names = 0

    def program(self, name: str) -> str:
        helpers = [
            f"static int f{n}({_PARAMETERS}) {{ int y = 0, z = 1; {self._block(1, n)} return y; }}"
            for n in range(_HELPERS)
        ]
        secret = self._random.choice(["x = Io.hi();", "p.v = Io.hi();", "if (Io.hi() > 0) y = 1;"])
        return f"""public class {name} {{
static int s;
static class Box {{ int v, w; Box next; int get() {{ return v; }} void set(int n) {{ v = n; }}
    public String toString() {{ return "" + w; }} }}
static class Other extends Box {{ int get() {{ return w; }} }}
static class Late {{ static {{ s = 3; }} static void touch() {{}} }}
{chr(10).join(helpers)}
public static void main(String[] args) {{
int x = 1, y = 0, z = 2; Box p = new Box(), q = new Box(); int[] a = new int[2];
java.util.List<Integer> l = new java.util.ArrayList<>();
{secret}
{self._block(2, _HELPERS)}
{self._block(1, _HELPERS)}
Io.lo({self._number(_HELPERS)}); Io.lo({self._number(_HELPERS)}); Io.lo({self._number(0)});
}} }}"""

    def _number(self, helpers: int) -> str:
        choice = self._random.choice
        if helpers and self._random.random() < 0.12:
            boxes = choice(["p, q", "q, p", "p, p", "new Box(), q"])
            return f"f{self._random.randrange(helpers)}({choice(_NUMBERS)}, {boxes}, a, l)"
        one, other = choice(_NUMBERS), choice(_NUMBERS)
        rare = [f"{one} + {other}", f"6 / {one}", f"a[{one}]", "l.size()", "q.next.v", "q.get()"]
        rare += [f"({one} > 0 ? 1 : {other})", "String.valueOf(p).length()", "(p == q ? 1 : 0)"]
        return choice([one, one, one, choice("012"), choice(rare)])

    def _block(self, depth: int, helpers: int) -> str:
        count = self._random.randint(1, 3)
        return "\n".join([self._statement(depth, helpers) for _ in range(count)])

    def _statement(self, depth: int, helpers: int) -> str:
        choice, value = self._random.choice, self._number(helpers)
        self._names += 1
        name, test = f"n{self._names}", f"{choice(_NUMBERS)} > {choice('01')}"
        if depth and self._random.random() < 0.45:
            first, second = self._block(depth - 1, helpers), self._block(depth - 1, helpers)
            caught = choice(["ArithmeticException", "RuntimeException", "NullPointerException"])
            return choice(
                [
                    f"if ({test}) {{ {first} }}",
                    f"if ({test}) {{ {first} }} else {{ {second} }}",
                    f"for (int {name} = 0; {name} < 2; {name}++) {{ {first} if ({test}) break; }}",
                    f"try {{ {first} }} catch ({caught} {name}) {{ {second} }}",
                    f"try {{ {first} }} finally {{ {second} }}",
                    f"switch ({value}) {{ case 0: {first} case 1: {second} }}",
                ]
            )
        rare = [
            *("p = q;", "q = new Other();", "p = new Box();", "q.next = p;", "a = new int[2];"),
            *(
                f"p.set({value});",
                f"l.add({value});",
                f"a[{choice(_NUMBERS)}] = 1;",
                "Late.touch();",
            ),
            f"l.forEach({name} -> s = {name});",
            f"if ({test}) throw new ArithmeticException();",
            f"if ({test}) q = null;",
            f"Io.lo({value});",
        ]
        return choice([f"{choice(_NUMBERS)} = {value};", choice(rare)])


def compare(seed: int, count: int) -> Tally:
    generator = _Generator(Random(seed))
    sources = {f"P{number}": generator.program(f"P{number}") for number in range(count)}
    with tempfile.TemporaryDirectory() as folder:
        leaks = _run(Path(folder), sources)
        with open_workspace([folder]) as workspace:
            policy = read_toml("policy", _POLICY)
            names = Names.of(policy, Naming(workspace.program))
            reported = [
                Check(policy, names, *open_procedures(workspace, [f"{name}.main"], None), Options())
                .run()
                .findings
                for name in sources
            ]
    rows = zip(sources.values(), leaks, reported, strict=True)
    missed = [source for source, does_leak, findings in rows if does_leak and not findings]
    return Tally(sum(leaks), sum(map(bool, reported)), missed)


def _run(folder: Path, sources: dict[str, str]) -> list[bool]:
    files = {folder / f"{n}.java": t for n, t in (sources | {"Io": _IO, "Runner": _RUNNER}).items()}
    for file, text in files.items():
        file.write_text(text, encoding="utf-8")
    tools = jdk_home(17) / "bin"
    subprocess.run([tools / "javac", "-J-XX:TieredStopAtLevel=1", "-g", *files], check=True)
    command = [str(tools / "java"), "-cp", str(folder), "Runner", str(folder), str(len(sources))]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [line == "true" for line in printed.split()]


if __name__ == "__main__":
    seed, count = [*map(int, sys.argv[1:]), *(0, 500)[len(sys.argv) - 1 :]]
    tally = compare(seed, count)
    print(*sorted(tally.missed, key=len)[:2], sep="\n")
    print(
        f"Of {count}, {tally.leaking} leak; {tally.reported} reported, {len(tally.missed)} missed"
    )
