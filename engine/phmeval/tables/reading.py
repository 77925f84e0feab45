"""The one reader behind every table: the fleet, failure modes, and any evaluator's records."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import phmeval.limits as limits
from phmeval.decoding import read_bytes, shown_path
from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.problems import Diagnostics, Location, Notice, closest, counted, listing, suggest, suggest_key
from phmeval.tables.accounting import Account
from phmeval.tables.cells.words import as_text, distinct_words, is_same_value
from phmeval.tables.faults import Faults, spreadsheet_errors
from phmeval.tables.formats.database import SQLITE, committed
from phmeval.tables.given import GivenTable
from phmeval.tables.grid import Grid, Wanted
from phmeval.tables.headers import Column, find_header, header_key, other_unit
from phmeval.tables.sheet import Sheet
from phmeval.tables.totals import check_for_totals
from phmeval.tables.vocabulary import nameless, names_a_remark, names_an_identifier

_VISIBLE = r"[^\s\x{200b}\x{feff}]"

Content = bytes | GivenTable
"""That of a file, or what stands in for it."""


@dataclass(frozen=True)
class Source:
    """Records to read, and the TOML item that asked for them, if any."""

    records: Records
    item: Item | None = None
    lenient: bool = False
    """Whether the file may lack a header that `columns` names, and use our own name."""

    @property
    def path(self) -> Path:
        folder = self.item.nearest("file").file.folder if self.item else Path()
        return folder / self.records.file.replace("\\", "/")

    def location(self, *keys: str) -> Location:
        return self.item.nearest(*keys).location if self.item else Location(shown_path(self.path))

    def content(self) -> bytes:
        content = read_bytes(self.path, limits.TABLE_BYTES, self.location("file"))
        return committed(content, self.path) if content.startswith(SQLITE) else content


@dataclass(frozen=True)
class HeldTable:
    """A table that has been read, so that what is evaluated is what is logged."""

    path: str
    """As it was named; or for a frame, what it is called in messages."""
    content: Content

    @classmethod
    def of(cls, table: object, name: str) -> "HeldTable":
        """From a path, a frame or records. Raises InputError."""
        if isinstance(table, HeldTable):
            return table
        if isinstance(table, str | os.PathLike):
            return cls(os.fspath(table), Source(Records(file=os.fspath(table))).content())
        return cls(name, GivenTable.of(table, name))


class OpenedSheet(NamedTuple):
    """A sheet, and what the engine keeps of it that is no part of the public API."""

    sheet: Sheet
    account: Account
    faults: Faults


def open_sheet(
    source: Source, content: Content, columns: Sequence[Column], owner: str | None = None
) -> OpenedSheet:
    """`owner` is as in `Wanted`."""
    from phmeval.tables.formats.detecting import read_grid

    if isinstance(content, GivenTable):
        return open_grid(content.grid(), source, columns)
    records = source.records
    # A column that `where` looks at stays text, so that 007 is not 7.
    untyped = [replace(column, holds=None) for column in columns]
    wanted = Wanted(untyped if records.where else columns, records.columns, records.ignore, owner)
    found = Diagnostics()
    grid = read_grid(content, shown_path(source.path), wanted, records, source.location("sheet"), found)
    return open_grid(grid, source, columns, found.warnings)


def open_grid(
    grid: Grid, source: Source, columns: Sequence[Column], warnings: Iterable[Notice] = ()
) -> OpenedSheet:
    """`warnings` are those of reading the grid."""
    records = source.records
    wanted = Wanted(columns, records.columns, records.ignore)
    found = Diagnostics()
    grid.headers = [
        header if header.strip() else nameless(n) for n, header in enumerate(grid.headers, start=1)
    ]
    grid.source = source.item.source if source.item else ""
    _check_headers(grid, source, wanted, found)
    _choose_rows(grid, source, found)
    mapped = wanted.found(grid.headers)
    check_for_totals(grid, mapped, found)
    found.raise_problems()
    account = Account(grid, mapped, records)
    account.warnings += [*warnings, *found.warnings]
    faults = Faults(grid.location)
    sheet = Sheet(grid, mapped, records, account, faults)
    for problem in grid.faulty_lines:
        sheet.refuse(grid.lines == problem.location.line, problem.what, problem.remedy)
    if not len(sheet):
        message = tr("the table has a header but no rows; add them, or remove the records from the pack")
        sheet.warn("no-rows", message)
    _warn_of_misspelt_headers(sheet, account, wanted)
    _warn_of_other_units(sheet, wanted)
    return OpenedSheet(sheet, account, faults)


def _choose_rows(grid: Grid, source: Source, found: Diagnostics) -> None:
    rows = len(grid.lines)
    _drop_blank_rows(grid)
    filled = len(grid.lines)
    _keep_rows_where(grid, source, found)
    if grid.header_line:
        grid.notes.append(tr("the header is on line {header_line}", header_line=grid.header_line))
    if rows > filled:
        grid.notes.append(tr("{blank_rows} left out", blank_rows=counted(rows - filled, "blank row")))
    if filled > len(grid.lines):
        grid.notes.append(tr("{rows} left out by `where`", rows=counted(filled - len(grid.lines), "row")))


def _check_headers(grid: Grid, source: Source, wanted: Wanted, found: Diagnostics) -> None:
    names = [column.name for column in wanted.columns]
    for name, header in source.records.columns.items():
        if name not in names:
            what = tr("there is no column to read as '{name}'", name=name)
            remedy = suggest_key(name, names)
            if header in names:
                remedy = tr('write {header} = "{name}"', header=header, name=name)
            found.problem(source.location("columns", name), what, remedy)
        elif not (source.lenient or find_header(header, grid.headers)):
            _refuse_missing_header(grid, header, source.location("columns", name), found)
    for name, candidates in wanted.candidates(grid.headers).items():
        if len(candidates) > 1:
            headers = listing(f"'{grid.headers[position]}'" for position in candidates)
            what = tr("{headers} could each be {name}", headers=headers, name=name)
            remedy = tr(
                'rename one, or choose with columns = {{ {name} = "HEADER" }} in the records table', name=name
            )
            found.problem(grid.location(), what, remedy)


def _refuse_missing_header(grid: Grid, header: str, location: Location, found: Diagnostics) -> None:
    what = tr("{name} has no column '{header}'", name=grid.name, header=header)
    found.problem(location, what, suggest(header, filter(None, grid.headers)))


def _drop_blank_rows(grid: Grid) -> None:
    if any(cells.dtype.is_numeric() and not cells.null_count() for cells in grid.columns):
        return
    blank = np.arange(len(grid.lines))
    # The columns that rule out most rows at least cost come first.
    for cells in sorted(grid.columns, key=lambda cells: (not cells.dtype.is_numeric(), cells.null_count())):
        left = cells if len(blank) == len(cells) else cells.gather(blank)
        if left.dtype.is_numeric():
            empty = left.is_null()
        else:
            empty = ~as_text(left).str.contains(_VISIBLE).fill_null(False)
        blank = blank[empty.to_numpy()]
    if blank.size:
        grid.keep(~np.isin(np.arange(len(grid.lines)), blank))


def _keep_rows_where(grid: Grid, source: Source, found: Diagnostics) -> None:
    for header, wanted in source.records.where.items():
        if not (positions := find_header(header, grid.headers)):
            _refuse_missing_header(grid, header, source.location("where", header), found)
            continue
        cells = grid.columns[positions[0]]
        for error in spreadsheet_errors(cells, header):
            row = int(error.rows[0])
            found.problems.append(error.problem(row, grid.location(row)))
        word_of, words = distinct_words(cells)
        grid.keep(np.array([is_same_value(word, wanted) for word in words], dtype=bool)[word_of])
        if words and not len(grid.lines):
            what = tr(
                "no row of {name} is left with {header} = '{wanted}'",
                name=grid.name,
                header=header,
                wanted=wanted,
            )
            found.problem(source.location("where", header), what, suggest(str(wanted), words))


def _warn_of_misspelt_headers(sheet: Sheet, account: Account, wanted: Wanted) -> None:
    absent = {header_key(column.name): column.name for column in wanted.columns if column.name not in sheet}
    numeric = {header_key(column.name) for column in wanted.columns if column.holds == "numbers"}
    unused = sheet.unused()
    for header in unused.headers:
        # One wrong letter in three leaves a likeness of only 0.67.
        meant = closest(header_key(header), absent, cutoff=0.7 if len(header) > 3 else 0.65)
        # 'note' is close to 'node', and 'failure mode' to 'failures', and yet neither is a slip.
        is_a_word = names_an_identifier(header) or names_a_remark(header)
        # Nor is a column of dates, such as 'checked', a slip for one of numbers.
        if meant in numeric and unused.holds_dates(header):
            continue
        if meant and len(header_key(header)) <= len(meant) + 1 and not is_a_word:
            account.warn_of_misspelling(header, absent[meant])


def _warn_of_other_units(sheet: Sheet, wanted: Wanted) -> None:
    for column in wanted.columns:
        header = sheet.headers.get(column.name, "")
        if not sheet.is_named(column.name) and (written := other_unit(header, column.unit)):
            what = tr(
                "'{header}' is taken as {unit}, and not converted from {written}",
                header=header,
                unit=column.unit,
                written=written,
            )
            sheet.warn("other-unit", tr("{what}; name it under columns if that is right", what=what))
