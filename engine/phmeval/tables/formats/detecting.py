"""Tell a table's format by its content, since names mislead, and read it into a grid."""

import io
import zipfile
from collections.abc import Iterator

import polars as pl

import phmeval.limits as limits
from phmeval.decoding import as_utf8
from phmeval.knowledge.schema import Records
from phmeval.language import tr
from phmeval.problems import Diagnostics, InputError, Location, refusal
from phmeval.tables.formats.choosing import choose_sheet
from phmeval.tables.formats.database import SQLITE, read_database
from phmeval.tables.formats.delimited import read_delimited
from phmeval.tables.formats.opendocument import ods_pages
from phmeval.tables.formats.pages import Page
from phmeval.tables.formats.parquet import read_parquet
from phmeval.tables.formats.workbook import workbook_grid
from phmeval.tables.formats.xls import xls_pages
from phmeval.tables.formats.xlsx import xlsx_pages
from phmeval.tables.grid import Grid, Wanted

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_GZIP_XZ_ZSTD = (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_MARKUP = (b"<html", b"<?xml", b"<!doctype", b"<table")
_ALWAYS_UNPACKED = 20 * limits.MEGABYTE
"""A workbook of up to this size does no harm, however well it was compressed."""


def read_grid(
    content: bytes, name: str, wanted: Wanted, records: Records, asked_at: Location, found: Diagnostics
) -> Grid:
    if content.startswith(SQLITE):
        return read_database(content, name, wanted, records.sheet, asked_at)
    is_workbook = content.startswith((_ZIP, _OLE))
    # A CSV may start with the header PAR1 too, but it holds no zero bytes.
    is_parquet = content.startswith(_PARQUET) and b"\0" in content
    if records.sheet is not None and not is_workbook:
        what = tr("{name} is not a workbook, and has no sheets", name=name)
        raise refusal(asked_at, what, tr("remove sheet"))
    if not (is_workbook or is_parquet):
        return _text_grid(content, name, wanted, records, found)
    try:
        if is_parquet:
            return read_parquet(content, name, wanted, records.where)
        pages = list(_pages(content, name))
        chosen = choose_sheet(pages, name, wanted, records.sheet, asked_at)
        return workbook_grid(pages, chosen, name, wanted, found)
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        # The libraries raise errors of many kinds for a damaged file.
        what = tr(
            "the file is damaged, has a password, or is no table ({kind}: {error})",
            kind=type(error).__name__,
            error=error,
        )
        remedy = tr("open it, and save it again as xlsx or CSV with no password")
        raise refusal(Location(name, 1), what, remedy) from None


def _text_grid(content: bytes, name: str, wanted: Wanted, records: Records, found: Diagnostics) -> Grid:
    if content.startswith(_GZIP_XZ_ZSTD):
        what = tr("this file is compressed")
        raise refusal(Location(name, 1), what, tr("unpack it, and name the table in it"))
    text, encoding = as_utf8(content, name, found)
    start = text[:1000].lstrip(b"\xef\xbb\xbf \r\n")
    if start.lower().startswith(_MARKUP):
        remedy = tr("open it in Excel, and save it as xlsx or CSV")
        raise refusal(Location(name, 1), tr("this is a web page or XML"), remedy)
    grid = read_delimited(text, name, wanted, records.decimal, found)
    grid.notes.insert(0, tr("text in {encoding}", encoding=encoding))
    return grid


def _pages(content: bytes, name: str) -> Iterator[Page]:
    if content.startswith(_OLE):
        return xls_pages(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    _check_unpacked_size(archive, len(content), name)
    members = archive.namelist()
    if "content.xml" in members:
        return ods_pages(archive)
    if "xl/workbook.bin" in members:
        raise refusal(Location(name, 1), tr("this is a binary workbook (xlsb)"), tr("save it as xlsx"))
    if not any(member.endswith(".rels") for member in members):
        what = tr("this is a zip archive, not a workbook")
        raise refusal(Location(name, 1), what, tr("unpack it, and name the table in it"))
    return xlsx_pages(archive)


def _check_unpacked_size(archive: zipfile.ZipFile, packed: int, name: str) -> None:
    # zipfile reads no further than the size that each member declares.
    size = sum(member.file_size for member in archive.infolist())
    in_proportion = max(limits.WORKBOOK_COMPRESSION * packed, _ALWAYS_UNPACKED)
    if size > min(limits.UNPACKED_WORKBOOK_BYTES, in_proportion):
        what = tr("the workbook unpacks to {size:,} MB, which is too much", size=size // limits.MEGABYTE)
        raise refusal(Location(name, 1), what, tr("save the sheet as CSV"))
