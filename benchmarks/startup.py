"""`jarvet --help`, beside the least that any command made with click must do."""

import sys
import sysconfig
from pathlib import Path

from benchmarks.timing import Command, Comparison


def comparisons() -> list[Comparison]:
    ours = Command("jarvet --help", [Path(sysconfig.get_path("scripts"), "jarvet"), "--help"])
    peer = Command('python -c "import click"', [sys.executable, "-c", "import click"])
    return [Comparison("Starting", ours, peer, target=3, runs=21)]
