"""Everything that goes to standard error, but for the progress bar."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from jarvet.cli.streams import abandon, takes_colour
from jarvet.report.wording import first_alike, printable, skipped_counts

if TYPE_CHECKING:
    from jarvet.findings import Skipped


class Messages:
    """Each command gets the one of its run, set by `--quiet` and `--verbose`."""

    def __init__(self) -> None:
        self.quiet = False
        self.verbose = False
        self.show_refuted = False

    def error(self, text: str) -> None:
        self.say(text, "error", "red")

    def warning(self, text: str) -> None:
        self.say(printable(text), "warning", "yellow")

    def status(self, text: str) -> None:
        if not self.quiet:
            self.say(printable(text))

    def gaps(self, warnings: Sequence[str], skipped: Sequence["Skipped"] = ()) -> None:
        """Name what the result leaves out. `--quiet` does not hide it."""
        for warning in warnings:
            self.warning(warning)
        named = skipped if self.verbose else first_alike(skipped)
        for item in named:
            self.warning(f"skipped {item.kind} {item.what}: {item.reason}")
        if skipped:
            is_cut = len(named) < len(skipped)
            counts = skipped_counts(item.kind for item in skipped)
            self.warning(f"skipped {counts} in all" + " (--verbose names them)" * is_cut)

    def say(self, text: str, label: str = "", colour: str = "") -> None:
        stream = sys.stderr
        if stream is None:
            return
        text = "\n".join(map(printable, text.split("\n")))
        if label:
            label = click.style(label, colour, bold=True) if takes_colour(stream) else label
            text = f"jarvet: {label}: {text}"
        try:
            print(text, file=stream, flush=True)
        except OSError:
            # Nobody is listening, which is no reason to lose the result or change the exit code.
            abandon(stream)
