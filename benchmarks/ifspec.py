"""Score `jarvet ifc` on IFSpec: `python -m benchmarks.ifspec JavaBytecode [--wrong] [-- FLAGS]`.

The labels are the suite's authors'. The corrections below are model-labelled. The suite's policies
name mock classes that it does not ship, and methods that a sample never uses: the first are
replaced by the interfaces that they stand for, and the second dropped. A sample that is left with
no sink counts as secure, and an unproven one as insecure.
"""

import argparse
import contextlib
import copy
import io
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, tostring

from defusedxml import ElementTree

from jarvet.checks.ifc.naming import Naming
from jarvet.checks.ifc.policy import PolicyError
from jarvet.checks.ifc.rifl import read_rifl
from jarvet.cli.main import run
from jarvet.scan.workspace import open_workspace
from jarvet_frontend.classfile.constants import MethodRef, method_name

_REALLY_SECURE: Final = ("Basic8", "Basic28", "Basic6", "Pred3", "simpleClassLoading")
_REALLY_INSECURE: Final = (
    *("Collections13-secure", "Datastructures1-secure", "Sanitizers3", "Basic38-secure"),
)
_MOCKS: Final = {
    "DummyHttpRequest;": "Ljavax/servlet/http/HttpServletRequest;",
    "DummyHttpResponse;": "Ljavax/servlet/http/HttpServletResponse;",
    "DummyServletConfig;": "Ljavax/servlet/ServletConfig;",
    "DummyServletContext;": "Ljavax/servlet/ServletContext;",
}
_WORDS: Final = {0: "secure", 1: "insecure", 3: "unproven"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ifspec")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--wrong", action="store_true", help="name the wrong verdicts")
    parser.add_argument("--only", default="", help="a pattern for the samples' names")
    options, flags = parser.parse_known_args()
    rows, unproven = [], []
    for sample in sorted(each.parent for each in options.folder.glob("*/ground-truth.txt")):
        if not re.search(options.only, sample.name):
            continue
        shipped = (sample / "ground-truth.txt").read_text().split()[0] == "INSECURE"
        name = sample.name.removeprefix("SecuriBench-")
        corrected = name in _REALLY_INSECURE or (shipped and name not in _REALLY_SECURE)
        verdict, said = _verdict(sample, flags)
        rows.append((verdict != "secure", corrected, shipped))
        unproven += [corrected] if verdict == "unproven" else []
        if verdict == "error" or (options.wrong and rows[-1][0] != corrected):
            print(f"{sample.name}: {verdict}", said if options.only or verdict == "error" else "")
    print(f"Unproven: {sum(unproven)} insecure and {unproven.count(False)} secure samples")
    for title, column in (("Corrected labels", 1), ("Shipped labels", 2)):
        found = sum(row[0] and row[column] for row in rows)
        real, flagged = sum(row[column] for row in rows), sum(row[0] for row in rows)
        print(
            f"{title}: {found} of {real} insecure ones flagged ({found / max(real, 1):.1%}), and "
            f"{flagged - found} of {len(rows) - real} secure ones; "
            f"precision {found / max(flagged, 1):.1%}"
        )


def _verdict(sample: Path, flags: list[str]) -> tuple[str, str]:
    jar = str(sample / "program" / "program.jar")
    entries = [f"--entry={name}" for name in _entries(sample)]
    rifl = _policy(sample, jar)
    if "<sink>" not in rifl:
        return "secure", "it uses none of its sinks"
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()) as said:
        policy, report = Path(folder, "rifl.xml"), Path(folder, "report.txt")
        policy.write_text(rifl, encoding="utf-8")
        code = run(["ifc", jar, f"--policy={policy}", *entries, *flags, "-o", str(report)])
        text = report.read_text(encoding="utf-8") if report.exists() else None
    return "error" if text is None else _WORDS[code], text or said.getvalue()


def _entries(sample: Path) -> Iterator[str]:
    scope = (sample / "analysis-scope.txt").read_text()
    for owner, name, descriptor in re.findall(r"INTERFACE\s+L(\S+);->([^(]+)(\S+)", scope):
        yield method_name(MethodRef(owner, name, descriptor))


def _policy(sample: Path, jar: str) -> str:
    root = ElementTree.parse(sample / "rifl.xml").getroot()
    assert root is not None
    with open_workspace([jar]) as workspace:
        naming = Naming(workspace.program)
        for parent in [*root.iter("assignable"), *root.iter("category")]:
            for end in [each for each in parent if each.tag in ("source", "sink")]:
                parent.remove(end)
                parent.extend([each for each in _unmocked(end) if _is_used(each, naming)])
    for parent in root.iter("interfacespec"):
        parent[:] = [e for e in parent if [*e.iter("source"), *e.iter("sink")]]
    handles = {each.get("handle") for each in root.iter("assignable")}
    for parent in root.iter("domainassignment"):
        parent[:] = [each for each in parent if each.get("handle") in handles]
    return tostring(root, encoding="unicode")


def _unmocked(end: Element) -> list[Element]:
    named = end[0].get("class", "")
    interface = _MOCKS.get(named.rpartition("/")[2])
    classes = [named] if interface is None else [interface, interface.replace("http/Http", "")]
    copies = [copy.deepcopy(end) for _ in dict.fromkeys(classes)]
    for each, name in zip(copies, classes, strict=False):
        each[0].set("class", name)
    return copies


def _is_used(end: Element, naming: Naming) -> bool:
    named = tostring(end[0], encoding="unicode")
    alone = read_rifl(
        "",
        f'<riflspec><interfacespec><assignable handle="h"><source>{named}</source>'
        f"<sink>{named}</sink>"
        '</assignable></interfacespec><domains><domain name="d"/></domains>'
        '<domainassignment><assign handle="h" domain="d"/></domainassignment></riflspec>',
    )
    try:
        naming.find(alone.sources[0])
    except PolicyError as error:
        return "is a constant" in str(error)
    return True


if __name__ == "__main__":
    main()
