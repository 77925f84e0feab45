import json
from pathlib import Path

import pytest

import phmeval
from simulated_logs import FORMS, SCALE, SHAPE, day_of, pack, simulate, true_fit

FIRST = 1000
SECOND = 1250
STATED = {"shape": SHAPE, "scale": SCALE}


def backtest(fleet, rows=None, life=None, first=FIRST):
    tables = {"log.csv": rows or fleet.log("events"), "now.csv": fleet.now()}
    model = phmeval.load(pack(life, starts_new=True), tables=tables)
    return model.backtest(day_of(first), day_of(SECOND)).types["pump"]


def age_on(fleet, stay, day):
    return stay.entry + fleet.pace[stay.asset] * (min(day, stay.last_day or day) - stay.first_day)


def has_failed_by(stay, day):
    return stay.status == "failed" and stay.last_day <= day


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(3))
def test_the_counts_are_those_of_the_true_stays(seed, form):
    fleet = simulate(seed, assets=10)
    # On the day of a failure, so that this day's events must count as before it.
    first = max(stay.last_day for stay in fleet.stays if has_failed_by(stay, FIRST))
    known = [stay for stay in fleet.stays if stay.first_day <= first]
    exits = [age_on(fleet, stay, first) for stay in known]
    shape, scale = true_fit([x.entry for x in known], exits, [has_failed_by(x, first) for x in known])
    followed = [stay for stay in known if (stay.last_day or fleet.days) > first]
    expected = sum(
        (age_on(fleet, stay, SECOND) / scale) ** shape - (age_on(fleet, stay, first) / scale) ** shape
        for stay in followed
    )
    found = backtest(fleet, fleet.log(form), first=first)
    assert found["units"] == len(followed) == sum(band["units"] for band in found["bands"])
    assert found["observed"] == sum(has_failed_by(stay, SECOND) for stay in followed)
    assert found["expected"] == pytest.approx(expected, rel=1e-6)


def test_nothing_after_the_first_date_reaches_the_fit():
    fleet = simulate(5, assets=10)
    rows = fleet.log("events")
    earlier = [row for row in rows if row["date"] <= day_of(FIRST)]
    no_failures = [
        row | {"status": "borrowed"} if row["date"] > day_of(FIRST) and row["status"] else row for row in rows
    ]
    original = backtest(fleet)
    assert original["observed"] > 0
    for changed in (earlier, no_failures):
        found = backtest(fleet, changed)
        assert found["fit"] == pytest.approx(original["fit"], rel=1e-12)
        assert found["observed"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("life", [None, STATED], ids=["fitted", "stated"])
def test_a_true_model_is_consistent_about_nine_times_in_ten(life):
    outcomes = [backtest(simulate(seed, assets=12), life=life)["consistent"] for seed in range(200)]
    assert 0.85 <= sum(outcomes) / len(outcomes) <= 0.95


def test_a_model_that_is_too_hopeful_is_found_out():
    found = backtest(simulate(0, assets=40, scale=SCALE / 2), life=STATED)
    assert found["observed"] > found["range"][1]
    assert found["consistent"] is False


def test_the_command_gives_json_and_a_plot(cli, examples, tmp_path):
    dates = ("--from", "2023-12-31", "--to", "2026-06-30")
    outcome = cli(
        "backtest", examples / "hydraulics", *dates, "--format", "json", "--plot", tmp_path / "b.svg"
    )
    # Eight aircraft have three pumps each.
    assert json.loads(outcome.out)["types"]["pump"]["units"] == 24
    assert "Observed" in Path(tmp_path, "b.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("2024-01-01", "2023-01-01", "is not after"),
        ("2024-01-01", "2030-01-01", "the log tells nothing of 2030-01-01"),
        ("last year", "2025-01-01", "is not a date"),
    ],
)
def test_dates_that_cannot_be_tested_are_refused(cli, examples, first, second, words):
    outcome = cli("backtest", examples / "hydraulics", "--from", first, "--to", second)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_log_by_hours_needs_dates():
    fleet = simulate(0)
    rows = [{key: row[key] for key in ("asset", "node", "at", "status")} for row in fleet.log("replacements")]
    with pytest.raises(phmeval.InputError, match="add a column date"):
        backtest(fleet, rows)
