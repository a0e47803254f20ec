"""How a scan's cost grows with the classes, the libraries and the cores."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Final
from zipfile import ZIP_DEFLATED, ZipFile

from benchmarks import artifacts, spotbugs
from benchmarks.timing import Command, Comparison, Figure, scan_command, scratch, time_once

BOOT_JAR: Final = "io.zipkin:zipkin-server:3.4.0:jar:exec"
_LIST: Final = (
    "import sys; from jarvet_frontend.inputs.loader import load_inputs as l; l(sys.argv[1:])"
)
_JDK_MEGABYTES: Final = 4_000


def jobs() -> Iterator[Comparison | Figure]:
    jar, reports = spotbugs.jar_named("hibernate-core"), [scratch() / f"{n}.sarif" for n in (2, 1)]
    two, one = (scan_command(jar, "--jobs", each.stem, "-o", each) for each in reports)
    two, one = two._replace(label="jarvet scan --jobs 2"), one._replace(label="--jobs 1")
    yield Comparison(jar.stem, two, one, target=1 / 1.6, runs=1, warms_up=False)
    is_same = reports[0].read_bytes() == reports[1].read_bytes()
    yield Figure(f"Their SARIF is {'the same' if is_same else 'different'}", "the same", is_same)


def growth() -> Iterator[Comparison]:
    """Copies of one jar in packages of their own, so that only the size differs."""
    jar = spotbugs.jar_named("log4j-core")
    ten, one = (scan_command(_copies(jar, b"org/apache/logging", count)) for count in (10, 1))
    ten, one = ten._replace(label="ten copies"), one._replace(label="one copy")
    yield Comparison(jar.stem, ten, one, target=13, memory_target=10, runs=1, warms_up=False)


def _copies(jar: Path, package: bytes, count: int) -> Path:
    copied = scratch() / f"{count}-of-{jar.name}"
    with ZipFile(jar) as source, ZipFile(copied, "w", ZIP_DEFLATED) as target:
        for number in range(count):
            # Of the same length, so the constant pools stay valid.
            moved = package[:-1] + b"%d" % number
            for name in source.namelist():
                if name.startswith(package.decode()) and name.endswith(".class"):
                    data = source.read(name).replace(package, moved)
                    target.writestr(name.replace(package.decode(), moved.decode()), data)
    return copied


def jdk() -> Iterator[Figure]:
    modules = artifacts.jdk_modules(25)
    classes = sum(1 for each in modules for _ in each.rglob("*.class"))
    cost = time_once(scan_command(*modules))
    text = (
        f"All {len(modules)} modules of JDK 25, with {classes:,} class files: {cost.wall:.0f} s, "
        f"{cost.cpu:.0f} CPU s, {cost.peak:,.0f} MB"
    )
    yield Figure(text, f"under {_JDK_MEGABYTES:,} MB", cost.peak < _JDK_MEGABYTES)


def boot(coordinate: str = BOOT_JAR) -> Iterator[Figure]:
    jar = artifacts.fetch([coordinate])[coordinate]
    alone = scratch() / "own-classes.jar"
    with ZipFile(jar) as source, ZipFile(alone, "w", ZIP_DEFLATED) as target:
        libraries = [each for each in source.infolist() if each.filename.endswith(".jar")]
        for each in source.infolist():
            if each not in libraries:
                with source.open(each) as content, target.open(each.filename, "w") as copy:
                    shutil.copyfileobj(content, copy)
    commands = [
        scan_command(jar),
        scan_command(alone),
        Command("listing", [sys.executable, "-c", _LIST, jar]),
        Command("listing", [sys.executable, "-c", _LIST, alone]),
    ]
    rounds = [[time_once(each).wall for each in commands] for _ in range(5)]
    whole, own, listed, listed_alone = (sorted(each)[2] for each in zip(*rounds, strict=True))
    allowed = 2 * own + listed - listed_alone
    text = (
        f"{jar.stem}, with {sum(each.file_size for each in libraries) / 1e6:.0f} MB of libraries, "
        f"median of 5: {whole:.2f} s. Its own classes take {own:.2f} s, and listing the libraries "
        f"{listed - listed_alone:.2f} s. Of twice the one plus the other: {whole / allowed:.2f}"
    )
    yield Figure(text, "at most 1", whole <= allowed)
