"""Choose the sheet of a workbook that holds the table, and find its header."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import phmeval.limits as limits
from phmeval.decoding import folded
from phmeval.language import tr
from phmeval.problems import Location, listing, refusal, suggest
from phmeval.tables.formats.pages import Page, Row
from phmeval.tables.grid import HEADER_SEARCH_ROWS, Wanted, check_size

_LAST_LINE = 1 << 21


@dataclass
class Candidate:
    """A sheet whose first rows have been read."""

    page: Page
    above: list[Row]
    header: Row
    first_rows: list[Row]
    later_rows: Iterator[Row]
    has_wanted_headers: bool

    @property
    def fits(self) -> bool:
        return self.has_wanted_headers and bool(self.first_rows)


def choose_sheet(
    pages: Sequence[Page], file: str, wanted: Wanted, sheet: str | None, asked_at: Location
) -> Candidate:
    if sheet is None:
        candidates = _candidates((page for page in pages if page.visible), file, wanted)
    else:
        candidates = _candidates([_named(pages, sheet, file, asked_at)], file, wanted)
    fitting = [candidate for candidate in candidates if candidate.fits]
    if len(fitting) > 1:
        what = tr("the sheets {names} of {file} could each be meant", names=_names(fitting), file=file)
        remedy = tr('set sheet = "{name}" in the records table, or name another', name=fitting[0].page.name)
        remedy = tr("{remedy}; if all are meant, put their rows on one sheet", remedy=remedy)
        raise refusal(asked_at, what, remedy)
    if fitting:
        return fitting[0]
    if sheet is None:
        _refuse_hidden_table(pages, file, wanted)
    if not candidates:
        raise refusal(Location(file, 1), tr("the sheet is empty"), tr("add a header row and the data"))
    # The reader of the columns will say what is missing.
    return max(candidates, key=lambda candidate: candidate.has_wanted_headers)


def _named(pages: Sequence[Page], sheet: str, file: str, asked_at: Location) -> Page:
    named = [page for page in pages if page.name == sheet]
    named += [page for page in pages if folded(page.name) == folded(sheet)]
    if not named:
        remedy = suggest(sheet, [page.name for page in pages])
        raise refusal(asked_at, tr("{file} has no sheet '{sheet}'", file=file, sheet=sheet), remedy)
    return named[0]


def _refuse_hidden_table(pages: Sequence[Page], file: str, wanted: Wanted) -> None:
    hidden = _candidates((page for page in pages if not page.visible), file, wanted)
    fitting = [candidate for candidate in hidden if candidate.fits]
    if not fitting:
        return
    what = tr(
        "only the hidden sheet {names} has the right headers and rows under them", names=_names(fitting)
    )
    remedy = tr(
        "correct the headers of the visible sheet, or name them under columns; "
        'a hidden sheet may be out of date, and is read only with sheet = "{name}" in the '
        "records table",
        name=fitting[0].page.name,
    )
    raise refusal(Location(file, 1), what, remedy)


def _names(candidates: Iterable[Candidate]) -> str:
    return listing(f"'{candidate.page.name}'" for candidate in candidates)


def _candidates(pages: Iterable[Page], file: str, wanted: Wanted) -> list[Candidate]:
    """One for each sheet that holds anything."""
    candidates = []
    for page in pages:
        rows = _filled_rows(page, file)
        top = list(islice(rows, HEADER_SEARCH_ROWS))
        if not top:
            continue
        texts = [[cell.text for cell in row.cells.values()] for row in top]
        at = wanted.header_row(texts).position
        first_rows = [*top[at + 1 :], *islice(rows, 1)]
        candidates.append(Candidate(page, top[:at], top[at], first_rows, rows, wanted.fits(texts[at])))
    return candidates


def _filled_rows(page: Page, file: str) -> Iterator[Row]:
    cells = 0
    for row in page.rows:
        if not row.cells:
            continue
        cells += len(row.cells)
        if cells > limits.WORKBOOK_CELLS or row.line > _LAST_LINE:
            what = tr(
                "the sheet fills over {most:,} cells, or reaches past Excel's last row",
                most=limits.WORKBOOK_CELLS,
            )
            raise refusal(Location(file, row.line), what, tr("save it as CSV"))
        check_size(file, 0, len(row.cells))
        yield row
