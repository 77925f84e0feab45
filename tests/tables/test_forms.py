"""Any table, saved in any supported form, reads back the same."""

import csv
import io
import random
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

import phmeval
from phmeval import Column, Records, limits

COLUMNS = [
    Column("id", ("编号",), essential=True),
    Column("time", ("工作时间",), "h", holds="numbers"),
    Column("load", unit="%"),
]
IDS = ["007", "07", "NA", "None", "nan", "1e5", "机号一", "a b", 'say "x"', "a,b;c", "=1+1", "true"]
TIME_FORMATS = ["[h]:mm:ss", "h:mm", "mm:ss", "h:mm AM/PM", '[h]"时"mm"分"', "yyyy/m/d h:mm"]


def delimited(chance, headers, rows):
    delimiter, decimal = chance.choice([",.", ";,", "\t.", "\t,", ";.", ",,"])
    encoding = chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gbk", "gb18030"])

    def number(value):
        written = chance.choice([f"{value:.2f}", f"{value:,.2f}"]).translate(
            str.maketrans(".,", ".," if decimal == "." else ",.")
        )
        return chance.choice(
            [written, f" {written} ", written.translate({code: code + 0xFEE0 for code in range(48, 58)})]
        )

    body = [
        [
            name,
            chance.choice([number(time), f"{int(time)}:{time % 1 * 60:02.0f}"]),
            chance.choice([number(load), f"{load}%"]),
        ]
        for name, time, load in rows
    ]
    body.insert(chance.randrange(len(body)), chance.choice([[], ["", "", ""]]))
    out = io.StringIO()
    writer = csv.writer(
        out,
        delimiter=delimiter,
        quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=chance.choice(["\n", "\r\n", "\r"]),
    )
    writer.writerows([["故障记录 2024"], []] * chance.randrange(2) + [headers, *body])
    return out.getvalue().encode(encoding)


def cells(chance, headers, rows):
    """Each with its row, column, value and number format."""
    top = chance.randrange(3)
    yield from ((top, column, header, "General") for column, header in enumerate(headers))
    for row, (name, time, load) in enumerate(rows, start=top + 1):
        yield (row, 0, 7, "000") if name == "007" and chance.randrange(2) else (row, 0, name, "@")
        yield row, 1, *chance.choice([(time, "#,##0.0"), (time / 24, chance.choice(TIME_FORMATS))])
        yield row, 2, *chance.choice([(load, "General"), (load / 100, "0%")])


def xlsx(chance, headers, rows):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"date_1904": chance.random() < 0.5, "strings_to_formulas": False}) as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        sheet = book.add_worksheet()
        for row, column, value, form in cells(chance, headers, rows):
            sheet.write(row, column, value, book.add_format({"num_format": form}))
    return out.getvalue()


def xls(chance, headers, rows):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, column, value, form in cells(chance, headers, rows):
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=form))
    book.save(out)
    return out.getvalue()


def ods(chance, headers, rows):
    def cell(shown, **attributes):
        element = table.TableCell(**attributes)
        element.addElement(text.P(text=shown))
        return element

    document, sheet, out = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data"), io.BytesIO()
    lines = [[cell(header, valuetype="string") for header in headers]]
    for name, time, load in rows:
        duration = cell("", valuetype="time", timevalue=f"PT{int(time)}H{time % 1 * 60:02.0f}M00S")
        times = [cell("", valuetype="float", value=time), duration]
        lines.append(
            [
                cell(name, valuetype="string"),
                chance.choice(times),
                cell("", valuetype="percentage", value=load / 100),
            ]
        )
    for line in lines:
        sheet.addElement(row := table.TableRow())
        for element in [*line, table.TableCell(numbercolumnsrepeated=16000)]:
            row.addElement(element)
    sheet.addElement(table.TableRow(numberrowsrepeated=1_000_000))
    document.spreadsheet.addElement(sheet)
    document.write(out)
    return out.getvalue()


def parquet(chance, headers, rows):
    frame, out = pl.DataFrame(rows, schema=headers, orient="row"), io.BytesIO()
    if chance.randrange(2):
        frame = frame.with_columns(pl.duration(minutes=(pl.nth(1) * 60).cast(pl.Int64)).alias(headers[1]))
    frame.write_parquet(out)
    return out.getvalue()


def read(tmp_path, content, **keys):
    (tmp_path / "table").write_bytes(content)
    sheet, _ = phmeval.read_table(Records(file=str(tmp_path / "table"), **keys), COLUMNS)
    word_of, words = sheet.words("id")
    columns = [
        [words[word] for word in word_of],
        *(sheet.numbers(name).tolist() for name in ("time", "load") if name in sheet),
    ]
    sheet.raise_problems()
    return list(zip(*columns, strict=True))


@pytest.mark.parametrize("form", [delimited] * 6 + [xlsx, xls, ods, parquet])
def test_a_table_reads_back_the_same(tmp_path, request, form):
    chance = random.Random(request.node.name)
    for _ in range(20):
        # 1,428.5 and 1,452.5 h are in days 59 and 60, either side of Excel's false leap day.
        times = [1428.5, 1452.5, 24.0, 0.25, *(chance.randrange(40_000) / 4 for _ in range(6))]
        rows = [(chance.choice(IDS), time, chance.randrange(90)) for time in times]
        headers = [
            chance.choice(["id", " ID ", "编号"]),
            chance.choice(["time", "Time (h)", "工作时间/小时", "ｔｉｍｅ"]),
            chance.choice(["load", "LOAD [%]"]),
        ]
        assert read(tmp_path, form(chance, headers, rows)) == rows


def workbook(fill, sheets=("Data",)):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        for name in sheets:
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["id", "time"])
            sheet.write_row(1, 0, [name, 1])
            fill(sheet)
    return out.getvalue()


def test_several_sheets_that_fit_need_the_key_sheet(tmp_path):
    content = workbook(lambda sheet: None, ("One", "Two"))
    with pytest.raises(phmeval.InputError, match='could each be meant; set sheet = "One"'):
        read(tmp_path, content)
    assert read(tmp_path, content, sheet="two") == [("Two", 1)]


@pytest.mark.parametrize(
    ("value", "expected"), [("#DIV/0!", "'#DIV/0!'"), ("", "a formula that was never calculated")]
)
def test_a_formula_without_a_number_is_not_an_empty_cell(tmp_path, value, expected):
    with pytest.raises(phmeval.InputError, match=f":2: time is {expected}"):
        read(tmp_path, workbook(lambda sheet: sheet.write_formula(1, 1, "=1/0", None, value)))


def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path):
    def fill(sheet):
        sheet.merge_range(2, 0, 3, 0, "B")
        sheet.write_column(2, 1, [2, 3])

    assert read(tmp_path, workbook(fill)) == [("Data", 1), ("B", 2), ("B", 3)]


def test_a_row_of_totals_is_refused(tmp_path):
    with pytest.raises(phmeval.InputError, match=":4: '合计' looks like a row of totals"):
        read(tmp_path, "id,time\na,1\nb,2\n合计,3\n".encode())


def test_a_small_workbook_that_unpacks_to_far_more_is_refused(tmp_path):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 30_000_000)
    with pytest.raises(phmeval.InputError, match="unpacks to 28 MB"):
        read(tmp_path, out.getvalue())


@pytest.mark.parametrize("form", [xlsx, xls, ods, parquet, delimited])
def test_a_damaged_file_is_read_or_refused_and_nothing_else(tmp_path, form):
    chance, refused = random.Random(1), 0
    content = form(chance, ["id", "time", "load"], [("a", 1.5, 2), ("b", 3.0, 4)])
    for _ in range(25):
        at = chance.randrange(4, len(content))
        try:
            phmeval.read_table(
                written(tmp_path, content[:at] + chance.choice([b"", b"\xff\0" + content[at + 2 :]])), COLUMNS
            )
        except phmeval.InputError:
            refused += 1
    assert refused


def written(folder, content):
    Path(folder, "damaged").write_bytes(content)
    return Path(folder, "damaged")


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ("TOML_BYTES", "is larger than"),
        ("TABLE_BYTES", "is larger than"),
        ("ROWS", "over 1 rows"),
        ("COLUMNS", "over 1 columns"),
        ("NODES", "over 1 nodes"),
        ("DEPTH", "over 1 levels"),
        ("FLEET_CELLS", "split the fleet"),
    ],
)
def test_each_limit_is_a_clear_refusal(problems, monkeypatch, limit, expected):
    monkeypatch.setattr(limits, limit, 1)
    found = problems(
        '[fleet]\nrecords = "f.csv"\n[nodes]\na.children = ["b"]\nb = {}',
        {"f.csv": "asset,duration\nA,1\nB,2\n"},
    )
    assert expected in found[0]


def test_a_fleet_as_people_type_it(evaluate):
    pack = '[fleet]\nrecords = "f.csv"\n[nodes."左泵（1）".life]\nshape = ２\nscale ＝ 100'
    typed = evaluate(pack, {"f.csv": "机号，部件，工作时间，任务时长\nＡ－１，左泵(1)，10:30，5小时\n"})
    assert typed.assets == ["A-1"]
    np.testing.assert_allclose(typed.values("life.risk", "左泵（1）"), -np.expm1(0.105**2 - 0.155**2))
