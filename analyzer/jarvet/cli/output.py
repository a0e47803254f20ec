"""Where results go: standard output, or files that are written whole or not at all."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO, Final, NamedTuple

from jarvet.cli import streams
from jarvet.cli.exits import CommandError
from jarvet.report.wording import printable

STDOUT: Final = "-"
# Longer endings come first.
_EXTENSIONS: Final = {
    ".sarif.json": "sarif",
    ".sarif": "sarif",
    ".json": "json",
    ".txt": "text",
    ".dot": "dot",
    ".gv": "dot",
    ".graphml": "graphml",
    ".html": "html",
    ".htm": "html",
}
_BYTECODE_EXTENSIONS: Final = (".class", ".jar", ".war", ".ear", ".rar", ".zip")
_BYTECODE_MAGIC: Final = (b"\xca\xfe\xba\xbe", b"PK\x03\x04")


class Output(NamedTuple):
    path: str
    format: str

    @property
    def is_stdout(self) -> bool:
        return self.path == STDOUT

    @property
    def colour(self) -> bool:
        return self.is_stdout and streams.takes_colour(sys.stdout)

    @property
    def width(self) -> int:
        return streams.width_of(sys.stdout) if self.is_stdout else streams.PAGE_WIDTH

    def write(self, content: str | Iterable[str]) -> None:
        """`content` may come in pieces, and is read no further once a pipe has closed."""
        pieces = [content] if isinstance(content, str) else content
        if self.is_stdout:
            _write_stdout(pieces, for_people=self.format == "text")
            return
        with _blaming(self.path), _opened(self.path) as file:
            file.writelines(piece.encode(errors="backslashreplace") for piece in pieces)


def plan(
    files: Sequence[str], format_: str | None, formats: Sequence[str], inputs: Sequence[str] = ()
) -> list[Output]:
    """The outputs that `-o` and `--format` ask for. Call it before the work, to fail early."""
    outputs: dict[str, Output] = {}
    for path in files or [STDOUT]:
        if not path:
            raise CommandError("-o needs the name of a file")
        implied = next((f for end, f in _EXTENSIONS.items() if path.lower().endswith(end)), None)
        implied = format_ if (implied, format_) == ("json", "gitlab") else implied
        # Several files are asked for to get several formats, so there the extensions come first.
        chosen = ((implied or format_) if len(files) > 1 else (format_ or implied)) or "text"
        if chosen not in formats:
            raise _refusal(path, f"this command writes {', '.join(formats)}, but not {chosen}")
        if path != STDOUT:
            with _blaming(path):
                _spare_inputs(path, inputs)
                if _is_stdout(path):
                    path = STDOUT
                else:
                    _check_writable(path)
        key = path if path == STDOUT else os.path.realpath(path)
        if key in outputs:
            raise _refusal(path, "named twice as an output")
        outputs[key] = Output(path, chosen)
    return list(outputs.values())


def wrote(outputs: Sequence[Output]) -> str:
    """A sentence that names the files, or nothing if there are none."""
    files = [output.path for output in outputs if not output.is_stdout]
    return f"Wrote {', '.join(files)}." if files else ""


def _spare_inputs(path: str, inputs: Sequence[str]) -> None:
    if not os.path.isfile(path):
        return
    for name in inputs:
        for given in (name, name.removeprefix("@")):
            if os.path.exists(given) and os.path.samefile(given, path):
                raise _refusal(path, "is an input, and would be overwritten")
    # Folders and patterns bring in inputs that nobody named.
    with open(path, "rb") as file:
        is_bytecode = file.read(4) in _BYTECODE_MAGIC
    if is_bytecode or os.path.realpath(path).lower().endswith(_BYTECODE_EXTENSIONS):
        raise _refusal(path, "is an archive or a class file, and would be overwritten")


def _is_stdout(path: str) -> bool:
    """As /dev/stdout is. Replacing the file behind it would undo the shell's `>>`."""
    if sys.stdout is None or not os.path.exists(path) or os.path.samefile(path, os.devnull):
        return False
    with suppress(OSError):
        return os.path.samestat(os.stat(path), os.fstat(sys.stdout.fileno()))
    return False


def _check_writable(path: str) -> None:
    if os.path.isdir(path) or not os.path.basename(path):
        raise _refusal(path, "is a folder; name a file in it")
    with suppress(FileNotFoundError):
        # Fails on a name that is too long, and on a link that leads in a circle.
        os.stat(path)
        if not os.access(path, os.W_OK):
            raise _refusal(path, "cannot be written: permission denied")
    if not _is_special(path):
        draft = _draft_beside(os.path.realpath(path))
        open(draft, "xb").close()
        os.remove(draft)


def _is_special(path: str) -> bool:
    """A device or a pipe, which is written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_beside(path: str) -> str:
    return os.path.join(os.path.dirname(path), f".jarvet-{os.urandom(6).hex()}.tmp")


@contextmanager
def _opened(path: str) -> Iterator[BinaryIO]:
    if _is_special(path):
        with suppress(BrokenPipeError), open(path, "wb") as file:
            yield file
        return
    final = os.path.realpath(path)
    draft = _draft_beside(final)
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(final).st_mode))
            yield file
        os.replace(draft, final)
    finally:
        with suppress(FileNotFoundError):
            os.remove(draft)


def _write_stdout(pieces: Iterable[str], for_people: bool) -> None:
    """Text suits the terminal's encoding. Programs get UTF-8, whatever the locale."""
    stream = sys.stdout
    if stream is None:
        raise _refusal("standard output", "is closed")
    encoding = stream.encoding if for_people else "utf-8"
    with _blaming("standard output"):
        try:
            for piece in pieces:
                rest = memoryview(piece.encode(encoding, "backslashreplace"))
                # Under PYTHONUNBUFFERED, one write may take only a part.
                while rest:
                    rest = rest[stream.buffer.write(rest) :]
            stream.buffer.flush()
        except OSError as error:
            streams.abandon(stream)
            # The reader has seen enough, as `head` does. The exit code still counts.
            if not isinstance(error, BrokenPipeError):
                raise


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    from jarvet_frontend.inputs.errors import describe

    try:
        yield
    except FileNotFoundError:
        raise _refusal(path, "cannot be written: its folder does not exist") from None
    except OSError as error:
        raise _refusal(path, f"cannot be written: {describe(error)}") from None


def _refusal(path: str, cause: str) -> CommandError:
    return CommandError(f"{printable(path)}: {cause}")
