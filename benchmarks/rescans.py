"""What the cache saves, with no change and with one class changed, as a share of the cold time."""

import shutil
import statistics
from collections.abc import Collection, Iterator
from pathlib import Path
from random import Random
from typing import Final
from zipfile import ZIP_DEFLATED, ZipFile

from benchmarks import spotbugs
from benchmarks.edits import edit_method
from benchmarks.timing import Figure, scan_command, scratch, time_once

JARS: Final = ("guava", "jackson-databind", "tomcat-embed-core", "hibernate-core")
EDITS: Final = 9


def figures(names: Collection[str] = ()) -> Iterator[Figure]:
    for name in names or JARS:
        yield from _of(spotbugs.jar_named(name))


def _of(original: Path) -> Iterator[Figure]:
    jar, filled, used = (scratch() / original.stem / each for each in ("app.jar", "filled", "used"))
    jar.parent.mkdir()
    shutil.copy(original, jar)
    cold = time_once(scan_command(jar, "--cache-dir", filled)).wall
    again = [time_once(scan_command(jar, "--cache-dir", filled)).wall for _ in range(5)]
    share = statistics.median(again) / cold
    text = f"{original.stem}: {cold:.1f} s cold. With no change, median of 5: {share:.1%}"
    yield Figure(text, "at most 10%", share <= 0.1)
    shares = []
    for seed in range(EDITS):
        _write_edited(original, jar, Random(seed))
        # Each edit is the first after the cold scan.
        shutil.copytree(filled, used)
        shares.append(time_once(scan_command(jar, "--cache-dir", used)).wall / cold)
        shutil.rmtree(used)
    share = statistics.median(shares)
    text = (
        f"  With a method of one random class changed, median of {EDITS}: {share:.0%}. "
        f"All: {' '.join(f'{each:.0%}' for each in sorted(shares))}"
    )
    yield Figure(text, "at most 25%", share <= 0.25)


def _write_edited(original: Path, jar: Path, random: Random) -> None:
    with ZipFile(original) as source, ZipFile(jar, "w", ZIP_DEFLATED) as target:
        files = {name: source.read(name) for name in source.namelist()}
        classes = [name for name in files if name.endswith(".class") and "META-INF" not in name]
        for name in random.sample(classes, len(classes)):
            if (edited := edit_method(files[name], random)) is not None:
                files[name] = edited
                break
        for name, data in files.items():
            target.writestr(name, data)
