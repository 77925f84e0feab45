"""The formats that results can be written in, and writing one to a file."""

import io
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from phmeval.decoding import shown_path
from phmeval.evaluation.results import Results
from phmeval.output.csv_text import write_csv
from phmeval.output.json_text import write_json
from phmeval.problems import Location, refusal

FILE_WIDTH = 120


@dataclass(frozen=True)
class Format:
    """`--format` chooses it by `name`, and `--out` by `extension`, such as ".json"."""

    name: str
    extension: str
    write: Callable[[Results, BinaryIO], None]


def write_text(results: Results, stream: BinaryIO, focus: int | None = None, full: bool = False) -> None:
    from rich.console import Console

    from phmeval.output.briefing import brief
    from phmeval.output.page import Page

    text = io.StringIO()
    page = Page(Console(file=text, width=FILE_WIDTH, color_system=None, legacy_windows=False), full=full)
    brief(results._evaluation, page, focus)
    page.show()
    stream.write(text.getvalue().encode())


FORMATS = (
    Format("text", ".txt", write_text),
    Format("json", ".json", write_json),
    Format("csv", ".csv", write_csv),
)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as stream:
            yield stream
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        remedy = "close it in other programs, or choose a file that you may write"
        if not target.parent.is_dir():
            remedy = "make its folder first"
        raise refusal(
            Location(shown_path(path)), f"cannot write the file ({error.strerror})", remedy
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
