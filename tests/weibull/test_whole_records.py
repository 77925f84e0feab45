"""Life records are read whole: a column that could change the fit is read, refused or warned of.

Every table here that can be read means the same six units, which `EXPECTED` fits from bare arrays.
"""

import random
import re

import numpy as np
import pytest

import phmeval
from phmeval_weibull import fit

FAILED = [48, 120, 120]
RUNNING = [240, 240, 360]
EXPECTED = fit(FAILED + RUNNING, FAILED + [np.inf] * 3)
THIN = {"few-failures"}


@pytest.fixture
def read(evaluate):
    def read(records, table="", life=""):
        pack = f'[nodes.a.life]\n{life}\n[nodes.a.life.records]\nfile = "r.csv"\n{table}'
        return evaluate(pack, {"r.csv": records.replace("|", "\n")})

    return read


@pytest.fixture
def refusal(read):
    def refusal(records, table="", life=""):
        with pytest.raises(phmeval.InputError) as caught:
            read(records, table, life)
        [problem] = caught.value.problems
        return str(problem)

    return refusal


def numbers(results):
    return [results.values(f"life.{name}", "a")[0] for name in ("shape", "scale")]


def is_right(results, expected=EXPECTED):
    return numbers(results) == pytest.approx([expected.shape, expected.scale])


def codes(results):
    return {warning.code for warning in results.warnings} - THIN


def with_status(header, failed, running):
    return f"time,{header}|" + "|".join(
        [f"{x},{failed}" for x in FAILED] + [f"{x},{running}" for x in RUNNING]
    )


def stays(installed, removed, still):
    """Dates for the six units, at 24 h a day up to 31 January 2024."""
    rows = [
        f"{installed(day)},{removed(day + hours // 24)}"
        for day, hours in zip((1, 2, 13), FAILED, strict=True)
    ]
    return "installed,removed|" + "|".join(rows + [f"{installed(31 - x // 24)},{still}" for x in RUNNING])


def iso(day):
    return f"2024-01-{day:02}"


DATED = "as_of = 2024-01-31\nhours_per_day = 24"


@pytest.mark.parametrize(
    ("records", "table", "life"),
    [
        (with_status("failed", "T", "F"), "", ""),
        (with_status("censored", "F", "T"), "", ""),
        (with_status("failed", "F", "S"), "", ""),
        (with_status("censoring", "exact", "right"), "", ""),
        (with_status("status", "1.0", "0.0"), 'failed = ["1"]', ""),
        (with_status("status", "2", "1"), "failed = [2.0]", ""),
        ("time,status,Number in State|48,F,1|120,F,2|240,S,2|360,S,1", "", ""),
        ("Failure time,Suspension time|48,240|120,240|120,360", "", ""),
        ("failures,suspensions|48,|,240|120,|120,|,240|,360", "", ""),
        ("Lfd. Nr.,time,status|1,48,F|2,120,F|3,120,F|4,240,S|5,240,S|6,360,S", "", ""),
        ("time,failures,suspensions|48,1,0|120,2,|240,0,2|360,,1|0,0,0", "", ""),
        ("time,failed,censored,count|48,1,0,1|120,1,0,2|240,0,1,2|360,0,1,1", "", ""),
        ("时间,故障数,截尾数|48,1,0|120,2,0|240,0,2|360,0,1", "", ""),
        ("lower,upper,count|48,48,1|120,120,2|240,*,2|360,NA,1", "", ""),
        ("lower,upper,event,count|48,,exact,1|120,120,F,2|240,240,right,2|,360,Right,1", "", ""),
        ("installed,removed,time,status|0,48,48,F|5,125,120,F|0,120,120,F|0,240,240,S|0,,240,S|1,361,360,S", 'ignore = ["installed", "removed"]', ""),
        ("serial,date,remarks," + with_status("status", "F", "S").replace("|", "|7001,2024-01-05,seal leaked,"), "", ""),
        *((stays(iso, iso, still), "", DATED) for still in ("", "9999-12-31", "2099-12-31 00:00:00", "1900-01-01", "0000-00-00", "NULL")),
        (stays(lambda day: f"{iso(day)}T08:00:00+08:00", lambda day: f"{iso(day)} 00:00Z", ""), "", DATED),
        (stays(lambda day: f"{day:02}/01/24", lambda day: f"{day:02}/01/24", ""), "day_first = true", DATED),
        (stays(lambda day: f"1/{day}/24", lambda day: f"1/{day}/24", ""), "", DATED),
        (stays(lambda day: 45291 + day, lambda day: 45291 + day, "2958465"), "", DATED),
    ],
)  # fmt: skip
def test_what_is_ordinary_is_read_without_a_word(read, records, table, life):
    results = read(records, table, life)
    assert is_right(results)
    assert codes(results) == set()


@pytest.mark.parametrize(
    "records",
    [
        "lower,upper|*,50|50,100|,100|120,|130,130",
        "lower,upper,censoring|50,50,left|50,100,interval|100,,left|120,120,right|130,130,exact",
    ],
)
def test_open_ends_and_words_give_the_kind_of_censoring(read, records):
    assert is_right(read(records), fit([0, 50, 0, 120, 130], [50, 100, 100, np.inf, 130]))


REPAIRS = "installed,removed,status,Duration|0,48,F,2|5,125,F,3|0,120,F,2|0,240,S,4|9,249,S,1|1,361,S,2"


@pytest.mark.parametrize(
    ("records", "header", "remedy", "more"),
    [
        ("time,status,n|48,F,1|120,F,2|240,S,2|360,S,1", "n", 0, ""),
        ("time,status,个数|48,F,1|120,F,2|240,S,2|360,S,1", "个数", 0, ""),
        (with_status("cens", 2, 1), "cens", 0, "failed = [2]"),
        (with_status("broke", 1, ""), "broke", 0, "failed = [1]"),
        (with_status("failure mode", "leak", ""), "failure mode", 0, 'failed = ["leak"]'),
        (with_status("拆下原因", "渗漏", "换季"), "拆下原因", 0, 'failed = ["渗漏"]'),
        (with_status("x", "Unscheduled", "Scheduled"), "x", 0, 'failed = ["unscheduled"]'),
        (with_status("remarks", "failed", "still running"), "remarks", 0, ""),
        (REPAIRS, "Duration", 1, ""),
    ],
)
def test_a_column_that_changes_the_meaning_is_refused_and_its_remedy_is_right(
    read, refusal, records, header, remedy, more
):
    message = refusal(records)
    assert f"'{header}'" in message
    keys = re.findall(r"set (columns = \{.*?\}|ignore = \[.*?\])", message)
    assert is_right(read(records, f"{keys[remedy]}\n{more}"))


def test_named_columns_win_over_a_guess(read):
    results = read(REPAIRS, 'columns = { installed = "installed", removed = "removed" }')
    assert is_right(results)
    assert codes(results) == {"column-unused"}


@pytest.mark.parametrize(
    ("records", "life", "expected"),
    [
        ("time,hours|10:30,48|11:15,120", "", "'hours' looks like a second column of times"),
        ("time,age at start|48,10|120,30", "", "'age at start' looks like a second column of times"),
        ("time,status,censored|48,F,1|120,F,0", "", "'status' and 'censored' disagree"),
        ("time,failed|48,F|120,F", "", "F under 'failed' could mean either failed or false"),
        ("time,failed|48,1|120,2|240,0", "", "if these are counts"),
        ("time,failures|48,1|120,2", "", "no column counts the running units"),
        ("Laufzeit,failures,suspensions|48,1,2|120,2,3", "", "there is no column 'time'"),
        ("S/N,Hours|A1,400|A2,500|A3,700|Summe,1600", "", "r.csv:5: 'Summe' looks like a row of totals"),
        ("S/N,Hours|A1,400|A2,500|A3,700|,1600", "", "r.csv:5: the numbers in this row are the sums"),
        ("Failure time,Suspension time|120,999|,999|560,999", "", "may be one unit or two"),
        ("time,failures,survived|100,1,9|200,2,7|300,3,4|400,2,0", "", "the number of units left"),
        ("hours,Failure date|120,2024-03-01|410,9999-12-31", "", "'Failure date' looks like one"),
        ("installed,removed|1600000000,1700000000", "", "seconds since 1970"),
        ("time,status|48,F|99999,S", "", "r.csv:3: time is 99999, which looks like a mark"),
        ("time,status|48,F|120,interval", "", "r.csv:3: the failure lies in an interval"),
        ("time,status|48,F|120,#N/A", "", "r.csv:3: status is '#N/A', which is the error of a formula"),
        ("installed,removed|44832,45252|44432,45212", "", "for dates, set hours_per_day"),
        ("installed,removed|1900-01-01,2024-01-05", DATED, "r.csv:2: installed is '1900-01-01', which stands for no"),
        ("installed,removed|1970-01-01,2024-01-05", DATED, "r.csv:2: installed is '1970-01-01', which stands for no"),
        ("installed,removed|2024-02-09,", DATED, "r.csv:2: installed is 2024-02-09, after as_of"),
        ("installed,removed,status|2024-01-01,9999-12-31,F", DATED, "r.csv:2: the unit failed, but"),
        ("installed,removed|01/02/23,03/04/23", DATED, "set day_first"),
    ],
)  # fmt: skip
def test_what_is_unclear_is_refused(read, records, life, expected):
    with pytest.raises(phmeval.InputError) as caught:
        read(records, life=life)
    assert expected in str(caught.value.problems[0])


def test_a_removal_after_as_of_had_not_happened_yet(read):
    results = read(stays(iso, iso, "2024-06-30"), life=DATED)
    assert is_right(results)
    assert codes(results) == {"after-as-of"}


@pytest.mark.parametrize(
    ("header", "values"), [("site", "12"), ("site", "01"), ("lot", "AB"), ("serial", "23")]
)
def test_a_column_that_is_only_doubtful_gets_a_warning_until_it_is_ignored(read, header, values):
    records = f"time,{header}|48,{values[0]}|120,{values[1]}|130,{values[0]}"
    [warning] = [each for each in read(records).warnings if each.code not in THIN]
    assert (warning.code, f"'{header}'" in warning.message) == ("column-unused", True)
    assert codes(read(records, f'ignore = ["{header}"]')) == set()


def test_unknown_words_are_listed_once_with_those_that_failed_must_keep(refusal):
    message = refusal(
        "time,status|9,F|" + "|".join(f"{x},{word}" for x in range(1, 99) for word in ("leak", "swap"))
    )
    assert message.startswith("r.csv:3: status is 'leak', 'swap', which are neither")
    assert message.endswith("'F' among them")


@pytest.mark.parametrize(
    ("failed", "code", "word"), [('["F", "leak", "siezed"]', "value-unmatched", "siezed"), ('["leak"]', "failed-left-out", "'F'")]
)  # fmt: skip
def test_a_slip_in_failed_is_named(read, failed, code, word):
    [warning] = [
        x
        for x in read("time,status|48,F|120,leak|240,swap", f"failed = {failed}").warnings
        if x.code not in THIN
    ]
    assert (warning.code, word in warning.message) == (code, True)


HEADERS = [
    *("n", "No.", "#", "lot", "x", "Qty.", "weight", "id", "serial", "S/N", "remarks", "date", "name", "", "Unnamed: 3"),
    *("index", "code", "flag", "type", "序号", "备注", "数", "情况", "Anz", "état", "note", "part number", "line"),
]  # fmt: skip
STATUSES = [("F", "S"), (1, 0), (0, 1), (2, 1), ("x", ""), ("yes", "no"), ("故障", "正常"), ("leak", "swap"), ("kaputt", "läuft")]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(150))
def test_an_added_column_of_counts_or_statuses_is_read_or_named(read, seed):
    chance = random.Random(seed)
    header = chance.choice([*HEADERS, "".join(chance.choices("abcdefghij _", k=6)).strip()])
    times = np.array(sorted(chance.sample(range(10, 999), chance.randint(4, 12))), dtype=float)
    failed = np.array([True, True, False, *(chance.random() < 0.5 for _ in times[3:])])
    upper = np.where(failed, times, np.inf)
    if seed % 2:
        added = [chance.choice([1, 2, 3, chance.randint(1, 200)]) for _ in times]
        added[0] += 1
        rows = [
            f"{t:g},{'F' if is_failed else 'S'},{n}"
            for t, is_failed, n in zip(times, failed, added, strict=True)
        ]
        records, expected = "|".join([f"time,status,{header}", *rows]), fit(times, upper, added)
    else:
        words = chance.choice(STATUSES)
        rows = [f"{t:g},{words[not is_failed]}" for t, is_failed in zip(times, failed, strict=True)]
        records, expected = "|".join([f"time,{header}", *rows]), fit(times, upper)
    name = f"'{header}'" if header else "'column "
    try:
        results = read(records)
    except phmeval.InputError as error:
        messages = [str(problem) for problem in error.problems]
    else:
        messages = (
            [name] if is_right(results, expected) else [warning.message for warning in results.warnings]
        )
    assert any(name in message for message in messages), records


@pytest.mark.parametrize(
    ("status", "is_doubtful"), [("Failed (seal)", True), ("", True), ("no fault found", False)]
)
def test_a_status_that_failed_may_have_missed_is_named(read, status, is_doubtful):
    results = read(f"time,status|48,Failed|120,{status}|240,OK", 'failed = ["Failed"]')
    assert codes(results) == ({"failed-left-out"} if is_doubtful else set())


def test_an_unlabelled_sum_gets_a_warning(read):
    assert codes(read("time|410|520|730|1660")) == {"row-of-totals"}
