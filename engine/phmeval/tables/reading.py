"""The one reader behind every table: the fleet, failure modes, and any evaluator's records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import phmeval.limits as limits
from phmeval.decoding import folded, read_bytes, shown_path
from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import Records
from phmeval.problems import Diagnostics, Location, closest, counted, listing, suggest
from phmeval.tables.grid import Grid, Wanted
from phmeval.tables.headers import Column, find_header, header_key, match_columns, other_unit
from phmeval.tables.sheet import Sheet
from phmeval.tables.words import as_text, distinct_words, is_same_value

TOTALS = ("total", "totals", "grand total", "sum", "subtotal", "average", "合计", "总计", "小计", "平均")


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
        return read_bytes(self.path, limits.TABLE_BYTES, self.location("file"))


def read_sheet(source: Source, content: bytes, columns: Sequence[Column], diagnostics: Diagnostics) -> Sheet:
    from phmeval.tables.formats import read_grid

    # A column that `where` looks at stays text, so that 007 is not 7.
    wanted = Wanted(
        [Column(c.name, c.aliases, c.unit, c.essential) for c in columns]
        if source.records.where
        else columns,
        source.records.columns,
    )
    grid = read_grid(
        content, shown_path(source.path), wanted, source.records, source.location("sheet"), diagnostics
    )
    return sheet_of(grid, source, columns, diagnostics)


def sheet_of(grid: Grid, source: Source, columns: Sequence[Column], diagnostics: Diagnostics) -> Sheet:
    found, rows = Diagnostics(), len(grid.lines)
    _check_headers(grid, source, columns, found)
    _drop_blank_rows(grid)
    filled = len(grid.lines)
    _keep_rows_where(grid, source, found)
    _refuse_totals(grid, found)
    found.raise_problems()
    grid.source = source.item.source if source.item else ""
    mapped = Wanted(columns, source.records.columns).found(grid.headers)
    _warn_of_headers(grid, mapped, source.records, columns, diagnostics)
    sheet = Sheet(grid, mapped, source.records)
    skipped = [
        f"{count:,} {why}"
        for count, why in ((rows - filled, "blank"), (filled - len(sheet), "left out by `where`"))
        if count
    ]
    sheet.note(
        counted(len(sheet), "row")
        + (f" under the header on line {grid.header_line}" if grid.header_line else "")
        + (f" (and {' and '.join(skipped)})" if skipped else "")
    )
    sheet.note(
        "columns: "
        + ", ".join(
            name if header == name else f"'{header}' as {name}" for name, header in sheet.headers.items()
        )
    )
    if ignored := [f"'{header}'" for header in sheet.ignored() if header]:
        sheet.note(f"ignored: {listing(ignored, most=20)}")
    return sheet


def _check_headers(grid: Grid, source: Source, columns: Sequence[Column], found: Diagnostics) -> None:
    names = [column.name for column in columns]
    for name, header in source.records.columns.items():
        if name not in names:
            remedy = suggest(name, names) if header not in names else f'write {header} = "{name}"'
            found.problem(source.location("columns", name), f"there is no column to read as '{name}'", remedy)
        elif not (source.lenient or find_header(header, grid.headers)):
            _no_header(grid, header, source.location("columns", name), found)
    for name, candidates in match_columns(grid.headers, columns, source.records.columns).items():
        if len(candidates) > 1:
            headers = listing(f"'{grid.headers[position]}'" for position in candidates)
            remedy = f'rename one, or choose with columns = {{ {name} = "HEADER" }} in the records table'
            found.problem(Location(grid.name, grid.header_line), f"{headers} could each be {name}", remedy)


def _no_header(grid: Grid, header: str, location: Location, found: Diagnostics) -> None:
    found.problem(
        location, f"{grid.name} has no column '{header}'", suggest(header, filter(None, grid.headers))
    )


def _drop_blank_rows(grid: Grid) -> None:
    if any(cells.dtype.is_numeric() and not cells.null_count() for cells in grid.columns):
        return
    blank = np.arange(len(grid.lines))
    for cells in sorted(grid.columns, key=lambda cells: (not cells.dtype.is_numeric(), cells.null_count())):
        left = cells if len(blank) == len(cells) else cells.gather(blank)
        empty = (
            left.is_null()
            if left.dtype.is_numeric()
            else ~as_text(left).str.contains(r"[^\s\x{200b}\x{feff}]").fill_null(False)
        )
        blank = blank[empty.to_numpy()]
    if blank.size:
        grid.keep(~np.isin(np.arange(len(grid.lines)), blank))


def _keep_rows_where(grid: Grid, source: Source, found: Diagnostics) -> None:
    for header, wanted in source.records.where.items():
        if not (positions := find_header(header, grid.headers)):
            _no_header(grid, header, source.location("where", header), found)
            continue
        word_of, words = distinct_words(grid.columns[positions[0]])
        grid.keep(np.array([is_same_value(word, wanted) for word in words], dtype=bool)[word_of])
        if words and not len(grid.lines):
            what = f"no row of {grid.name} is left with {header} = '{wanted}'"
            found.problem(source.location("where", header), what, suggest(str(wanted), words))


def _refuse_totals(grid: Grid, found: Diagnostics) -> None:
    """A sum under the data would pass for one more unit or asset."""
    for cells in grid.columns:
        text = as_text(cells.tail(3))
        for line, cell in zip(grid.lines[-3:], text, strict=True):
            if (
                cell
                and folded(cell).rstrip(":") in TOTALS
                and (as_text(cells) == cell).sum() == 1
                and (as_text(cells).null_count() > len(cells) // 2 or cells is grid.columns[0])
            ):
                found.problem(
                    Location(grid.name, int(line)),
                    f"'{cell}' looks like a row of totals, not of data",
                    "remove the row",
                )


def _warn_of_headers(
    grid: Grid, mapped: Mapping[int, Column], records: Records, columns: Sequence[Column], found: Diagnostics
) -> None:
    place = Location(grid.name, grid.header_line)
    absent = {header_key(column.name): column.name for column in columns if column not in mapped.values()}
    for position, header in enumerate(grid.headers):
        if position not in mapped:
            if header not in records.where and (
                meant := closest(header_key(header), absent, cutoff=0.7 if len(header) > 3 else 0.65)
            ):
                found.warn(
                    "misspelt-column", f"{place}: '{header}' is ignored; did you mean '{absent[meant]}'?"
                )
        elif mapped[position].name not in records.columns and (
            unit := other_unit(header, mapped[position].unit)
        ):
            what = f"'{header}' is taken as {mapped[position].unit}, and not converted from {unit}"
            found.warn("other-unit", f"{place}: {what}; name it under columns if that is right")
