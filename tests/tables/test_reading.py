import numpy as np
import pytest

import phmeval
from phmeval import Column, Records

COLUMNS = [Column("id"), Column("time", ("工作时间",), "h")]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, **keys):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        sheet, warnings = phmeval.read_table(Records(file="t.csv", **keys), COLUMNS)
        times = sheet.numbers("time")
        sheet.raise_problems()
        return sheet, times.tolist(), [warning.code for warning in warnings]

    return read


@pytest.mark.parametrize(
    "content",
    [
        "id,time\n007,1050.5\nNA,2\n",
        "\ufeffid,time\r\n007,1050.5\r\nNA,2",
        "Report\n\n Time (h) , ID \n\n1050.5,007\n,\n2,NA\n",
        'id,time\n"007","1,050.5"\nNA,2\n',
        "id;time\n007;1.050,5\nNA;2\n",
        "id\ttime\n007\t1050:30\nNA\t2:00:00\n".encode("utf-16"),
        "id,工作时间,备注\n007,１０５０．５,正常\nNA,2,\n".encode("gbk"),
        "id,time,note\n007,1050.5,Gerät heiß\nNA,2,\n".encode("cp1252"),
    ],
)
def test_every_way_of_saving_reads_the_same(read, content):
    sheet, times, _ = read(content)
    assert (sheet.words("id")[1], times) == (["007", "NA"], [1050.5, 2])


def test_lines_count_blank_rows_and_cells_of_several_lines(read):
    assert read("id,time\n\na,1\n\n\nb,2\n")[0].lines.tolist() == [3, 6]
    assert read('id,time\n"a\nb",1\n\nc,2\n')[0].lines.tolist() == [2, 5]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            'id,time\na,"1,050"\n',
            "t.csv:2: time is '1,050', which may have decimals or thousands; set decimal",
        ),
        ("id;time\na;1.050\n", "t.csv:2: time is '1.050', which may have decimals or thousands"),
        ("id,time\na,1\nb,1,050\n", "t.csv:3: the row has 3 cells, but the header has 2"),
        ('id,time\n"a,1\nb,2\n', "t.csv:2: the quotes in this row do not pair up"),
        ("id,time\na,nan\n", "t.csv:2: time is 'nan', which is not a number"),
        ("id,time\na,1e999\n", "t.csv:2: time is 1e999, but must be a finite number"),
        ("id,time\na,1:75\n", "t.csv:2: time is '1:75', which is not a number"),
        ("time,Time\n1,2\n", "t.csv:1: 'time', 'Time' could each be time"),
        ("\n\n", "t.csv:1: the file is empty"),
    ],
)
def test_what_is_unclear_is_refused_and_not_guessed(read, content, expected):
    with pytest.raises(phmeval.InputError) as caught:
        read(content)
    assert expected in str(caught.value)


def test_the_decimal_key_settles_an_unclear_number(read):
    assert read("id;time\na;1,050\n", decimal=",")[1] == [1.05]
    assert read("id;time\na;1,050\n", decimal=".")[1] == [1050]


def test_columns_rename_and_where_filters(read):
    _, times, _ = read(
        "Site,Life,time\n7,1,9\n007,2,9\n007,3,9\n", columns={"time": "Life"}, where={"Site": "007"}
    )
    assert times == [2, 3]
    with pytest.raises(phmeval.InputError, match=r"no row .* did you mean 'north'"):
        read("Site,time\nnorth,1\n", where={"Site": "nroth"})


def test_a_header_in_another_unit_is_not_taken_in_silence(read):
    assert read("time (min)\n1\n")[2] == ["other-unit"]
    assert read("time (hours)\n1\n")[2] == []


def test_an_empty_cell_is_not_zero(read):
    assert np.isnan(read("id,time\na,\n")[1][0])


def test_where_matches_numbers_as_numbers_and_a_table_with_no_rows_is_named(read):
    assert read("Site,time\n1.0,5\n2.0,6\n", where={"Site": "1"})[1] == [5]
    assert read("id,time\n")[2] == ["no-rows"]
