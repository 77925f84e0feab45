"""An output format that a plugin adds, and the names that the engine's own formats have taken."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, BinaryIO

if TYPE_CHECKING:
    from phmeval.api.results import Results

EXTENSIONS = {
    "text": ".txt",
    "json": ".json",
    "csv": ".csv",
    "parquet": ".parquet",
    "xlsx": ".xlsx",
    "html": ".html",
}
"""Of the engine's own formats, by name."""


@dataclass(frozen=True)
class Format:
    """`--format` chooses it by `name`, and `--out` by `extension`, such as ".json"."""

    name: str
    extension: str
    write: Callable[["Results", BinaryIO], None]
