"""Sound inputs for each reader, made from the fixtures. Small ones, since they run faster."""

import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Final
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from benchmarks.fuzz.readers import OTHER, TOML
from jarvet.report import sarif
from jarvet.report.sources import SourceRoots
from jarvet.scan.api import scan

ROOT: Final = Path(__file__).parents[2]
JARS: Final = ROOT / "fixtures" / "jars"


def classes() -> list[bytes]:
    found = []
    for name in ("legacy-ecj", "modern-ecj", "modern-java25", "semantics-java8", "kotlin-kotlinc"):
        with ZipFile(JARS / f"{name}.jar") as jar:
            found += [jar.read(each) for each in jar.namelist() if each.endswith(".class")]
    return [each for each in found if len(each) < 6000]


def archives() -> list[bytes]:
    jar, war = (JARS / "local-java17.jar").read_bytes(), (JARS / "shop.war").read_bytes()
    code = min(classes(), key=len)
    found = [jar, war, b"#!/bin/sh\n" + jar]
    for method in (ZIP_STORED, ZIP_DEFLATED):
        names = ["a/B.class", "module-info.class", "META-INF/versions/11/a/B.class", "é.xml"]
        library = _zip(dict.fromkeys(names, code), method)
        found.append(library)
        for top in ("BOOT-INF", "WEB-INF"):
            own = {f"{top}/classes/A.class": code, f"{top}/classes/a.properties": b"a=b"}
            found.append(_zip(own | {f"{top}/lib/b.jar": library}, method))
        found.append(_zip({"META-INF/application.xml": b"<a/>", "a.war": found[-1]}, method))
    return found


def _zip(entries: dict[str, bytes], method: int) -> bytes:
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, data in entries.items():
            info = ZipInfo(name)
            # A zip64 field, which counts once a size or an offset is damaged to all ones.
            info.extra = b"\x01\x00\x18\x00" + b"\xff" * 24
            archive.writestr(info, data, method)
    return buffer.getvalue()


def rules() -> list[bytes]:
    own = [ROOT / "fixtures" / name / "rules.toml" for name in ("automata", "custom")]
    specs = sorted(ROOT.glob("fixtures/crysl/rules/*.crysl"))
    found = [TOML + each.read_bytes() for each in own]
    # A bundled entry for each table and set of keys.
    shapes = {}
    for path in sorted(ROOT.glob("rules/jarvet_rules/*/*.toml")):
        for entry in re.split(rb"(?m)^(?=\[\[)", path.read_bytes())[1:]:
            shapes[frozenset(re.findall(rb"(?m)^(?:\[\[\w+|\w+ =)", entry))] = entry
    found += [TOML + b"format = 1\n" + entry for entry in shapes.values()]
    return found + [OTHER + each.read_bytes() for each in specs]


def configuration() -> list[bytes]:
    names = ("configuration.md", "suppression.md")
    pages = b"".join((ROOT / "docs" / name).read_bytes() for name in names)
    found = [TOML + each for each in re.findall(rb"```toml\n(.*?)```", pages, re.DOTALL)]
    found.append(TOML + b'classpath = ["a.jar:b", "@c"]\nrules = "r"\njobs = 2\nnotes = true\n')
    scanned = scan(JARS / "baseline-before-java17.jar", select="resource-leak", jobs=1)
    log = json.loads(sarif.render(scanned, SourceRoots([])))
    (run,) = log["runs"]
    del run["tool"]["driver"]["rules"]
    for result in run["results"][:3]:
        found.append(OTHER + json.dumps({"runs": [run | {"results": [result]}]}).encode())
    return found


SEEDS: Final[dict[str, Callable[[], list[bytes]]]] = {
    each.__name__: each for each in (classes, archives, rules, configuration)
}
