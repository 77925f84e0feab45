"""CSV and TSV text as a grid of cells, each row with its line."""

import codecs
import csv
import io
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
import polars as pl

import phmeval.limits as limits
from phmeval.language import tr, translatable
from phmeval.problems import Diagnostics, Location, refusal
from phmeval.tables.formats.layout import Line, check_layout
from phmeval.tables.formats.quoting import Splitter
from phmeval.tables.grid import HEADER_SEARCH_ROWS, Grid, Wanted, check_size

_DELIMITERS = {
    ",": translatable("commas"),
    ";": translatable("semicolons"),
    "\t": translatable("tabs"),
    "|": translatable("bars"),
    "，": translatable("full-width commas"),
    "；": translatable("full-width semicolons"),
}
_SAMPLE_BYTES = 100_000
_LIKE_ZLIB = (b"x^", b"x\x01", b"x\xda")
"""The starts that polars takes for compression, and that UTF-8 can have."""
_THREE_DECIMALS = r"\.[0-9]{3}([^0-9]|$)"
_MAY_BE_THOUSANDS = r"^\D*\d{1,3}[.．]\d{3}\D*$"
_PROVES_A_POINT = r"^-?(0\.[0-9]+|[0-9]+\.([0-9]{1,2}|[0-9]{4,})|[0-9]{4,}\.[0-9]+)$"


@dataclass(frozen=True)
class _Header:
    delimiter: str
    line: Line
    above: list[Line]
    score: int


def read_delimited(
    content: bytes, name: str, wanted: Wanted, decimal: str | None, found: Diagnostics
) -> Grid:
    """`content` is UTF-8, and its lines end in a line feed."""
    sample = content[:_SAMPLE_BYTES].decode("utf-8-sig", "ignore")
    header = _find_header(sample, wanted)
    delimiter = header.delimiter
    headers = list(header.line.cells)
    if not any(text.strip() for text in headers):
        raise refusal(Location(name, 1), tr("the file is empty"), tr("add a header row and the data"))
    check_size(name, content.count(b"\n") if len(content) > limits.ROWS else 0, len(headers))
    grid = Grid(name, headers, header.line.number, [], np.empty(0, np.int32))
    grid.notes.append(tr("separated by {delimiters}", delimiters=tr(_DELIMITERS[delimiter])))
    if delimiter == ",":
        grid.may_hold_commas = b'"' in content
    else:
        grid.may_hold_commas = b"," in content or "，" in sample

    # Only a comma between the cells shows that a point is the decimal mark. One column has no delimiter.
    mark_is_open = decimal is None and (delimiter in ("\t", "|") or len(headers) == 1)
    # Numbers can be parsed on the way in only if a point is surely their decimal mark.
    if delimiter == ";" or decimal == "," or (mark_is_open and _has_match(content, _THREE_DECIMALS)):
        parse_numbers = False
    else:
        parse_numbers = delimiter == "," or not grid.may_hold_commas
    if not _read_fast(content, delimiter, grid, wanted if parse_numbers else None):
        # Extra cells shift all that follow them, so only a first column still says whose row it is.
        first_column = wanted.found(headers).get(0)
        starts_with_owner = first_column is not None and first_column.name == wanted.owner
        _read_carefully(content, delimiter, grid, keeps_long_rows=starts_with_owner)
    if delimiter == ";" or (mark_is_open and _point_needs_proof(grid, wanted)):
        grid.decimal = None
    check_layout(grid, header.above, wanted, found)
    return grid


def _find_header(sample: str, wanted: Wanted) -> _Header:
    candidates = []
    for delimiter in _DELIMITERS:
        if delimiter != "," and delimiter not in sample:
            continue
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        lines = [Line(reader.line_num, row) for row in islice(reader, HEADER_SEARCH_ROWS)] or [Line(1, [])]
        row = wanted.header_row([line.cells for line in lines])
        candidates.append(_Header(delimiter, lines[row.position], lines[: row.position], row.score))
    return max(candidates, key=lambda header: (header.score, len(header.line.cells)))


def _point_needs_proof(grid: Grid, wanted: Wanted) -> bool:
    """Whether a cell such as 1.800 could be 1,800."""
    used = wanted.found(grid.headers)
    texts = {at: grid.columns[at] for at in used if grid.columns[at].dtype == pl.String}
    if not any(cells.str.contains(_MAY_BE_THOUSANDS).any() for cells in texts.values()):
        return False
    if grid.may_hold_commas:
        return True
    # The sheet would find this proof too, but cell by cell.
    numbers = [cells for at, cells in texts.items() if used[at].holds == "numbers"]
    return not any(cells.str.contains(_PROVES_A_POINT).any() for cells in numbers)


def _read_fast(content: bytes, delimiter: str, grid: Grid, wanted: Wanted | None) -> bool:
    """With polars, where each row is one line and there is only one way to split it."""
    quoted = b'"' in content
    if not delimiter.isascii() or (quoted and _quotes_need_care(content, delimiter)):
        return False
    if content.startswith(_LIKE_ZLIB):
        content = codecs.BOM_UTF8 + content
    header_line = grid.header_line or 1
    for types in _types_to_try(grid.headers, wanted):
        try:
            frame = pl.read_csv(
                content,
                separator=delimiter,
                quote_char='"' if quoted else None,
                skip_lines=header_line - 1,
                new_columns=[str(position) for position in range(len(types))],
                schema_overrides=types,
                infer_schema=False,
            )
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, ValueError, OSError):
            continue
        if quoted and frame.height != _count_lines(content) - header_line:
            return False
        grid.columns = frame.get_columns()
        grid.lines = np.arange(header_line + 1, header_line + 1 + frame.height, dtype=np.int32)
        return True
    return False


def _quotes_need_care(content: bytes, delimiter: str) -> bool:
    spaced = (' "', '" ')
    ditto_marks = (f'{delimiter}"{delimiter}', f'\n"{delimiter}')
    escaped = '\\"'
    signs = "|".join(pl.escape_regex(sign) for sign in (*spaced, *ditto_marks, escaped))
    return content.count(b'"') % 2 == 1 or _has_match(content, signs)


def _has_match(content: bytes, pattern: str) -> bool:
    """With polars, which searches a large file far quicker than Python does."""
    return bool(pl.Series([content]).cast(pl.String).str.contains(pattern)[0])


def _count_lines(content: bytes) -> int:
    return content.count(b"\n") + (not content.endswith(b"\n"))


def _types_to_try(headers: list[str], wanted: Wanted | None) -> list[list[pl.DataType]]:
    """First those that the columns should have, and then text for all."""
    texts: list[pl.DataType] = [pl.String()] * len(headers)
    if wanted is None:
        return [texts]
    types = list(texts)
    for position, column in wanted.found(headers).items():
        if column.holds == "numbers":
            types[position] = pl.Float64()
        elif column.holds == "few words":
            types[position] = pl.Categorical(pl.Categories.random())
    return [types, texts]


def _read_carefully(content: bytes, delimiter: str, grid: Grid, *, keeps_long_rows: bool) -> None:
    header_line = grid.header_line or 1
    width = len(grid.headers)
    body = b"".join(content.split(b"\n", header_line)[header_line:])
    split = Splitter(grid.name, delimiter, width, header_line + 1, keeps_long_rows).split(body.decode())
    grid.faulty_lines = split.long_rows
    if split.has_backslash_quotes:
        grid.notes.append(tr('\\" in quoted text is a double quote'))
    # A first row of full width gives every column, even if no row reaches it.
    columns = zip_longest([""] * width, *split.rows, fillvalue="")
    grid.columns = [pl.Series(cells[1:], dtype=pl.String) for cells in columns]
    grid.lines = np.array(split.lines, dtype=np.int32)
