"""Recognise a file that was given as the pack, but is something else."""

from contextlib import suppress
from pathlib import Path

from phmeval.decoding import shown_path
from phmeval.language import tr, translatable
from phmeval.problems import Location, Problem

_WORKBOOK = translatable("a workbook")
_PARQUET = translatable("a Parquet table")
_CSV = translatable("a CSV table")
_RESULTS = translatable("a file of saved results")
_JSON = translatable("a JSON file")
_LOGBOOK = translatable("a logbook")
_PAGE = translatable("a report or other web page")

_BY_SUFFIX = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), _WORKBOOK),
    ".parquet": _PARQUET,
    ".csv": _CSV,
    ".tsv": _CSV,
    ".json": _JSON,
    ".html": _PAGE,
}
_BYTES_READ = 4096
_APPLICATION_ID = slice(68, 72)
"""Its place in the header of an SQLite file."""
_NAME_THE_PACK = translatable("name a pack's folder or its .toml file")
_TABLE_REMEDY = translatable(
    "name a pack's folder or its .toml file, and give a fleet with --fleet; "
    "'phmeval fit' takes life records without a pack, and 'phmeval init' starts one"
)
_REMEDIES = {
    _RESULTS: translatable(
        "name a pack's folder or its .toml file; in Python, phmeval.Results.load reads saved results"
    ),
    _LOGBOOK: translatable("name one of its runs, as in book.db@1; 'phmeval log' lists them"),
    _JSON: _NAME_THE_PACK,
    _PAGE: _NAME_THE_PACK,
}


def mistaken_for_pack(path: Path) -> Problem | None:
    """What `path` is, where its start or its name tells. It is asked only of a file that is not TOML."""
    kind = _kind_by_content(_start_of(path)) or _BY_SUFFIX.get(path.suffix.lower())
    if kind is None:
        return None
    what = tr("this is {kind}, not a pack", kind=tr(kind))
    return Problem(Location(shown_path(path)), what, tr(_REMEDIES.get(kind, _TABLE_REMEDY)))


def _start_of(path: Path) -> bytes:
    # A pipe has been read already, and to open it again would wait for ever.
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_BYTES_READ)
    return b""


def _kind_by_content(start: bytes) -> str | None:
    if start.startswith(b"SQLite format 3") and start[_APPLICATION_ID] == b"PHML":
        return _LOGBOOK
    if start.startswith(b"PAR1"):
        return _PARQUET
    if start.startswith(b"PK\x03\x04") and (b"xl/" in start or b"opendocument.spreadsheet" in start):
        return _WORKBOOK
    if start.lstrip().startswith(b"{") and b'"fingerprint"' in start:
        return _RESULTS
    return None
