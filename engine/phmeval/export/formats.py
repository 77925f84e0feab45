"""The formats that the engine itself writes. Each imports its libraries only when it is used."""

import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

from phmeval.problems import Location, refusal
from phmeval.results.fleet_results import FleetResults
from phmeval.saved.writing import write_json
from phmeval.scheduling.chunk import Chunk

FILE_WIDTH = 120
EXTENSIONS = {
    "text": ".txt",
    "json": ".json",
    "csv": ".csv",
    "parquet": ".parquet",
    "xlsx": ".xlsx",
    "html": ".html",
}
STREAMED = ("csv", "parquet")
"""Written chunk by chunk."""
SUMMARIES = ("text", "html")
"""Need only the headline metrics of most assets."""


def write_text(results: FleetResults, stream: BinaryIO, focus: int | None = None, full: bool = False) -> None:
    from rich.console import Console

    from phmeval.terminal.briefing import brief
    from phmeval.terminal.page import Page

    text = io.StringIO()
    page = Page(Console(file=text, width=FILE_WIDTH, color_system=None, legacy_windows=False), full=full)
    brief(results, page, focus)
    page.show()
    stream.write(text.getvalue().encode())


def write_chunks(name: str, chunks: Iterable[Chunk], stream: BinaryIO) -> None:
    from phmeval.export import tidy

    if name == "csv":
        tidy.write_csv(chunks, stream)
    else:
        tidy.write_parquet(chunks, stream)


def write(name: str, results: FleetResults, stream: BinaryIO) -> None:
    if name in STREAMED:
        write_chunks(name, results.with_messages(), stream)
    elif name == "html":
        from phmeval.report.document import report_html

        stream.write(report_html(results).encode())
    elif name == "xlsx":
        from phmeval.export.workbook import write_workbook

        write_workbook(results, stream)
    elif name == "json":
        write_json(results, stream)
    else:
        write_text(results, stream)


def writer_for(path: Path) -> Callable[[FleetResults, BinaryIO], None]:
    for name, extension in EXTENSIONS.items():
        if path.suffix.lower() == extension:
            return lambda results, stream: write(name, results, stream)
    remedy = f"end the name in one of {', '.join(EXTENSIONS.values())}"
    raise refusal(Location(str(path)), "no format is known for this file", remedy)
