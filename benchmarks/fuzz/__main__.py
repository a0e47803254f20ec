"""Fuzz the readers side by side, and exit 1 if any input was saved as a fault."""

import argparse
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from benchmarks.fuzz.seeds import SEEDS

_LIMITS = ["-timeout=10", "-rss_limit_mb=1024", "-max_len=20000", "-len_control=0"]


def fuzz(name: str, folder: Path, seconds: int) -> str:
    """A hang or too much memory ends libFuzzer, so it is started again until the time is up."""
    command = [sys.executable, "-m", "benchmarks.fuzz.harness", name, str(folder), *_LIMITS]
    command += [f"-artifact_prefix={folder}/faults/", "-print_final_stats=1", f"{folder}/corpus"]
    start, cpu, runs = time.monotonic(), 0.0, 0
    with (folder / "log").open("wb") as log:
        while (left := int(start + seconds - time.monotonic())) > 0:
            child = subprocess.Popen([*command, f"-max_total_time={left}"], stdout=log, stderr=log)
            usage = os.wait4(child.pid, 0)[2]
            cpu += usage.ru_utime + usage.ru_stime
            counts = re.findall(rb"executed_units: (\d+)", (folder / "log").read_bytes())
            if not counts:
                sys.exit(f"{name}: the fuzzer did not start; see {folder / 'log'}")
            runs = sum(map(int, counts))
    return f"{name}: {runs:,} inputs in {time.monotonic() - start:.0f} s, with {cpu:.0f} s of CPU"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fuzz", description=__doc__)
    parser.add_argument("--reader", action="append", choices=list(SEEDS))
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--folder", type=Path, default=Path("build/fuzz"))
    options = parser.parse_args()
    if not find_spec("atheris"):
        parser.error("atheris is missing: pip install atheris")
    folders = {name: options.folder / name for name in options.reader or SEEDS}
    for name, folder in folders.items():
        for part in ("corpus", "faults"):
            (folder / part).mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(SEEDS[name]()):
            (folder / "corpus" / f"seed-{number}").write_bytes(seed)
    with ThreadPoolExecutor(len(folders)) as pool:
        for line in pool.map(lambda name: fuzz(name, folders[name], options.seconds), folders):
            print(line)
    faults = [each for folder in folders.values() for each in sorted(folder.glob("faults/*"))]
    for fault in faults:
        print(f"fault: {fault}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
