"""The `--out` folder: the reports, and the record by which a run resumes.

The record is an SQLite database, for its atomic updates and for a lock that ends with the process.
"""

import hashlib
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Final

import msgspec

from jarvet.batch.job import Outcome
from jarvet.batch.names import on_disk
from jarvet_frontend.inputs.errors import InputError, describe

STATE: Final = ".jarvet-batch.db"
# Raised when the table or a Record changes.
FORMAT: Final = 1

_DRAFT: Final = ".jarvet-batch.tmp"


class Record(msgspec.Struct, frozen=True):
    """How a result came about. `recipe` is a hash of jarvet and the settings, and `artifact` and
    `report` are hashes of those files.
    """

    path: str
    recipe: str
    artifact: str
    report: str
    outcome: Outcome


class Store:
    """Every method raises InputError if the folder cannot be written."""

    def __init__(self, folder: Path, database: sqlite3.Connection, suffix: str) -> None:
        self._folder = folder
        self._suffix = suffix
        self._database = database

    def records(self) -> dict[str, Record]:
        with _blaming(self._folder / STATE):
            rows = self._database.execute("SELECT name, record FROM results")
            return {name: msgspec.json.decode(record, type=Record) for name, record in rows}

    def report_of(self, name: str) -> Path:
        return self._folder / on_disk(name + self._suffix)

    def save(self, name: str, record: Record, report: bytes) -> None:
        """Without a report, an earlier one goes: it would pass for the result of this run."""
        if report:
            self.write(self.report_of(name).name, [report])
        else:
            self.remove(self.report_of(name).name)
        with _blaming(self._folder / STATE):
            row = name, msgspec.json.encode(record)
            self._database.execute("INSERT OR REPLACE INTO results VALUES (?, ?)", row)

    def write(self, file: str, pieces: Iterable[bytes]) -> None:
        """Whole or not at all. We hold the lock, so one name serves every draft."""
        draft = self._folder / _DRAFT
        with _blaming(self._folder / file):
            try:
                with draft.open("xb") as opened:
                    opened.writelines(pieces)
                draft.replace(self._folder / file)
            finally:
                draft.unlink(missing_ok=True)

    def remove(self, file: str) -> None:
        with _blaming(self._folder / file):
            (self._folder / file).unlink(missing_ok=True)

    def strangers(self, names: Iterable[str]) -> list[str]:
        """The reports in the folder that belong to none of `names`."""
        with _blaming(self._folder):
            files = {each for each in os.listdir(self._folder) if each.endswith(self._suffix)}
        return sorted(files - {self.report_of(name).name for name in names})


@contextmanager
def open_store(name: str, suffix: str = ".sarif") -> Iterator[Store]:
    """Makes the folder if need be, and keeps other runs out of it."""
    folder = Path(name)
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise InputError(name, "--out needs a folder, and this is none")
    with _blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # SQLite would say only that it is unable to open a file.
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(name, "cannot be written: permission denied")
        database = sqlite3.connect(folder.absolute() / STATE, timeout=0, isolation_level=None)
    with closing(database):
        with _blaming(folder / STATE):
            _prepare(database, folder)
        store = Store(folder, database, suffix)
        store.remove(_DRAFT)
        yield store


def _prepare(database: sqlite3.Connection, folder: Path) -> None:
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    # This spares a sync for each artifact. A power cut loses the last records, and no more.
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = NORMAL")
    database.execute("BEGIN EXCLUSIVE")
    (found,) = database.execute("PRAGMA user_version").fetchone()
    if found not in (0, FORMAT):
        problem = f"has format {found}, and this jarvet reads only {FORMAT}"
        raise InputError(str(folder / STATE), f"{problem}; delete it to scan everything anew")
    database.execute("CREATE TABLE IF NOT EXISTS results (name TEXT PRIMARY KEY, record BLOB)")
    database.execute(f"PRAGMA user_version = {FORMAT}")
    database.execute("COMMIT")


def hash_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def hash_of_file(path: str | Path) -> str | None:
    # Opening a pipe would wait for a writer.
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return None


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {describe(error)}") from None
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise InputError(str(path.parent), "another jarvet batch is writing here") from None
        raise InputError(str(path), f"cannot be written: {error}") from None
    except (sqlite3.DatabaseError, msgspec.DecodeError):
        raise InputError(str(path), "is damaged; delete it to scan everything anew") from None
