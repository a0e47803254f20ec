"""Java programs of extreme shapes, such as code generators write.

Each has a planted defect, on the line marked `// want RULE-ID`. The large methods come close to the
limit of 65,535 bytes of code.
"""

from collections.abc import Callable, Iterator
from typing import Final, NamedTuple

CASES: Final = 2_000
DEPTH: Final = 5_000

_IMPORTS: Final = """\
import com.sun.net.httpserver.HttpExchange;
import java.io.*;
import java.security.MessageDigest;
import java.sql.*;
import java.util.*;
import javax.crypto.Cipher;
"""
_ENTRY: Final = "public void run(HttpExchange web, Statement db, int n) throws Exception {"
_INPUT: Final = "web.getRequestURI().getQuery()"
_OPEN: Final = 'new FileInputStream("data")'


class Shape(NamedTuple):
    """`source` holds the public class `Shape`."""

    name: str
    source: str

    @property
    def defect(self) -> tuple[str, int]:
        """Its rule and its line."""
        before, _, after = self.source.partition("// want ")
        return after.split()[0], before.count("\n") + 1


def shapes() -> Iterator[Shape]:
    yield from large_methods()
    yield from switches()
    yield from chains()


def large_methods(share: float = 1) -> Iterator[Shape]:
    """`share` is how much of the 64 KB they fill."""

    def many(count: int, line: Callable[[int], str]) -> str:
        return _repeat(int(count * share), line)

    yield _method(
        "method-straight",
        f"String s = {_INPUT};",
        many(3_800, lambda i: "s = s.trim(); s = s + n;"),
        "db.execute(s); // want sql-injection",
    )
    yield _method(
        "method-builder",
        f"StringBuilder b = new StringBuilder({_INPUT});",
        many(3_600, lambda i: f"b.append(\"c{i}\").append(n).append(',');"),
        "db.execute(b.toString()); // want sql-injection",
    )
    yield _method(
        "method-branches-taint",
        f"String s = {_INPUT};",
        many(3_800, lambda i: f'if (n == {i}) s = s.concat("c{i}");'),
        "db.execute(s); // want sql-injection",
    )
    yield _method(
        "method-sinks",
        f"String s = {_INPUT};",
        many(1_800, lambda i: f'if (s.equals("c{i}")) db.execute("q{i}"); else names.add(s);'),
        "db.execute(s); // want sql-injection",
        members="final List<String> names = new ArrayList<>();",
    )
    yield _method(
        "method-validated",
        "String s;",
        many(
            1_800,
            lambda i: f's = {_INPUT}; if (!s.matches("[a-z]+")) return; db.execute(s);',
        ),
        f"db.execute({_INPUT}); // want sql-injection",
    )
    yield _method(
        "method-early-returns",
        f"String s = {_INPUT};",
        many(3_000, lambda i: f"if (n == {i}) return; db.setMaxRows(s.length());"),
        "db.execute(s); // want sql-injection",
    )
    yield _method(
        "method-respelt",
        f"String s = {_INPUT};",
        many(4_600, lambda i: "s = s.trim(); s = s.toLowerCase();"),
        "db.execute(s); // want sql-injection",
    )
    yield _method(
        "method-optional-parts",
        f"StringBuilder b = new StringBuilder({_INPUT});",
        many(3_800, lambda i: f'if (n > {i}) b.append("c{i}");'),
        "db.execute(b.toString()); // want sql-injection",
    )
    yield _method(
        "method-loops",
        many(1_200, lambda i: "for (String each : names) n += each.length();"),
        f"db.setMaxRows(n + {_OPEN}.read()); // want resource-leak",
        members="public List<String> names;",
    )
    yield _method(
        "method-defaults",
        'String s = names.get("first");',
        many(2_700, lambda i: f'if (s == null) s = names.get("c{i}");'),
        "if (s == null) db.setMaxRows(s.length()); // want null-dereference",
        members="Map<String, String> names = System.getenv();",
    )
    yield _method(
        "method-null-fields",
        many(2_800, lambda i: f"if (f{i} != null) n += f{i}.length();"),
        "if (f0 == null) db.setMaxRows(f0.length()); // want null-dereference",
        members=many(2_800, lambda i: f"public String f{i};"),
    )
    yield _method(
        "method-ciphers",
        many(4_000, lambda i: 'MessageDigest.getInstance("SHA-256").update(bytes);'),
        'Cipher.getInstance("DES"); // want weak-cipher',
        members="public byte[] bytes;",
    )
    yield _method(
        "method-null-tests",
        "String s;",
        many(2_150, lambda i: f's = names.get("c{i}"); if (s != null) n += s.length();'),
        's = names.get("last"); if (s == null) n++;',
        "db.setMaxRows(n + s.length()); // want null-dereference",
        members="Map<String, String> names = System.getenv();",
    )
    yield _method(
        "method-null-carried",
        "String s = null;",
        many(3_800, lambda i: f'if (db.execute("q{i}")) s = "c{i}";'),
        "db.setMaxRows(s.length()); // want null-dereference",
    )
    yield _method(
        "method-resources",
        many(1_320, lambda i: f"try (InputStream in = {_OPEN}) {{ n += in.read(); }}"),
        f"db.setMaxRows(n + {_OPEN}.read()); // want resource-leak",
    )
    yield _method(
        "method-readers",
        many(900, lambda i: f"try (Reader in = new InputStreamReader({_OPEN})) {{ in.read(); }}"),
        f"db.setMaxRows(n + {_OPEN}.read()); // want resource-leak",
    )
    yield _method(
        "method-queries",
        many(1_030, lambda i: f'try (ResultSet rows = db.executeQuery("q{i}")) {{ rows.next(); }}'),
        f"db.setMaxRows(n + {_OPEN}.read()); // want resource-leak",
    )
    yield _method(
        "method-leaks",
        f"db.setMaxRows({_OPEN}.read()); // want resource-leak",
        many(3_600, lambda i: f"db.setMaxRows({_OPEN}.read());"),
    )
    yield _method(
        "method-finally",
        f"String s = {_INPUT}; InputStream in;",
        many(
            1_400,
            lambda i: f"in = {_OPEN}; try {{ s += in.read(); }} finally {{ in.close(); }}",
        ),
        "db.execute(s); // want sql-injection",
    )
    yield _method(
        "method-one-try",
        f"String s = {_INPUT};",
        f"try (InputStream in = {_OPEN}) {{",
        many(4_600, lambda i: "s += in.read();"),
        "} catch (IOException e) { db.execute(s); } // want sql-injection",
    )
    yield _method(
        "method-setters",
        "Shape form = new Shape();",
        many(4_600, lambda i: f"form.set{i}({_INPUT});"),
        "db.execute(form.f7); // want sql-injection",
        members=many(4_600, lambda i: f"String f{i}; void set{i}(String s) {{ f{i} = s; }}"),
    )
    yield _method(
        "method-fields",
        "Shape form = new Shape();",
        many(4_300, lambda i: f'form.f{i} = web.getRequestHeaders().getFirst("h{i}");'),
        "db.execute(form.f7); // want sql-injection",
        members=many(4_300, lambda i: f"String f{i};"),
    )
    yield _method(
        "method-initialiser",
        'Cipher.getInstance(NAMES.get("cipher")); // want weak-cipher',
        "db.execute(WORDS[n] + NUMBERS[n]);",
        members=_lines(
            "static final int[] NUMBERS = {" + many(2_000, lambda i: f"{i * 7},") + "};",
            "static final String[] WORDS = {" + many(2_000, lambda i: f'"w{i}",') + "};",
            "static final Map<String, String> NAMES = new HashMap<>();",
            "static {",
            many(2_200, lambda i: f'NAMES.put("k{i}", "v{i}");'),
            'NAMES.put("cipher", "DES");',
            "}",
        ),
    )


def switches(cases: int = CASES) -> Iterator[Shape]:
    def each(line: Callable[[int], str]) -> str:
        return _repeat(cases, line)

    yield _method(
        "switch-int-taint",
        f"String s = {_INPUT}, query;",
        "switch (n) {",
        each(lambda i: f'case {i}: query = "c{i}" + s; break;'),
        'default: query = ""; }',
        "db.execute(query); // want sql-injection",
    )

    # javac spends 36 bytes on a string case before its body, so one method cannot hold them all.
    def part(name: str, otherwise: str) -> str:
        return _lines(
            f"static String {name}(String s) {{ switch (s) {{",
            _repeat(cases // 2, lambda i: f'case "{name}{i}": return "q{i}";'),
            f"default: return {otherwise}; }} }}",
        )

    yield _method(
        "switch-string",
        f"db.execute(first({_INPUT})); // want sql-injection",
        members=_lines(part("first", "second(s)"), part("second", "s")),
    )
    yield _method(
        "switch-enum-null",
        "String s = null;",
        "switch (Kind.values()[n]) {",
        each(lambda i: f'case K{i}: s = "c{i}"; break;'),
        "case OTHER: break; }",
        "db.setMaxRows(s.length()); // want null-dereference",
        members="enum Kind {" + each(lambda i: f"K{i},") + "OTHER }",
    )
    yield _method(
        "switch-fall-through",
        f"StringBuilder b = new StringBuilder(); String s = {_INPUT};",
        "switch (n) {",
        each(lambda i: f'case {i}: b.append("c{i}").append(s);'),
        "}",
        "db.execute(b.toString()); // want sql-injection",
    )
    yield _method(
        "switch-cipher",
        "String name;",
        "switch (n) {",
        each(lambda i: f'case {i}: name = "AES/GCM/NoPadding"; db.setMaxRows({i}); break;'),
        'default: name = "DES"; }',
        "Cipher.getInstance(name); // want weak-cipher",
    )

    def machine(name: str, before: str, action: str, after: str) -> Shape:
        return _method(
            name,
            before,
            "while (n >= 0) switch (n) {",
            each(lambda i: f"case {i}: {action} n = {(i * 7 + 1) % (cases + 1)}; break;"),
            "default: n = -1; }",
            after,
        )

    yield machine(
        "machine-taint",
        f'String s = {_INPUT}, query = "";',
        "query = query + s;",
        "db.execute(query); // want sql-injection",
    )
    yield machine(
        "machine-null",
        "String s = null;",
        'if (s == null) s = "c";',
        "db.setMaxRows(s.length()); // want null-dereference",
    )
    yield machine(
        "machine-resource",
        f"InputStream in = {_OPEN}; // want resource-leak",
        "db.setMaxRows(in.read());",
        "",
    )


class _Cargo(NamedTuple):
    """What a chain carries: its type, the statement that hands it in, and the last link's."""

    type: str
    start: str
    end: str


_CARGOES: Final = {
    "taint": _Cargo("String", f"FIRST({_INPUT}, db);", "db.execute(x); // want sql-injection"),
    "null": _Cargo("String", "FIRST(null, db);", "x.length(); // want null-dereference"),
    "stream": _Cargo("InputStream", f"FIRST({_OPEN}, db); // want resource-leak", "x.read();"),
    "cipher": _Cargo("String", 'FIRST("DES", db);', "Cipher.getInstance(x); // want weak-cipher"),
}
# What a chain hands back up: the innermost value, and its use at the top.
_RESULTS: Final = {
    "taint": _Cargo("String", _INPUT, "db.execute(x); // want sql-injection"),
    "null": _Cargo("String", "null", "db.setMaxRows(x.length()); // want null-dereference"),
    "stream": _Cargo("InputStream", _OPEN, "db.setMaxRows(x.read()); // want resource-leak"),
    "cipher": _Cargo("String", '"DES"', "Cipher.getInstance(x); // want weak-cipher"),
}


def chains(depth: int = DEPTH) -> Iterator[Shape]:
    for name, cargo in _CARGOES.items():
        yield _static_chain(f"chain-static-{name}", cargo, depth)
    for name, cargo in _CARGOES.items():
        yield _virtual_chain(f"chain-virtual-{name}", cargo, depth)
    yield _virtual_chain("chain-interface-taint", _CARGOES["taint"], depth, has_interface=True)
    for name, cargo in _RESULTS.items():
        yield _returning_chain(f"chain-return-{name}", cargo, depth)


def _static_chain(name: str, cargo: _Cargo, depth: int) -> Shape:
    signature = f"({cargo.type} x, Statement db) throws Exception"
    links = _repeat(depth, lambda i: f"static void m{i}{signature} {{ m{i + 1}(x, db); }}")
    last = _lines(f"static void m{depth}{signature} {{", cargo.end, "}")
    return _method(name, cargo.start.replace("FIRST", "m0"), members=_lines(links, last))


def _virtual_chain(name: str, cargo: _Cargo, depth: int, has_interface: bool = False) -> Shape:
    """Each link is a class, which holds the next in a field."""
    method = f"public void pass({cargo.type} x, Statement db) throws Exception"
    parent = "implements Link" if has_interface else ""

    def field(number: int) -> str:
        return f"{'Link' if has_interface else f'C{number}'} next = new C{number}();"

    def link(number: int) -> str:
        return (
            f"class C{number} {parent} {{ {field(number + 1)} {method} {{ next.pass(x, db); }} }}"
        )

    last = _lines(f"class C{depth} {parent} {{ {method} {{", cargo.end, "} }")
    first = _method(name, cargo.start.replace("FIRST", "next.pass"), members=field(0))
    interface = f"interface Link {{ {method}; }}" if has_interface else ""
    return Shape(name, _lines(first.source, interface, _repeat(depth, link), last))


def _returning_chain(name: str, cargo: _Cargo, depth: int) -> Shape:
    def link(number: int, result: str) -> str:
        signature = f"{cargo.type} m{number}(HttpExchange web) throws Exception"
        return f"private static {signature} {{ return {result}; }}"

    links = _lines(_repeat(depth, lambda i: link(i, f"m{i + 1}(web)")), link(depth, cargo.start))
    return _method(name, f"{cargo.type} x = m0(web); {cargo.end}", members=links)


def _method(name: str, *body: str, members: str = "") -> Shape:
    return Shape(name, _lines(_IMPORTS, "public class Shape {", members, _ENTRY, *body, "} }"))


def _repeat(count: int, line: Callable[[int], str]) -> str:
    return "\n".join(map(line, range(count)))


def _lines(*parts: str) -> str:
    return "\n".join(parts)
