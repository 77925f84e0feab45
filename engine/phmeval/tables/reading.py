"""The one reader behind every table: the fleet, and any evaluator's records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phmeval.decoding import decode, read_bytes, shown_path
from phmeval.knowledge.items import Item
from phmeval.knowledge.schema import Records
from phmeval.numeric import Flags
from phmeval.problems import Diagnostics, Location, closest, listing, refusal, suggest
from phmeval.tables.grid import Grid
from phmeval.tables.headers import Column, find_header, header_key, match_columns, other_unit
from phmeval.tables.sheet import Sheet, as_text, is_same_value

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")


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
        return read_bytes(self.path, self.location("file"))


def read_sheet(source: Source, content: bytes, columns: Sequence[Column], diagnostics: Diagnostics) -> Sheet:
    from phmeval.tables.delimited import read_delimited

    name = shown_path(source.path)
    if content.startswith(_WORKBOOK_MARKS):
        raise refusal(source.location("file"), f"{name} is not a text table", "save it as CSV")
    if source.records.sheet is not None:
        raise refusal(source.location("sheet"), f"{name} is a text file and has no sheets", "remove sheet")

    def score(headers: Sequence[str]) -> int:
        return len(match_columns(headers, columns, source.records.columns))

    grid = read_delimited(decode(content, name, diagnostics), name, score)
    return sheet_of(grid, source, columns, diagnostics)


def sheet_of(grid: Grid, source: Source, columns: Sequence[Column], diagnostics: Diagnostics) -> Sheet:
    found = Diagnostics()
    positions = _positions(grid, source, columns, found)
    _trim(grid)
    kept = _rows_where(grid, source, found)
    found.raise_problems()
    _keep(grid, kept)
    grid.source = source.item.source if source.item else ""
    _warn_of_headers(grid, positions, source.records, columns, diagnostics)
    return Sheet(grid, positions, source.records.decimal, {column.name: column.unit for column in columns})


def _positions(grid: Grid, source: Source, columns: Sequence[Column], found: Diagnostics) -> dict[str, int]:
    names = [column.name for column in columns]
    for name, header in source.records.columns.items():
        if name not in names:
            remedy = suggest(name, names) if header not in names else f'write {header} = "{name}"'
            found.problem(source.location("columns", name), f"there is no column to read as '{name}'", remedy)
        elif not (source.lenient or find_header(header, grid.headers)):
            _no_header(grid, header, source.location("columns", name), found)
    matched = match_columns(grid.headers, columns, source.records.columns)
    for name, candidates in matched.items():
        if len(candidates) > 1:
            headers = listing(f"'{grid.headers[position]}'" for position in candidates)
            remedy = f'rename one, or choose with columns = {{ {name} = "HEADER" }} in the records table'
            found.problem(Location(grid.name, grid.header_line), f"{headers} could each be {name}", remedy)
    return {name: candidates[0] for name, candidates in matched.items()}


def _no_header(grid: Grid, header: str, location: Location, found: Diagnostics) -> None:
    found.problem(
        location, f"{grid.name} has no column '{header}'", suggest(header, filter(None, grid.headers))
    )


def _trim(grid: Grid) -> None:
    """Strip the cells, make empty ones null, and drop the rows that hold nothing."""
    import polars as pl

    frame = pl.DataFrame({str(index): cells for index, cells in enumerate(grid.columns)})
    stripped = pl.col(pl.String).str.strip_chars().str.strip_chars("\u200b\ufeff")
    frame = frame.with_columns(pl.when(stripped != "").then(stripped))
    grid.columns = frame.get_columns()
    if grid.columns:
        _keep(grid, frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_numpy())


def _keep(grid: Grid, rows: Flags) -> None:
    if not rows.all():
        grid.columns = [cells.filter(rows) for cells in grid.columns]
        grid.lines = grid.lines[rows]


def _rows_where(grid: Grid, source: Source, found: Diagnostics) -> Flags:
    kept = np.ones(len(grid.lines), dtype=bool)
    for header, wanted in source.records.where.items():
        positions = find_header(header, grid.headers)
        if not positions:
            _no_header(grid, header, source.location("where", header), found)
            continue
        cells = as_text(grid.columns[positions[0]]).fill_null("")
        words = cells.filter(kept).unique(maintain_order=True).to_list()
        kept &= cells.is_in([word for word in words if is_same_value(word, wanted)]).to_numpy()
        if words and not kept.any():
            what = f"no row of {grid.name} is left with {header} = '{wanted}'"
            found.problem(source.location("where", header), what, suggest(str(wanted), words))
    return kept


def _warn_of_headers(
    grid: Grid, positions: Mapping[str, int], records: Records, columns: Sequence[Column], found: Diagnostics
) -> None:
    place = Location(grid.name, grid.header_line)
    absent = {header_key(column.name): column.name for column in columns if column.name not in positions}
    for position, header in enumerate(grid.headers):
        unused = position not in positions.values() and header not in records.where
        if unused and (meant := closest(header_key(header), absent, cutoff=0.65)):
            found.warn("misspelt-column", f"{place}: '{header}' is ignored; did you mean '{absent[meant]}'?")
    for column in columns:
        if column.name in positions and column.name not in records.columns:
            header = grid.headers[positions[column.name]]
            if unit := other_unit(header, column.unit):
                what = f"'{header}' is taken as {column.unit}, and not converted from {unit}"
                found.warn("other-unit", f"{place}: {what}; name it under columns if that is right")
