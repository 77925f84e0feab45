"""What a workbook holds besides plain values: formulas, hidden sheets, far cells and strict XML."""

import io
import re
import struct
import tracemalloc
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.styles import PatternFill
from openpyxl.worksheet.formula import ArrayFormula

from phmeval import Column, InputError, Records
from phmeval.problems import Diagnostics, Location
from phmeval.tables.formats.detecting import read_grid
from phmeval.tables.formats.workbook_cells import NOT_CALCULATED
from phmeval.tables.grid import Wanted

WANTED = Wanted([Column("id", essential=True), Column("time", unit="h", holds="numbers")], {})
HEADER = ["id", "time"]


def read(content, **keys):
    found = Diagnostics()
    grid = read_grid(content, "book", WANTED, Records(file="book", **keys), Location("pack", 1), found)
    return grid, [warning.message for warning in found.warnings]


def times(content, **keys):
    grid, warnings = read(content, **keys)
    assert not warnings
    return grid.columns[grid.headers.index("time")].to_list()


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def by_openpyxl(*rows, cells=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for reference, value in (cells or {}).items():
        book.active[reference] = value
    return book


def by_xlsxwriter(*rows, mode="auto"):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return out.getvalue()


def by_xlwt(*rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for index, row in enumerate(rows):
        for position, value in enumerate(row):
            sheet.write(index, position, value)
    return book


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return out.getvalue()


def rewritten(content, replacements):
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = {name: archive.read(name).decode() for name in archive.namelist()}
    for pattern, replacement in replacements.items():
        members = {name: re.sub(pattern, replacement, text) for name, text in members.items()}
    return zipped(members)


def ods(*tables, generator="LibreOffice/7.4"):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style", "meta")
    )
    style = '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>'
    content = f"<office:document-content {spaces}>{style}{''.join(tables)}</office:document-content>"
    meta = f"<office:meta {spaces}><meta:generator>{generator}</meta:generator></office:meta>"
    return zipped({"content.xml": content, "meta.xml": meta})


def ods_table(*rows, name="Data", style="shown", header=HEADER):
    top = ods_row(*map(ods_text, header))
    return f'<table:table table:name="{name}" table:style-name="{style}">{top}{"".join(rows)}</table:table>'


def ods_row(*cells, attributes=""):
    blank = '<table:table-cell table:number-columns-repeated="16000"/>'
    return f"<table:table-row {attributes}>{''.join(cells)}{blank}</table:table-row>"


def ods_text(text):
    return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'


def ods_formula(attributes="", inner=""):
    cell = f'<table:table-cell table:formula="of:=X()" {attributes}>{inner}</table:table-cell>'
    return ods_row(ods_text("a"), cell)


ODS_ZERO = 'office:value-type="float" office:value="0"'
ODS_FIVE = 'office:value-type="float" office:value="5"'


@pytest.mark.parametrize(
    "content",
    [
        by_xlsxwriter(HEADER, ["a", "=2+3"]),
        by_xlsxwriter(HEADER, ["a", "=2+3"], mode="manual"),
        rewritten(by_xlsxwriter(HEADER, ["a", "=2+3"]), {r"<f>2\+3</f>": '<f t="shared" si="0"/>'}),
        saved(by_openpyxl(HEADER, ["a", "=2+3"])),
        saved(by_xlwt(HEADER, ["a", xlwt.Formula("2+3")])),
        ods(ods_table(ods_formula()), generator="ODFPY/1.4.1"),
        ods(ods_table(ods_formula(ODS_ZERO)), generator="ODFPY/1.4.1"),
        ods(ods_table(ods_formula('office:value-type="float"')), generator="ODFPY/1.4.1"),
        ods(ods_table(ods_formula('office:value-type="string"')), generator="ODFPY/1.4.1"),
    ],
    ids=range(9),
)
def test_a_placeholder_is_neither_a_value_nor_an_empty_cell(content):
    assert times(content) == [NOT_CALCULATED]


def test_every_cell_of_an_array_formula_is_a_placeholder():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", HEADER)
        sheet.write_column("A2", ["a", "b", "c"])
        sheet.write_array_formula("B2:B3", "{=ROW(A2:A3)}")
        sheet.write("B4", 0)
    assert times(out.getvalue()) == [NOT_CALCULATED, NOT_CALCULATED, "0"]
    book = by_openpyxl(HEADER, ["a", ArrayFormula("B2:B3", "=ROW(A2:A3)")], ["b"], ["c", 0])
    assert times(saved(book)) == [NOT_CALCULATED, NOT_CALCULATED, "0"]
    anchor = ods_formula('table:number-matrix-rows-spanned="2"')
    assert times(ods(ods_table(anchor, ods_row(ods_text("b"))), generator="ODFPY")) == [NOT_CALCULATED] * 2


def test_what_a_spreadsheet_calculated_is_read_even_if_zero_or_empty():
    as_excel_saves = {
        ' fullCalcOnLoad="1"': "",
        r'<c r="B3"><f>""</f><v>0</v>': '<c r="B3" t="str"><f>""</f><v></v>',
    }
    assert times(rewritten(by_xlsxwriter(HEADER, ["a", "=1-1"], ["b", '=""']), as_excel_saves)) == ["0", ""]
    rows = [ods_formula(ODS_ZERO), ods_formula(inner="<text:p/>"), ods_formula(ODS_FIVE)]
    assert times(ods(ods_table(*rows))) == ["0", "", "5"]
    xls = saved(by_xlwt(HEADER, ["a", xlwt.Formula('""')]))
    assert times(xls.replace(b"None   ", struct.pack("<HB", 4, 0) + b"Calc")) == [""]


def test_zeros_that_libreoffice_may_only_have_kept_get_a_warning():
    _, warnings = read(ods(ods_table(ods_formula(ODS_ZERO))))
    assert "book:2: every formula in the sheet gives 0" in warnings[0]
    assert "Ctrl+Shift+F9" in warnings[0]


def test_a_header_that_was_never_calculated_is_refused():
    with pytest.raises(InputError, match="book:1: the header of column B is a formula"):
        read(by_xlsxwriter(["id", '="time"'], ["a", 5]))


def with_hidden_sheet(form, header):
    if form == "ods":
        old = ods_table(ods_row(ods_text("a"), ods_text("1")), name="Old", style="hidden")
        return ods(old, ods_table(ods_row(ods_text("a"), ods_text("9")), header=header))
    if form == "xls":
        book = by_xlwt(header, ["a", 9])
        old = book.add_sheet("Old")
        old.visibility = 1
        for index, value in enumerate([*HEADER, "a", 1]):
            old.write(index // 2, index % 2, value)
        return saved(book)
    book = by_openpyxl(header, ["a", 9])
    old = book.create_sheet("Old", 0)
    old.append(HEADER)
    old.append(["a", 1])
    old.sheet_state = form
    book.active = 1
    return saved(book)


@pytest.mark.parametrize("form", ["hidden", "veryHidden", "xls", "ods"])
def test_a_hidden_sheet_is_read_only_if_it_is_named(form):
    assert times(with_hidden_sheet(form, HEADER)) == ["9"]
    content = with_hidden_sheet(form, ["tail", "run"])
    with pytest.raises(InputError, match="the hidden sheet 'Old'"):
        read(content)
    assert times(content, sheet="Old") == ["1"]
    assert read(content, sheet="Old")[0].sheet == "Old"


def test_hidden_rows_and_columns_are_read_with_a_note():
    xlsx = by_openpyxl(HEADER, ["a", 1])
    xlsx.active.row_dimensions[2].hidden = True
    xlsx.active.column_dimensions["B"].hidden = True
    xls = by_xlwt(HEADER, ["a", 1])
    xls.get_sheet(0).row(1).hidden = True
    xls.get_sheet(0).col(1).hidden = True
    columns = '<table:table-column/><table:table-column table:visibility="collapse"/>'
    row = ods_row(ods_text("a"), ods_text("1"), attributes='table:visibility="filter"')
    for content in (saved(xlsx), saved(xls), ods(ods_table(columns, row))):
        assert times(content) == ["1"]
        notes = read(content)[0].notes
        assert notes[1:] == ["including 1 hidden or filtered-out row", "including the hidden column B"]


def test_a_long_ods_file_is_read():
    rows = [ods_row(ods_text("a"), ods_text(row)) for row in range(21_000)]
    assert times(ods(ods_table(*rows))) == [str(row) for row in range(21_000)]


def test_far_cells_take_no_room_and_are_no_part_of_the_table():
    book = by_openpyxl(HEADER, *([f"a{row}", row] for row in range(2000)), cells={"XFC9000": "ask Li"})
    for line in range(1, 2001):
        book.active.cell(line, 16384).fill = PatternFill("solid", "FF0000")
    content = saved(book)
    tracemalloc.start()
    grid, warnings = read(content)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20_000_000
    assert grid.headers == HEADER
    assert len(grid.lines) == 2000
    assert "'ask Li' in XFC9000" in warnings[0]


def test_a_column_without_a_header_beside_the_table_is_kept():
    grid, _ = read(saved(by_openpyxl([None, None, *HEADER], [None, None, "a", 1, 12])))
    assert grid.headers == [*HEADER, "column 5"]


def test_strict_xml_is_read_but_for_durations_saved_as_dates():
    book = by_openpyxl(HEADER, ["a", 5], ["b", datetime(2024, 3, 29, 6)], ["c", datetime(1900, 1, 5)])
    book.iso_dates = True
    strict = {
        "http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/": r"http://purl.oclc.org/ooxml/\1/"
    }
    number, date, duration = times(rewritten(saved(book), strict))
    assert number == "5"
    assert date == "2024-03-29 06:00:00"
    assert duration.startswith("a duration that Strict Open XML saved as the date")


def test_the_last_day_of_the_calendar_is_a_date_and_not_a_number():
    book = by_openpyxl(HEADER, ["a", datetime(9999, 12, 31)], ["b", datetime.max])
    assert times(saved(book)) == ["9999-12-31 00:00:00", "9999-12-31 23:59:59"]
