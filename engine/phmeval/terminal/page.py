"""Lines of text that line up with Chinese names, and that the target's encoding can hold."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from phmeval.language import tr
from phmeval.plots.control_characters import without_controls
from phmeval.plugin_api.exhibits import View
from phmeval.problems import Notice, counted

if TYPE_CHECKING:
    from rich.console import Console

VERDICT_STYLES = {"go": "green", "caution": "yellow", "unknown": "bold magenta", "no-go": "bold red"}
VERY_VISIBLE = "bold yellow"

Cell = str | tuple[str, str]
"""Text, or text and its style."""

_NUMBER = re.compile(r"[<>]?[-+]?[\d.,]+(e[-+]?\d+)?%?( of [\d,]+|( to | ?[至到/] ?)[-+\d.,e%]+|[ *])?|-|")
_FILE_AND_LINE = re.compile(r"\S:\d")
_MORE = "more "
COLUMN_GAP = 2
_NARROWEST_CUT = 16
_NARROWEST_PARAGRAPH = 20
_LONGEST_WARNING = 400
_NO_LIMIT = 10**9


def printable(text: str, encoding: str) -> str:
    """Users' text with no power over the terminal. What the encoding lacks is escaped, not lost."""
    return without_controls(text).encode(encoding, "backslashreplace").decode(encoding)


def is_numeric(cells: Iterable[str]) -> bool:
    return all(_NUMBER.fullmatch(cell) or cell == tr("unknown") for cell in cells)


class Page:
    """`full` lifts the limits that keep the page short."""

    def __init__(self, console: "Console", *, full: bool = False) -> None:
        self.console = console
        self.full = full
        self.unicode = console.encoding.startswith("utf")
        self._lines: list[Text] = []

    def __len__(self) -> int:
        return len(self._lines)

    def can_show(self, text: str) -> bool:
        return printable(text, self.console.encoding) == without_controls(text)

    def limit(self, most: int) -> int:
        return _NO_LIMIT if self.full else most

    def heading(self, *cells: Cell) -> None:
        if self._lines:
            self._lines.append(Text())
        self.paragraph(*((cell, "bold") if isinstance(cell, str) else cell for cell in cells))

    def line(self, *cells: Cell) -> None:
        """A line that is never wrapped, as one that may hold a file:line."""
        self._lines.append(self._text(cells))

    def paragraph(self, *cells: Cell, lead: Sequence[Cell] = (), most_lines: int = 3) -> None:
        """Wrapped text, indented as far as `lead` reaches."""
        start = self._text(lead)
        room = max(self.console.width - start.cell_len, _NARROWEST_PARAGRAPH)
        lines = list(self._text(cells).wrap(self.console, room))
        if len(lines) > self.limit(most_lines):
            lines = lines[:most_lines]
            lines[-1].truncate(room - 3)
            lines[-1].append("...")
        for index, line in enumerate(lines):
            self._lines.append((Text(" " * start.cell_len) if index else start) + line)

    def table(self, headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
        """Numbers align right. If the table is too wide, its widest text is cut; numbers never are."""
        heads = [[(header, "dim") for header in headers]] if any(headers) else []
        texts = [[self._text([cell]) for cell in row] for row in (*heads, *rows)]
        columns = list(zip(*texts, strict=True))
        numeric = [
            index > 0 and is_numeric(cell.plain for cell in column[len(heads) :])
            for index, column in enumerate(columns)
        ]
        widths = [max(cell.cell_len for cell in column) for column in columns]
        if not self.full:
            widths = _narrowed(widths, numeric, self.console.width)
        for row in texts:
            fitted = (_fitted(*each) for each in zip(row, widths, numeric, strict=True))
            self._lines.append(Text(" " * COLUMN_GAP).join(fitted))

    def view(self, view: View, most_rows: int = 10) -> None:
        self.heading(view.title)
        # "And 1 more" would take the room of the row that it hides.
        shown = len(view.rows) if len(view.rows) <= self.limit(most_rows) + 1 else most_rows
        if view.rows:
            self.table(view.headers, view.rows[:shown])
        self.more(len(view.rows) - shown, "row")
        for note in view.notes:
            self.paragraph(note)

    def warnings(self, warnings: Sequence[Notice], most: int = 5) -> None:
        if warnings:
            self.heading((tr("Warnings"), VERY_VISIBLE))
        # One of each kind comes first, so that a common warning cannot hide a rare one.
        first = {warning.code: warning for warning in reversed(warnings)}
        ordered = sorted(warnings, key=lambda warning: first[warning.code] is not warning)
        for warning in ordered[: self.limit(most)]:
            cells = (self.shortened(warning.message, _LONGEST_WARNING), (f" [{warning.code}]", "dim"))
            if _FILE_AND_LINE.search(warning.message):
                self.line(*cells)
            else:
                self.paragraph(*cells, most_lines=_NO_LIMIT)
        self.more(len(warnings) - self.limit(most), "warning")

    def more(self, count: int, noun: str) -> None:
        if count > 0:
            left_out = counted(count, _MORE + noun)
            self.line((tr("... and {left_out} (--full shows all)", left_out=left_out), "dim"))

    def shortened(self, text: str, most: int) -> str:
        return text if cell_len(text) <= self.limit(most) else set_cell_size(text, most - 3) + "..."

    def show(self) -> None:
        for line in self._lines:
            line.rstrip()
        self.console.print(Text("\n").join(self._lines), soft_wrap=True)

    def _text(self, cells: Sequence[Cell]) -> Text:
        pairs = ((cell, "") if isinstance(cell, str) else cell for cell in cells)
        return Text.assemble(*((printable(text, self.console.encoding), style) for text, style in pairs))


def _narrowed(wanted: Sequence[int], numeric: Sequence[bool], room: int) -> list[int]:
    """The widths of the columns, with the widest text cut until they fit or no more can be cut."""
    widths = list(wanted)
    gaps = COLUMN_GAP * (len(widths) - 1)
    while (excess := sum(widths) + gaps - room) > 0:
        width, widest = max((width, index) for index, width in enumerate(widths) if not numeric[index])
        if width <= _NARROWEST_CUT:
            break
        widths[widest] = max(width - excess, width * 3 // 4, _NARROWEST_CUT)
    return widths


def _fitted(cell: Text, width: int, right: bool) -> Text:
    if cell.cell_len > width:
        cell.truncate(width - 3)
        cell.append("...")
    cell.align("right" if right else "left", width)
    return cell
