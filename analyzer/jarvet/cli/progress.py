"""A progress bar that appears only if the work takes a moment, and leaves no trace."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from jarvet.cli.messages import Messages
from jarvet.cli.streams import takes_escapes
from jarvet.scan.api import Progress

DELAY_SECONDS: Final = 1.0


@contextmanager
def progress_bar(messages: Messages, *, wanted: bool = True) -> Iterator[Progress]:
    """Nothing else may write to the terminal meanwhile. A total of 0 stands for an unknown one."""
    if not wanted or messages.quiet or not takes_escapes(sys.stderr):
        yield lambda task, done, total: None
        return
    import threading

    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        refresh_per_second=5,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    shown = "Reading classes"
    row = bar.add_task(shown, total=None)

    def advance(task: str, done: int, total: int) -> None:
        nonlocal shown, row
        if task != shown:
            bar.remove_task(row)
            shown, row = task, bar.add_task(task, total=None)
        bar.update(row, completed=done, total=total or None)

    # On a timer, because a long step such as reading a large archive reports nothing.
    timer = threading.Timer(DELAY_SECONDS, bar.start)
    timer.daemon = True
    timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
