"""The memory of a process together with its workers.

The kernel reports only the peak of the largest single process, which would flatter a tool that
forks. So the tree is sampled through Linux's /proc; elsewhere the samples are zero.
"""

import re
import threading
from pathlib import Path
from typing import Final

_PROC: Final = Path("/proc")
_SECONDS_BETWEEN_SAMPLES: Final = 0.2


class TreeWatcher(threading.Thread):
    """`peak` is the highest sample in bytes, and stays 0 for a process that has no children."""

    def __init__(self, root: int) -> None:
        super().__init__(daemon=True)
        self.peak = 0
        self._root = root
        self._finished = threading.Event()

    def run(self) -> None:
        while not self._finished.wait(_SECONDS_BETWEEN_SAMPLES):
            tree = _tree(self._root)
            # Measuring a large process slows it, and the kernel knows the peak of a lone one.
            if len(tree) > 1:
                self.peak = max(self.peak, sum(map(_resident, tree)))

    def stop(self) -> None:
        self._finished.set()
        self.join()


def _tree(root: int) -> list[int]:
    children: dict[int, list[int]] = {}
    for folder in _PROC.glob("[0-9]*"):
        # The name of the command, in parentheses, may hold spaces. The state and parent follow.
        if fields := _read(folder / "stat").rpartition(")")[2].split():
            children.setdefault(int(fields[1]), []).append(int(folder.name))
    tree = [root]
    for process in tree:
        tree.extend(children.pop(process, []))
    return tree


def _resident(process: int) -> int:
    """The proportional size, so that pages shared since a fork count once."""
    folder = _PROC / str(process)
    sizes = _read(folder / "smaps_rollup") or _read(folder / "smaps")
    return 1024 * sum(map(int, re.findall(r"^Pss:\s+(\d+) kB", sizes, re.MULTILINE)))


def _read(file: Path) -> str:
    """Empty if the process has ended."""
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
