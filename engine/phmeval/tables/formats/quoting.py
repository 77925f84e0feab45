"""Split delimited text row by row, where its quotes need care: escaped, unclosed or meant as ditto marks."""

import csv
import io
import re
from dataclasses import dataclass, field

from phmeval.language import tr
from phmeval.problems import InputError, Location, Problem
from phmeval.tables.formats.layout import is_number

_MOST_PROBLEMS = 100


@dataclass
class Split:
    """One way to split the text under a header."""

    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    long_rows: list[Problem] = field(default_factory=list)
    """Those with too many cells, where they are kept."""
    irregular_rows: int = 0
    """Those that have too few or too many cells, or take several lines."""
    has_backslash_quotes: bool = False


@dataclass(frozen=True)
class Splitter:
    file: str
    delimiter: str
    width: int
    first_line: int
    keeps_long_rows: bool = False

    def split(self, body: str) -> Split:
        """Raise InputError unless there is a sound way."""
        standard = self._split(body)
        splits = [standard]
        if '\\"' in body and (standard.problems or standard.irregular_rows):
            for text in self._unescaped(body):
                escaped = self._split(text)
                escaped.has_backslash_quotes = True
                splits.append(escaped)
        sound = [split for split in splits if not split.problems]
        if not sound:
            # The way that gets furthest is the likeliest, so its fault is the real one.
            furthest = max(splits, key=lambda split: split.problems[0].location.line or 0)
            raise InputError(furthest.problems[:_MOST_PROBLEMS])
        return min(sound, key=lambda split: split.irregular_rows)

    def _unescaped(self, body: str) -> list[str]:
        """The text with standard quotes, for each way in which programs use a backslash."""
        # Some escape the backslash too. Others do not, and a path may then end in one, before its quote.
        all_escaped = re.sub(r'\\(["\\])', lambda found: '""' if found[1] == '"' else "\\", body)
        paths_kept = re.sub(rf'\\"(?![{re.escape(self.delimiter)}\r\n]|\Z)', '""', body)
        return [all_escaped, paths_kept]

    def _split(self, body: str) -> Split:
        source = io.StringIO(body, newline="\n")
        reader = csv.reader(source, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        split = Split()
        line = self.first_line
        try:
            for row in reader:
                next_line = self.first_line + reader.line_num
                if row and (len(row) != self.width or next_line > line + 1):
                    split.irregular_rows += 1
                    place = Location(self.file, line)
                    split.problems += self._stray_quotes(row, place)
                    if self.keeps_long_rows:
                        split.long_rows += self._extra_cells(row, place)
                    elif not split.problems or split.problems[-1].location != place:
                        split.problems += self._extra_cells(row, place)
                split.rows.append(row[: self.width])
                split.lines.append(line)
                line = next_line
        except csv.Error as error:
            # Read leniently, an unclosed quote would swallow the rows after it.
            what = tr("the quotes in this row do not pair up ({error})", error=error)
            remedy = tr("close or remove the double quote; if it is a ditto mark, write what it stands for")
            split.problems.append(Problem(Location(self.file, line), what, remedy))
        return split

    def _stray_quotes(self, row: list[str], place: Location) -> list[Problem]:
        if any(self._is_between_dittos(cell) or self._holds_rows(row, at) for at, cell in enumerate(row)):
            what = tr(
                "a double quote in this row pairs up with a later one, and makes one cell of all between"
            )
            remedy = tr(
                "if they are ditto marks, write what they stand for, "
                "and remove any other stray quote; if it is one cell, remove its line breaks"
            )
            return [Problem(place, what, remedy)]
        return []

    def _extra_cells(self, row: list[str], place: Location) -> list[Problem]:
        if any(cell.strip() for cell in row[self.width :]):
            what = tr(
                "the row has {count} cells, but the header has {width}", count=len(row), width=self.width
            )
            remedy = tr(
                'put a cell that holds "{delimiter}" in double quotes, or add the missing header',
                delimiter=self.delimiter,
            )
            return [Problem(place, what, remedy)]
        return []

    def _is_between_dittos(self, cell: str) -> bool:
        """Whether the quote at each end of the cell could be a whole cell itself."""
        text = cell.strip(" ")
        edges = (self.delimiter, "\r", "\n")
        if not (text.startswith(edges) and text.endswith(edges)):
            return False
        # A remark may well start and end with a line break.
        return text.startswith(self.delimiter) or text.endswith(self.delimiter)

    def _holds_rows(self, row: list[str], position: int) -> bool:
        """Whether a later line of a cell is shaped like the row that it is in."""
        first, *later = row[position].split("\n")
        if not later:
            return False
        if self.width == 1:
            return True
        own = self.delimiter.join([*row[:position], first]).split(self.delimiter)
        later[-1] = self.delimiter.join([later[-1], *row[position + 1 :]])
        numbers = [at for at, cell in enumerate(own) if is_number(cell)]
        for line in later:
            cells = line.split(self.delimiter)
            if len(cells) == len(own) == self.width and any(is_number(cells[at]) for at in numbers):
                return True
        return False
