"""How many processes can run at once, which in a container is often fewer than there are cores."""

import os
import sys
from contextlib import suppress
from math import ceil
from pathlib import Path, PurePosixPath

CAN_FORK = sys.platform == "linux"


def usable_cores(root: Path = Path("/")) -> int:
    if sys.platform != "linux":
        return os.cpu_count() or 1
    return max(1, min([len(os.sched_getaffinity(0)), *map(ceil, _quotas(root))]))


def _quotas(root: Path) -> list[float]:
    """In cores, of the process's control group and those above it, in either version."""
    quotas = []
    for folder in _groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            # No limit is "max" in version 2, and -1 in version 1.
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = " ".join([(folder / each).read_text() for each in names]).split()
                quotas.append(int(quota) / int(period))
    return [each for each in quotas if each > 0]


def _groups(root: Path) -> list[Path]:
    """Inside a container only the last part of the path exists, as the top folder."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return []
    folders = []
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            top = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
            folders += [top / each for each in (group, *group.parents)]
    return folders
