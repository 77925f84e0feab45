"""The file: its schema, its transactions, and refusing one that is not ours."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from phmeval.decoding import shown_path
from phmeval.language import tr
from phmeval.problems import InputError, Location, refusal

APPLICATION_ID = int.from_bytes(b"PHML")
SCHEMA_VERSION = 1
_SECONDS_TO_WAIT = 120
_SCHEMA = (
    """CREATE TABLE runs (
        number INTEGER PRIMARY KEY, time TEXT NOT NULL, pack TEXT NOT NULL, pack_fingerprint TEXT NOT NULL,
        fingerprint TEXT NOT NULL, tally TEXT NOT NULL, versions TEXT NOT NULL, metrics TEXT NOT NULL,
        inputs TEXT NOT NULL, warnings TEXT NOT NULL, from_run TEXT)""",
    """CREATE TABLE results (
        run INTEGER NOT NULL REFERENCES runs, position INTEGER NOT NULL, asset TEXT NOT NULL,
        verdict TEXT NOT NULL, rules TEXT NOT NULL, deciding TEXT NOT NULL, metrics TEXT NOT NULL,
        PRIMARY KEY (run, position)) WITHOUT ROWID""",
    "CREATE INDEX results_by_asset ON results (asset)",
    "CREATE TABLE contents (digest TEXT PRIMARY KEY, size INTEGER NOT NULL, pieces TEXT NOT NULL)",
    "CREATE TABLE pieces (number INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, data BLOB NOT NULL)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {SCHEMA_VERSION}",
)


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """One transaction, which waits for other writers. The file is made if need be. Raises InputError."""
    with _opened(path, "rwc") as connection:
        if _is_empty(connection, path):
            _make_schema(connection, path)
        with _transaction(connection, "IMMEDIATE"):
            yield connection


def _make_schema(connection: sqlite3.Connection, path: Path) -> None:
    # Alone and all at once, so that a kill cannot leave pages that have no header before them.
    connection.execute("PRAGMA cache_spill = OFF")
    with _transaction(connection, "IMMEDIATE"):
        # Another writer may have been first.
        if _is_empty(connection, path):
            for statement in _SCHEMA:
                connection.execute(statement)
    connection.execute("PRAGMA cache_spill = ON")


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Raises InputError."""
    if not path.exists():
        remedy = tr("correct the path, or start one with 'phmeval run PACK --log FILE'")
        raise refusal(Location(shown_path(path)), tr("there is no such logbook"), remedy)
    # Not read-only, since SQLite may have to undo a write that was cut short.
    with _opened(path, "rw") as connection:
        if not _is_empty(connection, path):
            with _transaction(connection, "DEFERRED"):
                yield connection
            return
    with closing(sqlite3.connect(":memory:")) as stand_in:
        for statement in _SCHEMA:
            stand_in.execute(statement)
        yield stand_in


def check_writable(path: Path) -> None:
    """Before the long work. It leaves no file behind. Raises InputError."""
    if path.exists():
        with _opened(path, "rw") as connection:
            _is_empty(connection, path)
    elif not path.absolute().parent.is_dir():
        what = tr("the logbook cannot be made")
        raise refusal(Location(shown_path(path)), what, tr("make its folder first"))


def damaged(path: Path, how: object) -> InputError:
    what = tr("the logbook is damaged ({how})", how=how)
    return refusal(Location(shown_path(path)), what, tr("restore it from a backup"))


@contextmanager
def _transaction(connection: sqlite3.Connection, kind: str) -> Iterator[None]:
    connection.execute(f"BEGIN {kind}")
    with connection:
        yield


@contextmanager
def _opened(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    address = path.absolute().as_uri()
    try:
        if path.exists():
            _look_without_touching(path, address)
        connection = sqlite3.connect(
            f"{address}?mode={mode}", timeout=_SECONDS_TO_WAIT, isolation_level=None, uri=True
        )
        with closing(connection):
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA synchronous = FULL")
            yield connection
    except sqlite3.Error as error:
        raise _refusal_for(path, error) from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, zlib.error) as error:
        raise damaged(path, error) from None


def _look_without_touching(path: Path, address: str) -> None:
    """To open another program's database in the usual way may finish or undo its writes."""
    if not path.is_file():
        raise _foreign(path)
    # Through SQLite, since closing a file of our own would drop the locks of other threads.
    with closing(sqlite3.connect(f"{address}?immutable=1", uri=True)) as connection:
        try:
            _is_empty(connection, path)
        except sqlite3.DatabaseError as error:
            # One that is being written may look so. The usual way waits for the writer, or recovers.
            if error.sqlite_errorcode != sqlite3.SQLITE_CORRUPT:
                raise


def _is_empty(connection: sqlite3.Connection, path: Path) -> bool:
    """Raises InputError for a file that is foreign, or newer."""
    query = "SELECT * FROM pragma_application_id, pragma_user_version, pragma_page_count"
    application, version, pages = connection.execute(query).fetchone()
    # A transaction that writes has made the first page already.
    if application == 0 and pages <= connection.in_transaction:
        return True
    if application != APPLICATION_ID:
        raise _foreign(path)
    if version > SCHEMA_VERSION:
        what = tr(
            "the logbook has schema {version}, but this phmeval reads schema {known}",
            version=version,
            known=SCHEMA_VERSION,
        )
        raise refusal(Location(shown_path(path)), what, tr("upgrade phmeval"))
    return False


def _foreign(path: Path) -> InputError:
    what = tr("this is not a logbook of phmeval, and is left as it is")
    return refusal(Location(shown_path(path)), what, tr("name another file"))


def _refusal_for(path: Path, error: sqlite3.Error) -> InputError:
    # The low byte of an extended code is the primary one.
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_NOTADB:
        return _foreign(path)
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
        return damaged(path, error)
    remedy = tr("check the permissions of the file and its folder, and the room on its disk")
    if code == sqlite3.SQLITE_BUSY:
        remedy = tr("close it in other programs, and try again")
    what = tr("the logbook cannot be used ({error})", error=error)
    return refusal(Location(shown_path(path)), what, remedy)
