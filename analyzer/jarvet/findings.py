"""What checks produce and reports consume."""

from dataclasses import dataclass, field
from typing import Literal

from jarvet_rules.schema import Level, Rule

LEVELS: tuple[Level, ...] = ("note", "warning", "error")
# In SARIF. GitHub computes primaryLocationLineHash itself, and warns about any other value there.
FINGERPRINT_KEY = "jarvet/v1"


@dataclass(frozen=True, order=True)
class Place:
    """`file` is a package path and a source file's name. `line` is 0 where it is not known.

    `method` is written as in `com.acme.Shop.add(java.lang.String,int)`; for code in a lambda it
    is the method that the lambda is written in.
    """

    file: str
    line: int
    method: str


@dataclass(frozen=True, order=True)
class Step:
    place: Place
    message: str


@dataclass(frozen=True)
class Finding:
    """`place` is where the harm happens, and `steps` lead there from where the trouble starts.

    `baseline` says how it compares with an earlier scan, if there is one. `condition` is Java that
    must hold for the path to run, or "".
    """

    rule: str
    level: Level
    place: Place
    message: str
    steps: tuple[Step, ...]
    fingerprint: str
    baseline: Literal["new", "unchanged"] | None = None
    condition: str = ""


@dataclass(frozen=True)
class Suppression:
    """A wish for silence. `origin` says where it is written, such as `Shop.java:7`."""

    origin: str
    rules: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Suppressed:
    finding: Finding
    by: Suppression


@dataclass(frozen=True, order=True)
class Skipped:
    """Work that was not done. `what` names a file, a class, a method or the start of a query."""

    kind: Literal["archive", "file", "class", "method", "query"]
    what: str
    reason: str


@dataclass(frozen=True, order=True)
class Fault:
    """An internal error. `what` names a method, or else the classes whose findings may be lost.

    `during` is `lowering`, `call graph`, or a family of rules.
    """

    what: str
    during: str
    error: str
    # It varies with the installation and the number of workers, so no report holds it.
    traceback: str = field(default="", compare=False, repr=False)


@dataclass(frozen=True)
class ScanResult:
    """Everything that a scan found out, in a fixed order.

    `rules` are those that ran, `classes` counts the target classes, and `missing_classes` names
    those that they use but that neither a target, the class path nor the JDK holds. `fixed` counts
    the findings of a baseline that are gone, and is None without one. With `faults` it is 0, as
    a finding that is gone may only have been lost. The `refuted` would be findings if any of
    their paths could run.
    """

    findings: tuple[Finding, ...]
    rules: tuple[Rule, ...]
    classes: int
    missing_classes: tuple[str, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]
    fixed: int | None = None
    suppressed: tuple[Suppressed, ...] = ()
    unused_suppressions: tuple[Suppression, ...] = ()
    faults: tuple[Fault, ...] = ()
    refuted: tuple[Finding, ...] = ()
