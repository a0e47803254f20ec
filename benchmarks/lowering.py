"""Lower all of Guava, beside javap printing it: both read each instruction of each class."""

import sys
from zipfile import ZipFile

from benchmarks import artifacts
from benchmarks.timing import Command, Comparison

GUAVA = "com.google.guava:guava:33.5.0-jre"

# Given as text, so that the process imports nothing of the benchmarks. It treats the garbage
# collector as the `jarvet` command does.
LOWER_ALL = """
import gc, sys
from jarvet.scan.workspace import open_workspace

gc.disable()
with open_workspace([sys.argv[1]]) as workspace:
    program = workspace.program
    for java_class in program.target_classes():
        for method in java_class.methods.values():
            program.body(method)
    if workspace.skipped():
        sys.exit(f"not lowered: {workspace.skipped()}")
gc.freeze()
"""


def comparisons() -> list[Comparison]:
    jar = artifacts.fetch([GUAVA])[GUAVA]
    with ZipFile(jar) as archive:
        files = [name for name in archive.namelist() if not name.startswith("META-INF/")]
    classes = [name.removesuffix(".class") for name in files if name.endswith(".class")]
    javap = artifacts.jdk_home(25) / "bin" / "javap"
    ours = Command("jarvet, each method to SSA", [sys.executable, "-c", LOWER_ALL, jar])
    peer = Command("javap -c -p", [javap, "-c", "-p", "-cp", jar, *classes])
    return [Comparison("Lowering Guava", ours, peer, target=1)]
