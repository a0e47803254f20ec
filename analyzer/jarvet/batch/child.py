"""The process that scans one artifact: `python -m jarvet.batch.child FOLDER COPY`.

The folder holds the job and a copy of the artifact, and receives the outcome and the report.
Messages name the client's files in place of the copies, so that the report is that of `scan`.
"""

import gc
import os
import shutil
import sys
import threading
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

import msgspec

import jarvet
from jarvet.batch.job import JOB, OUTCOME, SARIF, Count, Job, Outcome, Status
from jarvet.batch.names import copy_name
from jarvet.findings import ScanResult
from jarvet.report import sarif
from jarvet.report.sources import SourceRoots
from jarvet.report.wording import printable
from jarvet_frontend.inputs.errors import InputError, LimitError
from jarvet_rules.loader import RuleError

_CODE: Final = (".class", ".dex", ".jar", ".war", ".ear", ".zip", ".jmod")


def scan_copy(job: Job, folder: Path, copy: Path) -> tuple[Outcome, bytes]:
    """The report is empty unless the artifact was scanned."""
    settings = job.settings
    originals = {str(copy): job.path}
    rules = []
    for number, rule in enumerate(settings.rules):
        # A finding cites a CrySL rule by the name of its file.
        path = folder / f"rules-{number}" / copy_name(rule.name)
        path.parent.mkdir()
        path.write_bytes(rule.text.encode())
        originals[str(path)] = rule.name
        rules.append(path)

    def restore(text: str) -> str:
        for here, there in originals.items():
            text = text.replace(printable(here), there)
        return text

    try:
        if settings.summaries is not None:
            return _summarized(copy, rules, *settings.summaries)
        result = jarvet.scan(
            copy,
            select=settings.select,
            ignore=settings.ignore,
            notes=settings.notes,
            rules=rules,
            sources=settings.sources,
            callgraph=settings.callgraph,
            context=settings.context,
            jobs=1,
        )
    except InputError as error:
        is_empty = not isinstance(error, LimitError) and _holds_no_code(copy)
        reason = restore(str(error)).removeprefix(f"{job.path}: ")
        return Outcome(Status.EMPTY if is_empty else Status.UNUSABLE, reason), b""
    except RuleError as error:
        return Outcome(Status.BAD_RULES, restore(str(error))), b""
    except MemoryError:
        return Outcome(Status.OUT_OF_MEMORY, "the worker's machine ran out of memory"), b""
    restored = _reworded(result, restore)
    counts = Counter((each.rule, each.level) for each in result.findings)
    outcome = Outcome(
        Status.SCANNED,
        classes=result.classes,
        counts=tuple(Count(*key, count) for key, count in sorted(counts.items())),
        skipped=len(result.skipped),
        faults=len(result.faults),
        names_path=restored != result,
    )
    return outcome, sarif.render(restored, SourceRoots(())).encode(errors="backslashreplace")


def _summarized(
    copy: Path, rules: list[Path], world: Any, certificate: Any
) -> tuple[Outcome, bytes]:
    from jarvet.scan.summaries import open_library
    from jarvet.summaries.tasks import summarize

    with open_library(str(copy), list(map(str, rules)), world) as (library, digest):
        text = summarize(library, certificate, digest, lambda *_: None)
        index = library.program.index
        return Outcome(
            Status.SCANNED, classes=len(index.targets), skipped=len(index.omissions)
        ), text.encode()


def _reworded(result: ScanResult, restore: Callable[[str], str]) -> ScanResult:
    return replace(
        result,
        warnings=tuple(map(restore, result.warnings)),
        skipped=tuple(
            replace(each, what=restore(each.what), reason=restore(each.reason))
            for each in result.skipped
        ),
        faults=tuple(replace(each, error=restore(each.error)) for each in result.faults),
    )


def _holds_no_code(archive: Path) -> bool:
    """True of resources, native libraries and starters, which every repository is full of."""
    try:
        with zipfile.ZipFile(archive) as opened:
            names = opened.namelist()
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        return False
    return not any(
        name.lower().endswith(_CODE) for name in names if not name.endswith("module-info.class")
    )


def _follow_parent(folder: Path) -> None:
    """End when the worker does. Even one that is killed closes its end of our standard input."""
    # On Windows, a pending read of standard input itself would block the loading of libraries.
    lifeline = os.dup(0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def wait() -> None:
        os.read(lifeline, 1)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def main(folder: Path, copy: Path) -> None:
    gc.disable()
    _follow_parent(folder)
    job = msgspec.msgpack.decode((folder / JOB).read_bytes(), type=Job)
    outcome, report = scan_copy(job, folder, copy)
    (folder / SARIF).write_bytes(report)
    (folder / OUTCOME).write_bytes(msgspec.msgpack.encode(outcome))
    # Freeing the heap object by object would take seconds.
    os._exit(0)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
