"""Quotes, decimal marks, encodings and layout of delimited text."""

import gzip

import pytest

import phmeval
from phmeval import Column, InputError, Records
from phmeval.decoding import as_utf8
from phmeval.knowledge.parsing import parse_file
from phmeval.problems import Diagnostics, Location
from phmeval.tables.formats.detecting import read_grid
from phmeval.tables.grid import Wanted

COLUMNS = [Column("id", essential=True), Column("time", unit="h", holds="numbers")]


def read(text):
    found = Diagnostics()
    content = text if isinstance(text, bytes) else text.encode()
    grid = read_grid(content, "f", Wanted(COLUMNS, {}), Records(file="f"), Location("pack", 1), found)
    return grid, [warning.message for warning in found.warnings]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ([r'"3\" hose, worn"', r'"1\" nut"'], ['3" hose, worn', '1" nut']),
        ([r'"3\""', r'"4\""'], ['3"', '4"']),
        ([r'"say \"no\", twice"', "x"], ['say "no", twice', "x"]),
        ([r'"C:\logs\"', r'"\\host\a\"'], ["C:\\logs\\", "\\\\host\\a\\"]),
        ([r'"C:\\logs\\"', r'"3\" hose"'], ["C:\\logs\\", '3" hose']),
        ([r'"C:\logs\"', r'"3\" hose"'], ["C:\\logs\\", '3" hose']),
        (['"worn,\nsee log, page 2"', '"\nleak\n"'], ["worn,\nsee log, page 2", "\nleak\n"]),
        (['","', '"a,"'], [",", "a,"]),
    ],
)
@pytest.mark.parametrize("form", ["{id},{time},{note}\n", "{note},{id},{time}\r\n"])
def test_quoted_text_is_read_as_it_was_meant(written, meant, form):
    rows = [form.format(id="a", time=row, note=note) for row, note in enumerate(written)]
    grid, warnings = read(form.format(id="id", time="time", note="note") + "".join(rows))
    assert grid.columns[grid.headers.index("note")].to_list() == meant
    assert [float(cell) for cell in grid.columns[grid.headers.index("time")]] == [0, 1]
    assert not warnings


@pytest.mark.parametrize(
    "text",
    [
        'id,time,note\nA,0,ok\nB,1,"\nC,9,"\n',
        'id,time,note\r\nA,0,ok\r\nB,1,"\r\nC,9,x\r\nD,9,"\r\n',
        'note;id;time\nok;A;0\n";B;1\n";C;9\n',
        'id,note,site,time\nA,ok,X,0\nB,",",9\n',
        'id,time,note\nA,0,ok\nB,1,"about\nC,9,3"\n',
        'id\nA\n"\n"\nB\n',
    ],
)
def test_stray_quotes_swallow_nothing(text):
    with pytest.raises(InputError, match="f:3: a double quote in this row pairs up"):
        read(text)


@pytest.mark.parametrize("start", ["x^2", "xڀ", "PAR1"])
def test_a_header_is_not_taken_for_another_format(start):
    grid, _ = read(f"{start},id,time\n4,a,7\n")
    assert grid.headers[0] == start
    assert grid.columns[2].to_list() == [7]


def test_a_compressed_file_is_called_so():
    with pytest.raises(InputError, match="compressed; unpack it"):
        read(gzip.compress(b"id,time\na,1\n"))


def times(tmp_path, text, **keys):
    (tmp_path / "f").write_text(text, encoding="utf-8")
    sheet, _ = phmeval.read_table(Records(file=str(tmp_path / "f"), **keys), COLUMNS)
    values = sheet.numbers("time").tolist()
    sheet.raise_problems()
    return values


@pytest.mark.parametrize("form", ["id\ttime\na\t{}\nb\t{}\n", "id|time\na|{}\nb|{}\n", "time\n{}\n{}\n"])
def test_a_point_before_three_digits_needs_proof(tmp_path, form):
    with pytest.raises(InputError, match="may have decimals or thousands"):
        times(tmp_path, form.format("950", "1.800"))
    assert times(tmp_path, form.format("950", "1.800"), decimal=",") == [950, 1800]
    assert times(tmp_path, form.format("950", "1.800"), decimal=".") == [950, 1.8]
    assert times(tmp_path, form.format("0.950", "1.800")) == [0.95, 1.8]
    assert times(tmp_path, form.format('"9,5"', "1.800")) == [9.5, 1800]


def decoded(content):
    found = Diagnostics()
    text, _ = as_utf8(content, "f", found)
    return text.decode(), [warning.code for warning in found.warnings]


@pytest.mark.parametrize(
    "words",
    [
        "直-20",
        "状态",
        "小时",
        "系统",
        "A台",
        "专",
        "直-1,直-2,直-3,直-4,直-5,运",
        "A型",
        "APU温度",
        "B相",
        "发动机",
    ],
)
def test_chinese_in_gbk_is_read_with_a_warning(words):
    assert decoded(f"id\n{words}\n".encode("gbk")) == (f"id\n{words}\n", ["encoding-guessed"])


@pytest.mark.parametrize(
    "words",
    ["Café,Zoë", "Müller", "20 °C", "β,η", "5 µm", "Ми-8", "Насос", "дом", "θέμα", "Łódź", "状态", "à"],
)
def test_utf8_is_read_without_a_warning(words):
    assert decoded(f"id\n{words}\n".encode()) == (f"id\n{words}\n", [])


def test_a_lone_letter_that_could_be_chinese_gets_a_warning_until_the_file_has_a_mark():
    assert decoded("С-130".encode()) == ("С-130", ["encoding-guessed"])
    assert decoded("С-130".encode("utf-8-sig"))[1] == []


@pytest.mark.parametrize(
    "words", ["Größe", "GRÖßE", "Füße", "Müller", "créé", "Prüfgröße,Maße", "ação", "5 °C"]
)
def test_western_text_is_not_taken_for_chinese(words):
    assert decoded(f"id\n{words}\n".encode("cp1252")) == (f"id\n{words}\n", ["encoding-guessed"])


@pytest.mark.parametrize("string", [r'"""a \""" （一） b"""', '"""（一）"""" # "（', "'''（一）'''' # '（"])
def test_full_width_text_in_a_toml_string_is_left_alone(tmp_path, string):
    (tmp_path / "p.toml").write_text(f"name = {string}\n", encoding="utf-8")
    found = Diagnostics()
    parse_file(tmp_path / "p.toml", found)
    assert not found.warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,5\nid,time\nb,1\n", "f:1: this line looks like data"),
        ("x,y,id\n1,2,a\n\nid,time\nb,1\n", "f:2: this line looks like data"),
        ("id,time\na,1\n\nask Li,\n", "f:4: 'ask Li' stands alone"),
        ("id\na\n" + "\n" * 20 + "ask Li\n", "f:23: 'ask Li' stands alone"),
        ("id,,part,time\na,,pump,1\nb,,,\n", "f:1: 'time' is read as part of the table"),
    ],
)
def test_what_stands_around_the_table_gets_a_warning(text, expected):
    assert expected in read(text)[1][0]


@pytest.mark.parametrize(
    "text", ["Fleet 2024\nUnits:,2\n\nid,time\na,1\n\nb,2\n,\n", "id,,time\na,,1\nb,,2\n", "id\na\n\nb\n"]
)
def test_titles_and_blank_rows_and_columns_give_no_warning(text):
    assert not read(text)[1]


def test_a_second_table_below_is_refused():
    with pytest.raises(InputError, match="f:5: a second table starts here"):
        read("id,time\n7,1\n\nLast year\ntime,id\n2,8\n")
