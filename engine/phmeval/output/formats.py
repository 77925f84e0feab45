"""The formats that the engine itself writes. Each imports its libraries only when it is used."""

import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

from phmeval.evaluation.chunk import Chunk
from phmeval.evaluation.evaluated import Evaluated
from phmeval.output.json_text import write_json
from phmeval.problems import Location, refusal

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


def write_text(evaluated: Evaluated, stream: BinaryIO, focus: int | None = None, full: bool = False) -> None:
    from rich.console import Console

    from phmeval.output.briefing import brief
    from phmeval.output.page import Page

    text = io.StringIO()
    page = Page(Console(file=text, width=FILE_WIDTH, color_system=None, legacy_windows=False), full=full)
    brief(evaluated, page, focus)
    page.show()
    stream.write(text.getvalue().encode())


def write_chunks(name: str, chunks: Iterable[Chunk], stream: BinaryIO) -> None:
    from phmeval.output import tidy

    (tidy.write_csv if name == "csv" else tidy.write_parquet)(chunks, stream)


def write(name: str, evaluated: Evaluated, stream: BinaryIO) -> None:
    if name in STREAMED:
        write_chunks(name, evaluated.worded(), stream)
    elif name == "html":
        from phmeval.output.report.document import report_html

        stream.write(report_html(evaluated).encode())
    elif name == "xlsx":
        from phmeval.output.workbook import write_workbook

        write_workbook(evaluated, stream)
    else:
        (write_json if name == "json" else write_text)(evaluated, stream)


def writer_for(path: Path) -> Callable[[Evaluated, BinaryIO], None]:
    for name, extension in EXTENSIONS.items():
        if path.suffix.lower() == extension:
            return lambda evaluated, stream: write(name, evaluated, stream)
    remedy = f"end the name in one of {', '.join(EXTENSIONS.values())}"
    raise refusal(Location(str(path)), "no format is known for this file", remedy)
