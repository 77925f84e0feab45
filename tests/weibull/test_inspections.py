import json

import numpy as np
import pytest
from scipy import stats

RECORDS = (
    "time,status,found,entry\n3,F,check,0\n140,F,check,138\n210,F,flight,0\n330,F,check,0\n400,S,check,0\n"
)
PACK = """
    [life.occasions]
    flight = "unscheduled"
    check = {occasion}
    [nodes.a]
    life.records = "r.csv"
"""


def fitted(results):
    return [results.values(f"life.{name}", "a")[0] for name in ("shape", "scale")]


def codes(results):
    return [warning.code for warning in results.warnings]


def test_a_failure_lies_within_one_interval_but_not_before_new_or_the_entry(evaluate):
    found = evaluate(PACK.format(occasion="{ every = 5 }"), {"r.csv": RECORDS})
    by_hand = "lower,upper,entry\n0,3,0\n138,140,138\n210,210,0\n325,330,0\n400,,0\n"
    assert fitted(found) == fitted(evaluate(PACK.format(occasion='"scheduled"'), {"r.csv": by_hand}))
    assert "since-new" not in codes(found)


def test_regular_checks_recover_the_shape_that_since_new_pulls_down(evaluate):
    lives = stats.weibull_min(3, scale=1000).ppf((np.arange(200) + 0.5) / 200)
    rows = [f"{np.ceil(x / 5) * 5},check" if index % 2 else f"{x},flight" for index, x in enumerate(lives)]
    files = {"r.csv": "\n".join(["time,found", *rows])}
    assert fitted(evaluate(PACK.format(occasion="{ every = 5 }"), files)) == pytest.approx(
        [3, 1000], rel=0.01
    )
    since_new = evaluate(PACK.format(occasion='"scheduled"'), files)
    assert fitted(since_new)[0] < 2.5
    assert codes(since_new) == ["since-new"]
    assert '"check" = { every = HOURS }' in since_new.warnings[0].message


def test_a_running_unit_at_an_inspection_gives_no_warning(evaluate):
    records = "time,status,found\n" + "".join(f"{x}00,F,flight\n" for x in range(1, 7)) + "900,S,check\n"
    assert codes(evaluate(PACK.format(occasion='"scheduled"'), {"r.csv": records})) == []


@pytest.mark.parametrize("occasion", ["{ every = 0 }", "{ evry = 5 }", "5", "{}"])
def test_a_faulty_interval_is_refused_at_its_line(problems, occasion):
    (problem,) = problems(PACK.format(occasion=occasion), {"r.csv": RECORDS})
    assert problem.startswith("pack.toml:3:")


def test_the_fit_command_takes_an_interval_and_names_it_in_the_warning(evaluate, cli):
    expected = fitted(evaluate(PACK.format(occasion="{ every = 5 }"), {"r.csv": RECORDS}))
    answer = json.loads(
        cli("fit", "r.csv", "--unscheduled", "flight", "--every", "check=5", "--format", "json").out
    )
    assert [answer["shape"], answer["scale"]] == expected
    assert (
        '--every "check=HOURS"' in cli("fit", "r.csv", "--unscheduled", "flight", "--scheduled", "check").out
    )
    assert '--every "check=HOURS"' in cli("fit", "r.csv", "--unscheduled", "flight").err


@pytest.mark.parametrize("is_cut_back", [False, True])
def test_running_units_that_may_hide_failures_are_warned_of_and_the_remedy_is_right(evaluate, is_cut_back):
    chance = np.random.default_rng(0)
    lives = 1000 * chance.weibull(3, 4000)
    ages = chance.uniform(1, 1000, 4000)
    last_checks = ages // 250 * 250
    rows = ["time,status,found"]
    for life, age, last_check in zip(lives, ages, last_checks, strict=True):
        if life <= last_check:
            rows.append(f"{np.ceil(life / 250) * 250},F,check")
        else:
            rows.append(f"{last_check},S,check" if is_cut_back else f"{age},S,")
    results = evaluate(PACK.format(occasion="{ every = 250 }"), {"r.csv": "\n".join(rows)})
    # With the latest failures unseen, the hazard also seems to fall.
    assert codes(results) == ([] if is_cut_back else ["poor-fit", "unchecked-survivors"])
    assert (fitted(results) == pytest.approx([3, 1000], rel=0.07)) == is_cut_back


def test_occasions_without_their_column_are_not_dropped_in_silence(evaluate, cli):
    results = evaluate(PACK.format(occasion="{ every = 5 }"), {"r.csv": "time\n1\n2\n3\n4\n6\n"})
    assert codes(results) == ["occasions-unused"]
    assert "occasions-unused" in cli("fit", "r.csv", "--every", "check=5").out
