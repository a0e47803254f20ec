"""What summaries of libraries cost to make, to validate and to keep, and what they save."""

import json
import statistics
import sys
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Final
from zipfile import ZipFile

from benchmarks import artifacts, spotbugs
from benchmarks.timing import Command, Comparison, Figure, scan_command, scratch, time_once
from jarvet.scan.cores import usable_cores

LIBRARIES: Final = ("commons-lang3", "guava")
APPLICATIONS: Final = [each for each in artifacts.WEB_APPLICATIONS if each.endswith(":war")]


def _jarvet(label: str, *arguments: str | Path) -> Command:
    return Command(label, [sys.executable, "-m", "jarvet", *arguments])


def validation() -> Iterator[Comparison | Figure]:
    for jar in map(spotbugs.jar_named, LIBRARIES):
        difference, full = (scratch() / f"{jar.stem}.{kind}" for kind in ("difference", "full"))
        make = _jarvet("summarize", "summarize", jar, "-o", difference)
        time_once(make)
        time_once(_jarvet("summarize", "summarize", jar, "-o", full, "--certificate", "full"))
        validate = _jarvet("validate", "validate", difference, jar)
        yield Comparison(jar.stem, validate, make, target=0.5, runs=3, warms_up=False)
        text = f"The jar has {jar.stat().st_size / 1e6:.1f} MB. With differences: "
        text += f"{_sizes(difference)}. In full: {_sizes(full)}"
        yield Figure(
            text, "differences are smaller", difference.stat().st_size < full.stat().st_size
        )


def _sizes(file: Path) -> str:
    content = file.read_bytes()
    methods = [each for line in content.splitlines()[1:] for each in json.loads(line).values()]
    certificates = [claim[1] for each in methods for claim in each.values() if len(claim) > 1]
    own = len(json.dumps(certificates, separators=(",", ":")))
    return (
        f"{len(content) / 1e6:.1f} MB, of which certificates {own / 1e6:.2f}; "
        f"compressed {len(zlib.compress(content)) / 1e6:.1f}"
    )


def _shelve(application: Path, folder: Path) -> Path:
    """Gives a folder with the summaries of each library inside the application."""
    shelf = folder / "shelf"
    shelf.mkdir(parents=True)
    commands = []
    with ZipFile(application) as archive:
        for name in [each for each in archive.namelist() if each.endswith(".jar")]:
            jar = Path(archive.extract(name, folder))
            with ZipFile(jar) as library:
                classes = [each for each in library.namelist() if each.endswith(".class")]
            if any(not each.endswith("module-info.class") for each in classes):
                file = shelf / f"{jar.stem}.summaries"
                commands.append(_jarvet(jar.name, "summarize", jar, "-o", file, "--jobs", "1"))
    with ThreadPoolExecutor(usable_cores()) as pool:
        list(pool.map(time_once, commands))
    return shelf


def savings() -> Iterator[Figure]:
    for war in artifacts.fetch(APPLICATIONS).values():
        folder = scratch() / war.stem
        shelf, reports = _shelve(war, folder), [folder / "with.json", folder / "without.json"]
        commands = [
            scan_command(war, "-o", reports[0], "--summaries", shelf),
            scan_command(war, "-o", reports[1]),
        ]
        rounds = [[time_once(each).wall for each in commands] for _ in range(3)]
        ours, plain = map(statistics.median, zip(*rounds, strict=True))
        found, expected = (json.loads(each.read_bytes()) for each in reports)
        rejected = len(found["warnings"]) - len(expected["warnings"])
        text = (
            f"{war.stem}, median of 3: {ours:.2f} s with {len(list(shelf.iterdir()))} summaries, "
            f"of which {rejected} are rejected, and {plain:.2f} s without. "
            f"Findings: {len(found['findings'])} and {len(expected['findings'])}"
        )
        yield Figure(text, "the same findings and paths", found["findings"] == expected["findings"])
