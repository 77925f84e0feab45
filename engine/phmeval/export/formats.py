"""The formats that the engine itself writes. Each imports its libraries only when it is used."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from phmeval.language import tr
from phmeval.plugin_api.format import EXTENSIONS
from phmeval.problems import Location, refusal
from phmeval.results.fleet_results import FleetResults
from phmeval.saved.writing import write_json
from phmeval.scheduling.chunk import Chunk

if TYPE_CHECKING:
    from rich.console import Console

FILE_WIDTH = 120
STREAMED = ("csv", "json", "parquet")
"""Written chunk by chunk."""
SUMMARIES = ("text", "html")
"""Need only the headline metrics of most assets."""


def format_of(path: Path) -> str:
    for name, extension in EXTENSIONS.items():
        if path.suffix.lower() == extension:
            return name
    remedy = tr("end the name in one of {extensions}", extensions=", ".join(EXTENSIONS.values()))
    raise refusal(Location(str(path)), tr("no format is known for this file"), remedy)


def check_stream(stream: object) -> None:
    if isinstance(stream, io.TextIOBase) or not hasattr(stream, "write"):
        what = tr("a {type} is not a binary stream", type=type(stream).__name__)
        raise refusal(Location("stream"), what, tr('pass a file that is opened with "wb"'))


def show_text(results: FleetResults, console: "Console | None", focus: int | None, full: bool) -> None:
    from rich.console import Console

    from phmeval.terminal.briefing import brief
    from phmeval.terminal.page import Page

    page = Page(console or Console(highlight=False), full=full)
    brief(results, page, focus)
    page.show()


def plain_console(text: io.StringIO) -> "Console":
    """One that writes what a text file should hold."""
    from rich.console import Console

    return Console(file=text, width=FILE_WIDTH, color_system=None, legacy_windows=False)


def write_text(results: FleetResults, stream: BinaryIO, focus: int | None, full: bool) -> None:
    text = io.StringIO()
    console = plain_console(text)
    show_text(results, console, focus, full)
    stream.write(text.getvalue().encode())


def write_html(results: FleetResults, stream: BinaryIO, focus: int | None) -> None:
    from phmeval.report.document import report_html

    stream.write(report_html(results, focus).encode())


def write_data(name: str, results: FleetResults, stream: BinaryIO, *, ascii_only: bool) -> None:
    """The formats that hold every number."""
    if name in STREAMED:
        write_chunks(name, results, results.with_messages(), stream, bom=True, ascii_only=ascii_only)
        return
    from phmeval.export.workbook import write_workbook

    write_workbook(results, stream)


def write_chunks(
    name: str,
    results: FleetResults,
    chunks: Iterable[Chunk],
    stream: BinaryIO,
    *,
    bom: bool,
    ascii_only: bool,
) -> None:
    """`results` need hold no numbers, and may get each chunk only as it is taken from `chunks`."""
    if name == "json":
        write_json(results, chunks, stream, ascii_only=ascii_only)
        return
    from phmeval.export import tidy

    if name == "parquet":
        tidy.write_parquet(chunks, stream)
    elif bom:
        tidy.write_csv(chunks, stream)
    else:
        stream.writelines(tidy.csv_pieces(chunks))
