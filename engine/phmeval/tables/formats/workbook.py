"""The table in a workbook as a grid, with a word on whatever else the workbook holds."""

from bisect import bisect_left
from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

import phmeval.limits as limits
from phmeval.language import tr, translatable
from phmeval.problems import Diagnostics, Location, counted, listing, refusal
from phmeval.tables.formats.choosing import Candidate
from phmeval.tables.formats.layout import LONGEST_QUOTE, Line, check_layout
from phmeval.tables.formats.pages import Markup, Page, Row, column_letters
from phmeval.tables.formats.workbook_cells import EMPTY, NOT_CALCULATED, UNCALCULATED
from phmeval.tables.grid import Grid, Wanted, check_size
from phmeval.tables.vocabulary import nameless

_RECALCULATE = translatable(
    "recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it"
)


def workbook_grid(
    pages: Sequence[Page], chosen: Candidate, file: str, wanted: Wanted, found: Diagnostics
) -> Grid:
    header = chosen.header
    rows = [*chosen.first_rows, *chosen.later_rows]
    markup = chosen.page.markup
    _mark_uncalculated([header, *rows], markup)
    _refuse_uncalculated_header(header, file)
    positions = _table_positions(header, rows)
    rows = _without_stray_cells(rows, set(positions), file, found)
    has_merges = _spread_merged_cells(rows, markup)
    grid = _grid(header, rows, positions, file)
    grid.sheet = chosen.page.name
    grid.notes += _notes_on_sheets(pages, chosen.page)
    grid.notes += _notes_on_hidden_cells(rows, positions, markup)
    if has_merges:
        grid.notes.append(tr("merged cells count for each of their rows"))
    used = [positions[index] for index in wanted.found(grid.headers)]
    _warn_of_zero_formulas(markup, used, file, found)
    above = [_line_above(row, positions) for row in chosen.above]
    check_layout(grid, above, wanted, found)
    _name_unheaded_columns(grid, positions)
    return grid


def _rows_among(rows: list[Row], lines: range) -> list[Row]:
    start = bisect_left(rows, lines.start, key=lambda row: row.line)
    stop = bisect_left(rows, lines.stop, key=lambda row: row.line)
    return rows[start:stop]


def _mark_uncalculated(rows: list[Row], markup: Markup) -> None:
    """The file may hold nothing at all for the other cells of an array formula."""
    if not markup.uncalculated:
        return
    filled = {position for row in rows for position in row.cells}
    for block in markup.uncalculated:
        marks = {position: UNCALCULATED for position in filled if position in block.positions}
        for row in _rows_among(rows, block.lines):
            row.cells.update(marks)


def _refuse_uncalculated_header(header: Row, file: str) -> None:
    """Without its header, nobody can tell whether a column is needed."""
    for position, cell in header.cells.items():
        if cell.text == NOT_CALCULATED:
            what = tr(
                "the header of column {column} is a formula that was never calculated",
                column=column_letters(position),
            )
            remedy = tr("type the header as text, or {recalculate}", recalculate=tr(_RECALCULATE))
            raise refusal(Location(file, header.line), what, remedy)


def _table_positions(header: Row, rows: list[Row]) -> list[int]:
    """The columns that have a header, those that adjoin them, and one empty column for each gap."""
    filled = set(header.cells).union(*(row.cells for row in rows))
    table = set(header.cells)
    for position in sorted(filled):
        if position - 1 in table:
            table.add(position)
    for position in sorted(filled, reverse=True):
        if position + 1 in table:
            table.add(position)
    gaps = {position + 1 for position in table} - table - {max(table) + 1}
    return sorted(table | gaps)


def _without_stray_cells(rows: list[Row], table: set[int], file: str, found: Diagnostics) -> list[Row]:
    """Leave out the cells that have no header and stand apart from the table, with a warning."""
    strays = [row for row in rows if not row.cells.keys() <= table]
    if not strays:
        return rows
    positions = sorted({position for row in strays for position in row.cells} - table)
    first = strays[0]
    position = min(first.cells.keys() - table)
    message = tr(
        "{location}: cells apart from the table are not read, in column {columns}, "
        "such as '{text}' in {column}{line}; "
        "give them a header if they are data, or else delete them",
        location=Location(file, first.line),
        columns=listing(map(column_letters, positions)),
        text=first.cells[position].text[:LONGEST_QUOTE],
        column=column_letters(position),
        line=first.line,
    )
    found.warn("table-layout", message)
    return [row for row in rows if not table.isdisjoint(row.cells)]


def _spread_merged_cells(rows: list[Row], markup: Markup) -> bool:
    """Give each row of a merged cell its value, and tell whether there was any."""
    any_spread = False
    for block in markup.merged:
        covered = _rows_among(rows, block.lines)
        if len(covered) < 2 or covered[0].line != block.lines.start:
            continue
        position = block.positions.start
        for row in covered[1:]:
            row.cells[position] = covered[0].cells.get(position, EMPTY)
        any_spread = True
    return any_spread


def _grid(header: Row, rows: list[Row], positions: list[int], file: str) -> Grid:
    check_size(file, len(rows), len(positions))
    if len(rows) * len(positions) > limits.WORKBOOK_CELLS:
        what = tr("the table reaches over more than {most:,} cells", most=limits.WORKBOOK_CELLS)
        raise refusal(Location(file, header.line), what, tr("save it as CSV, or delete its unused columns"))
    headers = [header.cells.get(position, EMPTY).text for position in positions]
    lines = np.array([row.line for row in rows], dtype=np.int32)
    grid = Grid(file, headers, header.line, [], lines)
    for index, position in enumerate(positions):
        cells = [row.cells.get(position, EMPTY) for row in rows]
        grid.columns.append(pl.Series([cell.text for cell in cells], dtype=pl.String))
        grid.stored[index] = np.array([cell.number for cell in cells], dtype=np.float64)
    return grid


def _name_unheaded_columns(grid: Grid, positions: list[int]) -> None:
    """By their place in the sheet, since the grid leaves out empty columns."""
    for index, position in enumerate(positions):
        grid.headers[index] = grid.headers[index] or nameless(position + 1)


def _line_above(row: Row, positions: list[int]) -> Line:
    """With the cells over the table's columns first."""
    others = sorted(row.cells.keys() - positions)
    return Line(row.line, [row.cells.get(position, EMPTY).text for position in [*positions, *others]])


def _notes_on_sheets(pages: Sequence[Page], chosen: Page) -> list[str]:
    if len(pages) == 1:
        return [tr("the sheet '{name}'", name=chosen.name)]
    others = [
        f"'{page.name}'" if page.visible else tr("'{name}' (hidden)", name=page.name)
        for page in pages
        if page is not chosen
    ]
    return [
        tr("the sheet '{name}', of {count}", name=chosen.name, count=len(pages)),
        tr("sheets not read: {others}", others=listing(others)),
    ]


def _notes_on_hidden_cells(rows: list[Row], positions: list[int], markup: Markup) -> list[str]:
    notes = []
    hidden_rows = sum(len(_rows_among(rows, lines)) for lines in markup.hidden_lines)
    if hidden_rows:
        notes.append(tr("including {rows}", rows=counted(hidden_rows, "hidden or filtered-out row")))
    hidden_columns = [
        column_letters(position)
        for position in positions
        if any(position in hidden for hidden in markup.hidden_positions)
    ]
    if hidden_columns:
        notes.append(tr("including the hidden column {columns}", columns=listing(hidden_columns)))
    return notes


def _warn_of_zero_formulas(markup: Markup, used: Collection[int], file: str, found: Diagnostics) -> None:
    """LibreOffice keeps a program's placeholders when it saves the file, and they then look like results."""
    lines = [line for position, line in markup.zero_formulas.items() if position in used]
    if lines and not markup.was_calculated:
        message = tr(
            "{location}: every formula in the sheet gives 0, "
            "as it does when a program wrote it and nothing calculated it; "
            "{recalculate}, and if 0 is right, type it as a number",
            location=Location(file, min(lines)),
            recalculate=tr(_RECALCULATE),
        )
        found.warn("formulas-all-zero", message)
