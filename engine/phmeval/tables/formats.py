"""Tell a table's format by its content, since names mislead, and read it into a grid."""

import io
import zipfile
from collections.abc import Iterator

import polars as pl

import phmeval.limits as limits
from phmeval.decoding import as_utf8
from phmeval.knowledge.schema import Records
from phmeval.problems import Diagnostics, InputError, Location, refusal
from phmeval.tables.delimited import read_delimited
from phmeval.tables.excel import xls_pages, xlsx_pages
from phmeval.tables.frames import read_frame
from phmeval.tables.grid import Grid, Wanted, check_size
from phmeval.tables.opendocument import ods_pages
from phmeval.tables.pages import Page, grid_of

_ZIP, _OLE, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_MOST_COMPRESSION = 200


def read_grid(
    content: bytes, name: str, wanted: Wanted, records: Records, asked_at: Location, found: Diagnostics
) -> Grid:
    if records.sheet is not None and not content.startswith((_ZIP, _OLE)):
        raise refusal(asked_at, f"{name} is not a workbook, and has no sheets", "remove sheet")
    if not content.startswith((_ZIP, _OLE, _PARQUET)):
        return _text_grid(content, name, wanted, records, found)
    try:
        if content.startswith(_PARQUET):
            return _parquet_grid(content, name)
        return grid_of(_pages(content, name), name, wanted, records.sheet, asked_at)
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        # The libraries raise errors of many kinds for a damaged file.
        what = f"the file is damaged, has a password, or is no table ({type(error).__name__}: {error})"
        raise refusal(
            Location(name, 1), what, "open it, and save it again as xlsx or CSV with no password"
        ) from None


def _text_grid(content: bytes, name: str, wanted: Wanted, records: Records, found: Diagnostics) -> Grid:
    text, encoding = as_utf8(content, name, found)
    if (
        text[:1000]
        .lstrip(b"\xef\xbb\xbf \r\n")
        .lower()
        .startswith((b"<html", b"<?xml", b"<!doctype", b"<table"))
    ):
        raise refusal(
            Location(name, 1), "this is a web page or XML", "open it in Excel, and save it as xlsx or CSV"
        )
    grid = read_delimited(text, name, wanted, records.decimal)
    grid.notes.insert(0, f"text in {encoding}")
    return grid


def _pages(content: bytes, name: str) -> Iterator[Page]:
    if content.startswith(_OLE):
        return xls_pages(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile reads no further than the size that each member declares.
    size = sum(member.file_size for member in archive.infolist())
    if size > min(
        limits.UNPACKED_WORKBOOK_BYTES, max(_MOST_COMPRESSION * len(content), 20 * limits.MEGABYTE)
    ):
        what = f"the workbook unpacks to {size // limits.MEGABYTE:,} MB, which is too much"
        raise refusal(Location(name, 1), what, "save the sheet as CSV")
    return ods_pages(archive) if "content.xml" in archive.namelist() else xlsx_pages(content)


def _parquet_grid(content: bytes, name: str) -> Grid:
    scan = pl.scan_parquet(content)
    rows, columns = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
    check_size(name, rows, columns)
    if rows * columns > limits.FLEET_CELLS:
        raise refusal(Location(name), f"the table has over {limits.FLEET_CELLS:,} cells", "split it")
    grid = read_frame(scan.collect(), name)
    grid.notes.append("Parquet, with its rows counted from 1")
    return grid
