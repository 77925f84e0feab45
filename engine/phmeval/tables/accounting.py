"""Account for the columns that nothing reads: each is plainly harmless, or is named in a warning.

A header alone never makes a column harmless. Its cells must be what the header says.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from phmeval.decoding import NO, YES, folded
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.problems import Location, Notice, counted
from phmeval.tables.cells.dates import date_readings
from phmeval.tables.cells.notation import Notation
from phmeval.tables.cells.words import as_text, tidy
from phmeval.tables.grid import Grid
from phmeval.tables.headers import Column, find_header
from phmeval.tables.vocabulary import is_nameless, names_a_count, names_a_remark, names_an_identifier

if TYPE_CHECKING:
    import polars as pl

_MOST_LOOKED_AT = 200
_FEWEST_SERIAL_DIGITS = 4
_STATES = re.compile(
    r"[fsc]|fail(ed|ure)?|fault[y]?|broken|inop(erative)?|u/s|unserviceable|(still )?running|suspen(ded|sion)"
    r"|(right[ -])?censored|survived|(un)?scheduled|已?故障|已?失效|损坏|在用|运行中?|右?截尾|右?删失"
)
_ANY_NOTATION = Notation(None, "")


def _sample_of(cells: "pl.Series") -> list[str]:
    """Some of a column's distinct texts, in their order, without the empty one."""
    distinct = as_text(cells.unique(maintain_order=True).head(_MOST_LOOKED_AT + 1))
    return [text for cell in distinct.to_list() if (text := tidy(cell or ""))]


def _is_harmless(header: str, texts: Sequence[str], cells: "pl.Series") -> bool:
    """Whether it is empty, or holds dates, serial numbers or remarks."""
    if all(date_readings(text) for text in texts):
        return True
    if _are_states(texts):
        return False
    if not all(_ANY_NOTATION.readings(text) for text in texts):
        are_codes = any(re.search(r"\d", text) for text in texts)
        return names_a_remark(header) or (names_an_identifier(header) and are_codes)
    return (names_an_identifier(header) or is_nameless(header)) and _are_serial_numbers(texts, cells)


def _are_states(texts: Sequence[str]) -> bool:
    words = [folded(text) for text in texts]
    return any(_STATES.fullmatch(word) for word in words) or set(words) <= {*YES, *NO}


def _are_serial_numbers(texts: Sequence[str], cells: "pl.Series") -> bool:
    """Counts are short and come in no order. Serial numbers are long, or they number the rows."""
    if not all(text.isascii() and text.isdigit() for text in texts):
        return False
    if all(len(text) >= _FEWEST_SERIAL_DIGITS or (text[0] == "0" and text != "0") for text in texts):
        return True
    numbers = [int(text) for text in texts]
    return len(numbers) > 1 and cells.n_unique() == len(cells) and numbers == sorted(numbers)


@dataclass(frozen=True)
class FileReading:
    """How one table was read."""

    name: str
    summary: str
    """In a line."""
    notes: tuple[str, ...]
    """All the details."""


class Account:
    """What became of each column of one table."""

    def __init__(self, grid: Grid, columns: Mapping[int, Column], records: Records) -> None:
        """`columns` holds, by position, those that the reader asked for."""
        self._grid = grid
        self._found = {column.name: position for position, column in columns.items()}
        self._filters = {
            position for header in records.where for position in find_header(header, grid.headers)
        }
        self._set_aside = {
            position for header in records.ignore for position in find_header(header, grid.headers)
        }
        self._in_summary: list[str] = []
        self._samples: dict[int, list[str]] = {}
        self.used: set[str] = set()
        self.warnings: list[Notice] = []
        self._misspellings: dict[str, Notice] = {}
        """Those of the warnings that hold only while a column is unused, by its header."""

    def note(self, text: str, in_summary: bool) -> None:
        notes = self._in_summary if in_summary else self._grid.notes
        if text not in notes:
            notes.append(text)

    def warn_of_misspelling(self, header: str, meant: str) -> None:
        what = tr("'{header}' is ignored; did you mean '{meant}'?", header=header, meant=meant)
        warning = Notice("misspelt-column", "", f"{self._grid.location()}: {what}")
        self._misspellings[header] = warning
        self.warnings.append(warning)

    def take(self, header: str, name: str) -> None:
        """Count an unused column as read under this name."""
        headers = [each.strip() for each in self._grid.headers]
        self._found[name] = headers.index(header)
        self.used.add(name)
        if misspelling := self._misspellings.pop(header, None):
            self.warnings.remove(misspelling)

    def _used_columns(self) -> dict[str, int]:
        # Until anything has been read, the reader is taken to use all that it asked for.
        return {
            name: position for name, position in self._found.items() if name in self.used or not self.used
        }

    def _not_used(self) -> list[int]:
        used = {*self._used_columns().values(), *self._filters}
        return [position for position in range(len(self._grid.headers)) if position not in used]

    def unused(self) -> list[int]:
        """The positions of the columns that hold something, which nothing reads or sets aside."""
        return [
            position
            for position in self._not_used()
            if position not in self._set_aside and self.sample(position)
        ]

    def sample(self, position: int) -> list[str]:
        if position not in self._samples:
            self._samples[position] = _sample_of(self._grid.columns[position])
        return self._samples[position]

    def _doubtful(self) -> list[int]:
        grid = self._grid
        return [
            position
            for position in self.unused()
            if not _is_harmless(grid.headers[position], self.sample(position), grid.columns[position])
        ]

    def counts(self) -> list[str]:
        """The headers of the unused columns that seem to say how many units a row stands for."""
        headers = []
        for position in self._doubtful():
            header = self._grid.headers[position].strip()
            readings = [_ANY_NOTATION.readings(text) for text in self.sample(position)]
            are_whole = all(any(number % 1 == 0 for number in each) for each in readings)
            numbers_the_rows = readings == [{row + 1} for row in range(len(readings))] and len(readings) > 3
            if names_a_count(header) and are_whole and not (numbers_the_rows or readings == [{1}]):
                headers.append(header)
        return headers

    def all_warnings(self) -> tuple[Notice, ...]:
        headers = [self._grid.headers[position].strip() for position in self._doubtful()]
        if not headers:
            return tuple(self.warnings)
        place = Location(self._grid.name, self._grid.header_line)
        subject = tr("the column") if len(headers) == 1 else tr("the columns")
        what = tr("nothing reads {subject} {headers}", subject=subject, headers=_quoted(headers))
        naming = tr('name it with columns = { NAME = "HEADER" }')
        toml_list = json.dumps(headers, ensure_ascii=False)
        ignoring = tr("set ignore = {headers} in the records table", headers=toml_list)
        message = tr(
            "{place}: {what}; if one matters, {naming}, and otherwise {ignoring}",
            place=place,
            what=what,
            naming=naming,
            ignoring=ignoring,
        )
        return (*self.warnings, Notice("column-unused", "", message))

    def reading(self) -> FileReading:
        grid = self._grid
        headers = [header.strip() for header in grid.headers]
        used = []
        for name, position in sorted(self._used_columns().items(), key=lambda each: each[1]):
            header = headers[position]
            used.append(name if header == name else tr("'{header}' as {name}", header=header, name=name))
        used += [
            tr("'{header}' to choose rows", header=headers[position]) for position in sorted(self._filters)
        ]
        facts = [tr("sheet '{sheet}'", sheet=grid.sheet)] if grid.sheet else []
        facts += [
            counted(len(grid.lines), "row"),
            *self._in_summary,
            tr("used {used}", used=", ".join(used) or tr("no column")),
        ]
        if not_used := [headers[position] for position in self._not_used() if self.sample(position)]:
            facts.append(tr("not used {headers}", headers=_quoted(not_used)))
        return FileReading(grid.name, "; ".join(facts), tuple(grid.notes))


def _quoted(headers: Sequence[str]) -> str:
    return ", ".join(f"'{header}'" for header in headers)
