import math

import pytest

from logged_packs import EVENTS, ages, codes, pack_of


def test_a_place_with_no_row_has_its_first_part_if_the_assets_started_new(evaluate):
    results = evaluate(*pack_of("asset,node,at,status\nA,左泵,700,failed\n"))
    assert (ages(results, "left"), ages(results, "right")) == ([300, 800], [1000, 800])


def test_otherwise_its_age_is_unknown(evaluate):
    results = evaluate(*pack_of("asset,node,at,status\nA,left,700,failed\n", ""))
    assert math.isnan(results.values("life.risk", "right")[0])
    assert "history-incomplete" in codes(results)


@pytest.mark.parametrize(("status", "age"), [("borrowed", 700), ("failed", 300), ("overhaul", 300)])
def test_a_unit_keeps_its_age_unless_it_failed_or_was_renewed(evaluate, status, age):
    log = f"{EVENTS}A,left,400,2020-01-05,removed,S1,{status}\nB,left,500,2020-02-01,replaced,S1,overhaul\n"
    log += "A,left,400,2020-01-05,installed,S2,\n"
    assert ages(evaluate(*pack_of(log, 'starts_new = true\nrenewed = ["overhaul"]')), "left") == [600, age]


def test_a_stated_age_wins_over_the_serial_number(evaluate):
    log = "asset,node,installed,removed,serial,age,status\nA,left,0,400,S1,,borrowed\nA,left,400,,S1,50,\n"
    assert ages(evaluate(*pack_of(log)), "left")[0] == 650


def test_a_part_ages_by_its_duty(evaluate):
    text, files = pack_of("asset,node,at,status\nA,left,600,failed\n")
    [risk, _] = evaluate(text + "right.duty = 0.5", files).values("life.risk", "right")
    assert risk == pytest.approx(-math.expm1(0.5**2 - 0.505**2))


def test_an_empty_place_is_inoperative_whatever_the_fleet_says(evaluate):
    text, files = pack_of(f"{EVENTS}A,left,400,2020-01-05,removed,S1,failed\n")
    files["fleet.csv"] = "asset,node,age,inoperative\nA,left,10,no\nA,right,77,\nB,left,,\n"
    results = evaluate(text + '[fleet]\nrecords = "fleet.csv"', files)
    assert results.values("life.risk", "left")[0] == 1
    assert ages(results, "right") == [77, 800]
    assert results.verdicts == {"A": "caution", "B": "go"}
    assert not codes(results)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,left,1,2020-01-01,installed,S1,\nA,left,9,2020-02-01,installed,S2,\n", "two are in one place"),
        ("A,left,1,2020-01-01,installed,S1,\nB,left,9,2020-02-01,installed,S1,\n", "in two at once"),
        (
            "A,left,90,2020-01-01,replaced,S1,failed\nA,right,9,2020-02-01,replaced,S2,failed\n",
            "run backward",
        ),
        ("A,left,1,2020-01-01,installed,S1,\nA,left,9,2020-02-01,removed,S2,failed\n", "is not the one"),
    ],
)
def test_a_conflict_names_both_rows(problems, rows, words):
    [problem] = problems(*pack_of(EVENTS + rows))
    assert problem.startswith("log.csv:3: ")
    assert words in problem
    assert "log.csv:2" in problem


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,left,1200,failed", "higher here than today's"),
        ("A,lefft,100,failed", "did you mean 'left'"),
        ("A,left,,failed", "at is empty"),
        ("A,left,100,chafed", "not plain whether 'chafed'"),
    ],
)
def test_a_row_that_cannot_be_used_is_refused(problems, row, words):
    [problem] = problems(*pack_of(f"asset,node,at,status\n{row}\n"))
    assert words in problem


def test_a_unit_cannot_be_followed_between_assets_without_dates(problems):
    log = "asset,node,installed,removed,serial,status\nA,left,0,400,S1,borrowed\nB,left,100,,S1,\n"
    assert "add a column date" in problems(*pack_of(log))[0]


def test_check_accounts_for_every_row(cli, write):
    log = "asset,node,at,status\nA,left,100,failed\nA,left,100,failed\nA,seat,5,failed\nB,left,900,failed\n"
    write(*pack_of(log, 'starts_new = true\nleave_out = ["seat"]'))
    assert cli("check", ".").status == 2
    outcome = cli("check", ".", "--keep-going", "--rows", "rows.csv")
    assert "1 used, 2 left out, 1 in conflict" in " ".join(outcome.out.split())
    with open("rows.csv", encoding="utf-8-sig") as rows:
        outcomes = [line.split(",")[:2] for line in rows][1:]
    assert outcomes == [["2", "used"], ["3", "left out"], ["4", "left out"], ["5", "in conflict"]]


def test_an_asset_with_a_faulty_row_is_never_go(evaluate):
    results = evaluate(*pack_of("asset,node,at,status\nB,left,900,failed\n"), keep_going=True)
    assert results.verdicts == {"A": "go", "B": "unknown"}


def test_an_age_is_explained_back_to_its_rows(cli, examples):
    out = cli("explain", examples / "hydraulics", "pump2", "life.risk", "--asset", "H-02").out
    # It ran from 6,160 to 6,310 h on H-07, and has run 60 h here.
    assert "age = 210 h" in out
    assert all(f"log.xlsx:{line}" in out for line in (92, 93, 94))


def test_a_part_with_a_clock_ages_by_that_column(evaluate):
    text, files = pack_of("asset,node,at,起落次数,status\nA,right,700,350,failed\n")
    files["now.csv"] = "asset,at,landings\nA,1000,420\n"
    text = f'mission.landings = 10\ninputs.landings.unit = "landings"{text}right.life.clock = "landings"'
    assert ages(evaluate(text, files), "right") == [70]
