"""A table of an SQLite file as a grid. The file is never written to."""

import sqlite3
from contextlib import closing
from pathlib import Path

import phmeval.limits as limits
from phmeval.decoding import folded, shown_path
from phmeval.language import tr
from phmeval.problems import Location, listing, refusal, suggest
from phmeval.tables.grid import Grid, Wanted, check_size

SQLITE = b"SQLite format 3\0"
_JOURNAL_MODE = slice(18, 20)
_WITHOUT_A_LOG = b"\1\1"
_STEPS_IN_A_BATCH = 1_000_000
_MOST_BATCHES = 500
"""A view is a query, and may never end."""


def side_files(path: Path) -> list[Path]:
    """Where SQLite keeps what is not yet, or no longer, true of the file itself."""
    real = path.resolve()
    return [real.with_name(f"{real.name}-{ending}") for ending in ("wal", "journal")]


def committed(content: bytes, path: Path) -> bytes:
    """The database with all its commits. While a program has it open, the latest are in a file beside it."""
    if not any(each.is_file() and each.stat().st_size for each in side_files(path)):
        return content
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            return connection.serialize()
    except sqlite3.Error as error:
        what = tr("the database is being written, and cannot be read ({error})", error=error)
        remedy = tr("try again when its program has finished")
        raise refusal(Location(shown_path(path)), what, remedy) from None


def read_database(content: bytes, name: str, wanted: Wanted, sheet: str | None, asked_at: Location) -> Grid:
    from phmeval.tables.formats.frames import read_rows

    image = bytearray(content)
    image[_JOURNAL_MODE] = _WITHOUT_A_LOG
    batches = iter(range(_MOST_BATCHES))
    try:
        with closing(sqlite3.connect(":memory:")) as connection:
            connection.deserialize(image)
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.set_progress_handler(lambda: next(batches, None) is None, _STEPS_IN_A_BATCH)
            table = _chosen_table(connection, name, wanted, sheet, asked_at)
            cursor = _select(connection, table)
            headers = _headers(cursor)
            rows = cursor.fetchmany(limits.ROWS + 1)
    except sqlite3.Error as error:
        what = tr("the database cannot be read ({error})", error=error)
        remedy = tr("check it with the program that wrote it, or export the table as CSV")
        raise refusal(Location(name), what, remedy) from None
    check_size(name, len(rows), len(headers))
    grid = read_rows(headers, rows, name)
    grid.sheet = table
    grid.notes.append(tr("a table of SQLite, with its rows counted from 1"))
    return grid


def _select(connection: sqlite3.Connection, table: str, ending: str = "") -> sqlite3.Cursor:
    quoted = table.replace('"', '""')
    return connection.execute(f'SELECT * FROM "{quoted}"{ending}')


def _headers(cursor: sqlite3.Cursor) -> list[str]:
    return [column[0] for column in cursor.description]


def _chosen_table(
    connection: sqlite3.Connection, name: str, wanted: Wanted, sheet: str | None, asked_at: Location
) -> str:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
    tables: list[str] = [table for (table,) in connection.execute(query)]
    if sheet is not None:
        named = [table for table in tables if folded(table) == folded(sheet)]
        if not named:
            what = tr("{name} has no table '{sheet}'", name=name, sheet=sheet)
            raise refusal(asked_at, what, suggest(sheet, tables))
        return named[0]
    if not tables:
        raise refusal(Location(name), tr("the database has no table"), tr("name another file"))
    fitting = [table for table in tables if wanted.fits(_headers(_select(connection, table, " LIMIT 0")))]
    candidates = fitting or tables
    if len(candidates) > 1:
        names = listing(f"'{table}'" for table in candidates)
        what = tr("the tables {names} of {name} could each be meant", names=names, name=name)
        remedy = tr('set sheet = "{table}" in the records table, or name another', table=candidates[0])
        raise refusal(asked_at, what, remedy)
    return candidates[0]
